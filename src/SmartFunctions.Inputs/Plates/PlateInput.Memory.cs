using SmartFunctions.Inputs.Plates.Checks;

namespace SmartFunctions.Inputs.Plates;

/// <summary>What a stage adds to the memory.</summary>
internal sealed partial class PlateInput
{
    /// <summary>Scores are kept to a hundredth of a standard deviation, which keeps the memory small.</summary>
    private static float Rounded(double value) => (float)Math.Round(value, 2);

    private static LibraryWell Placed(ScoredPlate plate, Well well, string id) =>
        new(
            id,
            plate.Plate.Name,
            well.Row,
            well.Column,
            Rounded(plate.Surface.ScoreOf(well)) is var z && float.IsFinite(z) ? z : null
        );

    /// <summary>The memory of the library, before its wells are entered.</summary>
    private PlateMemory Library(ScoredPlate[] plates, PlateCalibration calibration) =>
        new(0, calibration, [], [])
        {
            TakesLogs = TakesLogs,
            Negatives = [.. plates.SelectMany(plate => plate.Negatives, (plate, well) => Placed(plate, well, id: ""))],
        };

    private PlateMemory After(PlateMemory before, ScoredPlate[] plates, List<WellValue> values)
    {
        var stage = before.Stages + 1;
        var wells = values.ConvertAll(Remembered);
        List<ControlReading> controls = [.. plates.SelectMany(plate => ControlsOf(plate, before.Calibration))];
        var roles = controls.Select(control => control.Role).ToHashSet();
        var quality = PlateFigures.ZPrimes(stage, plates);
        Warnings.AddRange(PlateFigures.OfOverlap(quality) is { } overlap ? [overlap] : []);
        return before with
        {
            Stages = stage,
            Controls = [.. controls, .. before.Controls.Where(old => !roles.Contains(old.Role))],
            Window =
                stage == 1 && settings.Get(PlateKind.Percent)
                    ? ControlWells.Window(controls, before.Calibration, plates[0].Plate.File)
                    : before.Window,
            Library = stage == 1 ? [.. wells] : before.Library,
            Later = stage == 1 ? [] : new(before.Later) { [stage] = AskedAmong(wells) },
            Quality = [.. before.Quality, .. quality],
        };
    }

    private IEnumerable<ControlReading> ControlsOf(ScoredPlate plate, PlateCalibration calibration)
    {
        var scale = ScaleOf(plate);
        var error = scale * Math.Sqrt(1 + plate.LevelVariance + plate.PatternVariance);
        return ControlWells
            .Of(plate, calibration)
            .Select(well => new ControlReading(well.Role, (float)(scale * well.Z), (float)error));
    }

    private float? ReadingOf(Well well) =>
        (float)(TakesLogs ? double.Exp2(well.Value) : well.Value) is var read && float.IsFinite(read) ? read : null;

    private LibraryWell Remembered(WellValue value) =>
        Placed(value.Plate, value.Well, value.Well.Id) is var well && well.Z is null
            ? well
            : well with
            {
                Reading = ReadingOf(value.Well),
                Noise = Rounded(value.Scale) is 1 or 0 ? null : Rounded(value.Scale),
                Value =
                    Rounded(value.Taken.Value) == Rounded(value.Scale * value.Z) ? null : Rounded(value.Taken.Value),
            };

    private LibraryWell[] AskedAmong(List<LibraryWell> wells)
    {
        var keys = Ids.Of(wells.Select(well => well.Id)).Keys;
        return [.. wells.Where((_, at) => Active?.Contains(keys[at]) ?? true)];
    }
}
