using MathNet.Numerics.Statistics;
using SmartFunctions.Core;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Inputs.Plates.Checks;

/// <summary>The figures of a stage's plates. docs/quality.md describes them.</summary>
internal static class PlateFigures
{
    public static Dictionary<string, double?> Of(ScoredPlate plate, double? agreement, double sharing)
    {
        static double? Rounded(double? figure) => figure is { } some ? Input.Finite(Math.Round(some, 2)) : null;
        var surface = plate.Surface;
        var shape = plate.IsOnControls ? surface.Pattern : surface.Smooth;
        return new()
        {
            ["samples"] = plate.Samples.Length,
            ["level"] = Rounded(surface.Centre),
            ["noise"] = Rounded(plate.Noise),
            ["pattern"] = Rounded(plate.Samples.Select(shape.At).PopulationStandardDeviation() / surface.Spread),
            ["standingOut"] = plate.Samples.Count(well => Well.StandsOut(surface.ScoreOf(well))),
            ["negatives"] = Rounded(plate.MedianOf(WellRole.Negative)),
            ["window"] = Rounded(FailedControls.WindowOf(plate)),
            ["zPrime"] = Rounded(ZPrimeOf(plate)),
            ["agreement"] = Rounded(agreement),
            ["sharedError"] = Rounded(sharing),
        };
    }

    /// <summary>With one control of each kind on a plate, only the stage as a whole has a Z′.</summary>
    public static PlateQuality[] ZPrimes(int stage, ScoredPlate[] plates) =>
        Array.ConvertAll(plates, plate => new PlateQuality(stage, plate.Plate.Name, ZPrimeOf(plate))) is var each
        && Array.Exists(each, plate => plate.ZPrime is not null)
            ? each
            : [new(stage, "all plates", ZPrimeOf(plates))];

    public static Warning? OfOverlap(PlateQuality[] quality) =>
        Array.FindAll(quality, plate => plate.ZPrime < 0) is [var first, ..] poor
            ? Concern.LowZPrime.Raise(
                $"Z′ is under 0 for {poor.Length:N0} plate(s) or group(s), such as {Table.Quote(first.Plate)}",
                $"at {first.ZPrime:F2}: the controls overlap. Check the assay, and repeat those plates."
            )
            : null;

    private static double? ZPrimeOf(params ScoredPlate[] plates)
    {
        double[] Controls(WellRole role) =>
            [
                .. plates.SelectMany(
                    plate => plate.Plate.Measured(role),
                    (plate, well) => (well.Value - plate.Surface.Centre) / plate.Surface.Spread
                ),
            ];
        return Plate.ZPrime(Controls(WellRole.Positive), Controls(WellRole.Negative));
    }
}
