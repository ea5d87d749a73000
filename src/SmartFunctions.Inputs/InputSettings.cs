using System.Text.Json.Serialization;
using SmartFunctions.Core;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Inputs;

/// <summary>What collectors send.</summary>
internal enum InputKind
{
    Values,
    AbCumulative,
    Plates,
    Fits,
    Samples,
}

/// <summary>What the cells of a table of samples are.</summary>
internal enum SampleValues
{
    /// <summary>Reads or events. Zero is a value.</summary>
    Counts,

    /// <summary>Positive amounts, whose logs are compared. Zero means "not seen".</summary>
    Intensities,

    /// <summary>Numbers that are compared as they are, such as logs.</summary>
    Plain,
}

/// <summary>What the error rates of images count.</summary>
internal enum Detect
{
    Pixels,
    Sources,
}

/// <summary>
/// The names of the input's columns. For A/B summaries, <see cref="Unit"/> may list several with commas between them.
/// </summary>
internal sealed record ColumnNames
{
    public string Unit { get; init; } = "unit";

    public string Value { get; init; } = "value";

    public string Se { get; init; } = "se";

    /// <summary>The exposure of counts. When absent, a column <c>exposure</c> is used if there is one.</summary>
    public string? Exposure { get; init; }

    /// <summary>The trials of yes/no outcomes. When absent, a column <c>trials</c> is used if there is one.</summary>
    public string? Trials { get; init; }

    public string? Batch { get; init; }

    public string? Arm { get; init; }

    public string[]? Covariates { get; init; }

    public string Plate { get; init; } = "plate";

    public string Well { get; init; } = "well";

    /// <summary>The column of roles, when it is named. Values and samples have roles only then.</summary>
    public string? Role { get; init; }

    [JsonIgnore]
    public string WellRole => Role ?? "role";

    public string CountControl { get; init; } = "count_c";

    public string CountTreatment { get; init; } = "count_t";

    public string MeanControl { get; init; } = "mean_c";

    public string MeanTreatment { get; init; } = "mean_t";

    public string VarianceControl { get; init; } = "variance_c";

    public string VarianceTreatment { get; init; } = "variance_t";
}

/// <summary>How files become measurements. docs/settings.md describes each setting.</summary>
internal sealed record InputSettings
{
    public InputKind Input { get; init; }

    public ColumnNames Columns { get; init; } = new();

    /// <summary>The kind of number that the setting <c>noise</c> says values are.</summary>
    [JsonIgnore]
    public Family Family { get; init; }

    public DecimalMark? DecimalMark { get; init; }

    /// <summary>Set for an experiment that stored its ids with their invisible spaces.</summary>
    [JsonIgnore]
    public bool KeepsIdSpaces { get; init; }

    /// <summary>
    /// Set for an experiment begun before format 3. It finds columns by their very names, and its A/B keys have no
    /// dimension.
    /// </summary>
    [JsonIgnore]
    public bool HasOldColumns { get; init; }

    /// <summary>Whether stage 1 has closed, so that covariates are no longer needed.</summary>
    [JsonIgnore]
    public bool HasUnits { get; init; }

    public bool Log { get; init; }

    public bool BScore { get; init; }

    public double TreatmentShare { get; init; } = 0.5;

    public string? Control { get; init; }

    public string? Treated { get; init; }

    /// <summary>Found from stage 1 when absent.</summary>
    public SampleValues? SampleValues { get; init; }

    /// <summary>Whether the effects on plates are in percent of the distance between their controls.</summary>
    public bool Percent { get; init; }

    /// <summary>Whether <c>minDifference</c> is given, so that a noisy unit's values keep their size.</summary>
    [JsonIgnore]
    public bool HasMinDifference { get; init; }

    /// <summary>Whether the results say what their effects are counted in.</summary>
    [JsonIgnore]
    public bool NamesEffectUnit => HasMinDifference || Input is InputKind.Samples or InputKind.Plates;

    public bool Daily { get; init; }

    public double? MinLift { get; init; }

    /// <summary>
    /// The setting of that name, in whose units A/B values are given when there is a <see cref="MinLift"/>.
    /// </summary>
    [JsonIgnore]
    public double MinEffect { get; init; } = 1;

    public int TileSize { get; init; } = 32;

    public Detect Detect { get; init; }

    public double? PsfFwhm { get; init; }

    /// <summary>The bits of an image's flags that mark no flaw, when that is not left to its header.</summary>
    public int[]? HarmlessBits { get; init; }

    public double TransferVolume { get; init; } = 100;

    public Spelling Spelling() =>
        new(
            DecimalMark,
            Family == Family.YesNo,
            KeepsIdSpaces,
            Columns.Covariates,
            Input == InputKind.Plates,
            Input == InputKind.Values ? Columns.Role : null,
            HasOldColumns
        );
}
