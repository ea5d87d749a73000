using System.Text.Json.Serialization;
using SmartFunctions.Core;
using SmartFunctions.Core.Units;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Inputs;

/// <summary>What collectors send.</summary>
internal enum InputKind
{
    [JsonStringEnumMemberName("values")]
    Values,

    [JsonStringEnumMemberName("ab-cumulative")]
    AbCumulative,

    [JsonStringEnumMemberName("plates")]
    Plates,

    [JsonStringEnumMemberName("fits")]
    Fits,

    [JsonStringEnumMemberName("samples")]
    Samples,
}

/// <summary>What the cells of a table of samples are.</summary>
internal enum SampleValues
{
    /// <summary>Reads or events. Zero is a value.</summary>
    [JsonStringEnumMemberName("counts")]
    Counts,

    /// <summary>Positive amounts, whose logs are compared. Zero means "not seen".</summary>
    [JsonStringEnumMemberName("intensities")]
    Intensities,

    /// <summary>Numbers that are compared as they are, such as logs.</summary>
    [JsonStringEnumMemberName("plain")]
    Plain,
}

/// <summary>What plates are that have one label, such as "Plate 1", in several files.</summary>
internal enum SamePlateLabel
{
    [JsonStringEnumMemberName("replicates")]
    Replicates,

    [JsonStringEnumMemberName("different")]
    Different,
}

/// <summary>What the error rates of images count.</summary>
internal enum Detect
{
    [JsonStringEnumMemberName("pixels")]
    Pixels,

    [JsonStringEnumMemberName("sources")]
    Sources,
}

/// <summary>
/// The names of the input's columns. For A/B summaries, <see cref="Unit"/> may list several with commas between them.
/// </summary>
internal sealed record ColumnNames
{
    [JsonPropertyName("unit")]
    public string Unit { get; init; } = "unit";

    [JsonPropertyName("value")]
    public string Value { get; init; } = "value";

    [JsonPropertyName("se")]
    public string Se { get; init; } = "se";

    /// <summary>The exposure of counts. When absent, a column <c>exposure</c> is used if there is one.</summary>
    [JsonPropertyName("exposure")]
    public string? Exposure { get; init; }

    /// <summary>The trials of yes/no outcomes. When absent, a column <c>trials</c> is used if there is one.</summary>
    [JsonPropertyName("trials")]
    public string? Trials { get; init; }

    [JsonPropertyName("batch")]
    public string? Batch { get; init; }

    [JsonPropertyName("arm")]
    public string? Arm { get; init; }

    [JsonPropertyName("covariates")]
    public string[]? Covariates { get; init; }

    [JsonPropertyName("plate")]
    public string Plate { get; init; } = "plate";

    [JsonPropertyName("well")]
    public string Well { get; init; } = "well";

    /// <summary>The column of roles, when it is named. Values and samples have roles only then.</summary>
    [JsonPropertyName("role")]
    public string? Role { get; init; }

    [JsonIgnore]
    public string WellRole => Role ?? "role";

    [JsonPropertyName("countControl")]
    public string CountControl { get; init; } = "count_c";

    [JsonPropertyName("countTreatment")]
    public string CountTreatment { get; init; } = "count_t";

    [JsonPropertyName("meanControl")]
    public string MeanControl { get; init; } = "mean_c";

    [JsonPropertyName("meanTreatment")]
    public string MeanTreatment { get; init; } = "mean_t";

    [JsonPropertyName("varianceControl")]
    public string VarianceControl { get; init; } = "variance_c";

    [JsonPropertyName("varianceTreatment")]
    public string VarianceTreatment { get; init; } = "variance_t";
}

/// <summary>How files become measurements. docs/settings.md describes each setting.</summary>
internal sealed record InputSettings
{
    [JsonPropertyName("input")]
    public InputKind Input { get; init; }

    [JsonPropertyName("columns")]
    public ColumnNames Columns { get; init; } = new();

    /// <summary>The kind of number that the setting <c>noise</c> says values are.</summary>
    [JsonIgnore]
    public Family Family { get; init; }

    [JsonPropertyName("decimalMark")]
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

    /// <summary>The number of units that the open stage asks for.</summary>
    [JsonIgnore]
    public long ActiveUnits { get; init; }

    /// <summary>Whether the values of stage 1 came with standard errors, exposures or trials.</summary>
    [JsonIgnore]
    public bool HasErrors { get; init; }

    /// <summary>The outermost values of the closed stages.</summary>
    [JsonIgnore]
    public Ends? Ends { get; init; }

    /// <summary>
    /// Whether the statistics allow values to be taken as counts, although no setting says that they are.
    /// </summary>
    [JsonIgnore]
    public bool MayBeCounts { get; init; }

    /// <summary>The numbers that stand for "not measured".</summary>
    [JsonPropertyName("missingValues")]
    public double[]? MissingValues { get; init; }

    /// <summary>What plates are that have one label in several files. Found from their readings when absent.</summary>
    [JsonPropertyName("samePlateLabel")]
    public SamePlateLabel? SamePlateLabel { get; init; }

    /// <summary>Whether to take logs. Found from stage 1 when absent.</summary>
    [JsonPropertyName("log")]
    public bool? Log { get; init; }

    [JsonPropertyName("bScore")]
    public bool BScore { get; init; }

    [JsonPropertyName("treatmentShare")]
    public double TreatmentShare { get; init; } = 0.5;

    [JsonPropertyName("control")]
    public string? Control { get; init; }

    [JsonPropertyName("treated")]
    public string? Treated { get; init; }

    /// <summary>Found from stage 1 when absent.</summary>
    [JsonPropertyName("sampleValues")]
    public SampleValues? SampleValues { get; init; }

    /// <summary>Whether the effects on plates are in percent of the distance between their controls.</summary>
    [JsonPropertyName("percent")]
    public bool Percent { get; init; }

    /// <summary>Whether <c>minDifference</c> is given, so that a noisy unit's values keep their size.</summary>
    [JsonIgnore]
    public bool HasMinDifference { get; init; }

    /// <summary>Whether the results say what their effects are counted in.</summary>
    [JsonIgnore]
    public bool NamesEffectUnit => HasMinDifference || Input is InputKind.Samples or InputKind.Plates;

    [JsonPropertyName("daily")]
    public bool Daily { get; init; }

    [JsonPropertyName("minLift")]
    public double? MinLift { get; init; }

    /// <summary>
    /// The setting of that name, in whose units A/B values are given when there is a <see cref="MinLift"/>.
    /// </summary>
    [JsonIgnore]
    public double MinEffect { get; init; } = 1;

    [JsonPropertyName("tileSize")]
    public int TileSize { get; init; } = 32;

    [JsonPropertyName("detect")]
    public Detect Detect { get; init; }

    [JsonPropertyName("psfFwhm")]
    public double? PsfFwhm { get; init; }

    /// <summary>The bits of an image's flags that mark no flaw, when that is not left to its header.</summary>
    [JsonPropertyName("harmlessBits")]
    public int[]? HarmlessBits { get; init; }

    [JsonPropertyName("transferVolume")]
    public double TransferVolume { get; init; } = 100;

    public ParseOptions ParseOptions() =>
        new(
            DecimalMark,
            Family == Family.YesNo,
            KeepsIdSpaces,
            Columns.Covariates,
            Input == InputKind.Plates,
            Input == InputKind.Values ? Columns.Role : null,
            HasOldColumns
        )
        {
            Missing = MissingValues,
        };
}
