using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs.Plates.Checks;
using SmartFunctions.Inputs.Plates.Patterns;

namespace SmartFunctions.Inputs.Plates;

/// <summary>
/// Scores a stage's plates. A library plate is normalised on its samples, which are mostly inactive. A re-packed one,
/// and one that proves to be full of actives, is normalised on its negative controls.
/// </summary>
/// <param name="removal">The patterns to remove.</param>
/// <param name="areLogs">Whether the readings are logs.</param>
/// <param name="findings">Takes what is odd.</param>
/// <param name="learned">What stage 1 taught, if it has closed.</param>
internal sealed class Normalising(
    PatternRemoval removal,
    bool areLogs,
    PlateFindings findings,
    PlateCalibration? learned
)
{
    public const int FewestSamples = 12;

    private PlateCalibration? learning;

    /// <summary>What stage 1 teaches. It is there once the plates are scored.</summary>
    public PlateCalibration Calibration => learned ?? learning!;

    /// <summary>The variance of the places' effects that is left in the scores of library plates.</summary>
    public double SharedVariance { get; private set; }

    public ScoredPlate[] Score(List<Plate> plates, Func<Plate, bool> isOfLibrary)
    {
        var library = plates.FindAll(plate => isOfLibrary(plate) && CanShowItsLevel(plate));
        if (learned is null && library.Count == 0)
        {
            throw plates[0]
                .File.Refuse(
                    $"no plate has {FewestSamples} sample wells with differing values, so none can be normalised. Check the role and value columns."
                );
        }

        var onSamples = library.Count > 0 ? OnSamples(library) : [];
        var packed = plates.FindAll(plate => !onSamples.ContainsKey(plate));
        var calibration = learned is null ? Calibration : Calibration.For(packed);
        return
        [
            .. plates
                .Select(plate =>
                    onSamples.GetValueOrDefault(plate)
                    ?? OnControls(plate, calibration) with
                    {
                        IsFullOfActives = library.Contains(plate),
                    }
                )
                .Select(plate =>
                    plate with
                    {
                        Noise = plate.Surface.Spread / Calibration.TypicalSpread(plate.Surface.Centre),
                    }
                ),
        ];
    }

    private static bool CanShowItsLevel(Plate plate) =>
        plate.Measured(WellRole.Sample) is { Length: >= FewestSamples } samples
        && Array.Exists(samples, well => well.Value != samples[0].Value)
        && Robust.Level(Array.ConvertAll(samples, well => well.Value)).Spread > 0;

    private static ScoredPlate OnControls(Plate plate, PlateCalibration calibration)
    {
        var controls = plate.Measured(WellRole.Negative);
        if (controls.Length == 0 && plate.Measured(WellRole.Sample).Length > 0)
        {
            throw plate.File.Refuse(
                $"plate {Table.Quote(plate.Name)} has no negative control (role neg) with a value. Follow-up plates and plates with few samples are normalised on those."
            );
        }

        return new(
            plate,
            controls.Length > 0 ? calibration.FromControls(controls) : new(calibration.Centre, calibration.Spread)
        )
        {
            IsOnControls = true,
            LevelVariance =
                calibration.OffsetVariance + (Math.Pow(calibration.ControlSpread, 2) / Math.Max(1, controls.Length)),
            PatternVariance = calibration.PatternVariance,
        };
    }

    /// <summary>The plates whose samples, or some of them, can set their level.</summary>
    private Dictionary<Plate, ScoredPlate> OnSamples(List<Plate> library)
    {
        var inactive = new InactiveGroups(library, removal, findings).Find();
        var fits = inactive
            .GroupBy(plate => plate.Plate.Format(), (_, alike) => alike.ToArray())
            .Select(alike => (Plates: alike, Fit: new LibraryFit(alike, removal)))
            .ToArray();
        ScoredPlate[] fitted =
        [
            .. fits.SelectMany(format =>
                format.Plates.Zip(format.Fit.Surfaces, (plate, surface) =>
                    new ScoredPlate(plate.Plate, surface)
                    {
                        IsFullOfActives = plate.Samples.Length < plate.Plate.Measured(WellRole.Sample).Length,
                    }
                )
            ),
        ];
        var main = fits.MaxBy(format => format.Plates.Length).Fit;
        SharedVariance = main.SharedVariance;

        learning = learned ?? PlateCalibration.Learn(fitted, main, areLogs);
        var shifted = new ShiftedSamples(fitted, Calibration, findings).FindActive();
        if (learned is null && shifted.Count > 0)
        {
            learning = PlateCalibration.Learn([.. fitted.Except(shifted)], main, areLogs);
        }

        ScoredPlate Shrunk(ScoredPlate plate) =>
            plate with
            {
                Surface = plate.Surface with
                {
                    Spread = Calibration.SpreadOf(plate.Surface.Centre, plate.Surface.Spread, plate.Samples.Length),
                },
            };
        return fitted.Except(shifted).ToDictionary(plate => plate.Plate, Shrunk);
    }
}
