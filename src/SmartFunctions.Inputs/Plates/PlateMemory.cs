using System.Text.Json.Serialization;
using SmartFunctions.Core.Models;

namespace SmartFunctions.Inputs.Plates;

/// <summary>A sample's place on a plate, and its normalised value there.</summary>
internal sealed record LibraryWell(
    [property: JsonPropertyName("Id")] string Id,
    [property: JsonPropertyName("Plate")] string Plate,
    [property: JsonPropertyName("Row")] int Row,
    [property: JsonPropertyName("Column")] int Column,
    [property: JsonPropertyName("Z")] float? Z
)
{
    /// <summary>What the reader gave. </summary>
    [JsonPropertyName("Reading")]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public float? Reading { get; init; }

    /// <summary>The value that the model took, where that is not <see cref="Scaled"/>.</summary>
    [JsonPropertyName("Value")]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public float? Value { get; init; }

    /// <summary>The factor from its score to a value: its plate's standard deviation over a typical one.</summary>
    [JsonPropertyName("Noise")]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public float? Noise { get; init; }

    public string Name() => Well.NameOf(Row, Column);

    /// <summary>Its score in a typical plate's standard deviations.</summary>
    public NoisyValue Scaled() => new((Noise ?? 1) * Z!.Value, Math.Pow(Noise ?? 1, 2));
}

/// <summary>The assay quality of one plate.</summary>
internal sealed record PlateQuality(
    [property: JsonPropertyName("stage")] int Stage,
    [property: JsonPropertyName("plate")] string Plate,
    [property: JsonPropertyName("zPrime")] double? ZPrime
);

/// <summary>What later stages, pick lists and the report need to know about earlier plates.</summary>
internal sealed record PlateMemory(
    [property: JsonPropertyName("Stages")] int Stages,
    [property: JsonPropertyName("Calibration")] PlateCalibration Calibration,
    [property: JsonPropertyName("Library")] LibraryWell[] Library,
    [property: JsonPropertyName("Quality")] PlateQuality[] Quality
)
{
    /// <summary>The plate maps, by plate. </summary>
    [JsonPropertyName("Maps")]
    public Dictionary<string, MapWell[]> Maps { get; set; } = [];

    [JsonPropertyName("Range")]
    public ReadingRange? Range { get; init; }

    /// <summary>The latest readings of each kind of control. </summary>
    [JsonPropertyName("Controls")]
    public ControlReading[] Controls { get; set; } = [];

    /// <summary>The standard deviations that are 100%, when effects are in percent.</summary>
    [JsonPropertyName("Window")]
    public double? Window { get; init; }

    /// <summary>Whether stage 1 took logs. </summary>
    [JsonPropertyName("takesLogs")]
    public bool TakesLogs { get; init; }

    /// <summary>By later stage, the wells of the units that it asked for. </summary>
    [JsonPropertyName("Later")]
    public Dictionary<int, LibraryWell[]> Later { get; set; } = [];

    /// <summary>
    /// See <see cref="WellSharing"/>. It is null in an experiment that began before patterns and shared errors were
    /// looked for. That goes on as it began, so that its values keep one scale.
    /// </summary>
    [JsonPropertyName("Sharing")]
    public double? Sharing { get; init; }

    /// <summary>The library's negative controls, which may be read again.</summary>
    [JsonPropertyName("Negatives")]
    public LibraryWell[] Negatives { get; set; } = [];

    /// <summary>How far the library's positive controls lay from its negative ones, in standard deviations.</summary>
    [JsonPropertyName("UsualWindow")]
    public double? UsualWindow { get; init; }

    /// <summary>Each unit's first well in the library.</summary>
    public Dictionary<string, LibraryWell> FirstWells() =>
        Library.DistinctBy(well => well.Id).ToDictionary(well => well.Id);

    /// <summary>The wells in which a stage measured a unit.</summary>
    public List<LibraryWell> WellsOf(string id, int stage) =>
        [
            .. (stage == 1 ? Library : Later.GetValueOrDefault(stage, [])).Where(well =>
                well.Id == id && well.Z is not null
            ),
        ];
}
