using System.Text.Json.Serialization;
using SmartFunctions.Core;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Formats.Inputs;

/// <summary>What collectors send.</summary>
internal enum InputKind
{
    Values,
    AbCumulative,
    Plates,
    Fits,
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

    public string Role { get; init; } = "role";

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

    /// <summary>Whether stage 1 has closed, so that covariates are no longer needed.</summary>
    [JsonIgnore]
    public bool HasUnits { get; init; }

    public bool Log { get; init; }

    public bool BScore { get; init; }

    public double TreatmentShare { get; init; } = 0.5;

    public string? Control { get; init; }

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

    public double TransferVolume { get; init; } = 100;

    public Spelling Spelling() =>
        new(DecimalMark, Family == Family.YesNo, KeepsIdSpaces, Columns.Covariates, Input == InputKind.Plates);
}
