using System.Text.Json.Serialization;

namespace SmartFunctions.Inputs.Plates;

/// <summary>A sample's place on a plate, and its normalised value there.</summary>
internal sealed record LibraryWell(string Id, string Plate, int Row, int Column, float? Z)
{
    /// <summary>What the reader gave. Formats 1 and 2 did not keep it.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public float? Reading { get; init; }

    /// <summary>The value that the model took, where that is not <see cref="Z"/>.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public float? Value { get; init; }

    public string Name() => Well.NameOf(Row, Column);
}

/// <summary>The assay quality of one plate.</summary>
internal sealed record PlateQuality(int Stage, string Plate, double? ZPrime);

/// <summary>What later stages, pick lists and the report need to know about earlier plates.</summary>
internal sealed record PlateMemory(
    int Stages,
    PlateCalibration Calibration,
    LibraryWell[] Library,
    PlateQuality[] Quality
)
{
    /// <summary>The plate maps, by plate. Format 1 has none.</summary>
    public Dictionary<string, MapWell[]>? Maps { get; init; }

    public ReadingRange? Range { get; init; }

    /// <summary>The latest readings of each kind of control. Formats 1 and 2 have none.</summary>
    public ControlReading[]? Controls { get; init; }

    /// <summary>The standard deviations that are 100%, when effects are in percent.</summary>
    public double? Window { get; init; }

    /// <summary>By later stage, the wells of the units that it asked for. Formats 1 and 2 kept none.</summary>
    public Dictionary<int, LibraryWell[]> Later { get; init; } = [];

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
