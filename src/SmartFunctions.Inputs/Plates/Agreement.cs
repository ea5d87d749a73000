using SmartFunctions.Core.Checks;

namespace SmartFunctions.Inputs.Plates;

/// <summary>
/// Tells whether two readings are of the same samples: the wells that stand out in one do in the other.
/// </summary>
internal static class Agreement
{
    /// <summary>A well stands out from this many standard deviations on, and no well counts for more.</summary>
    private const double Outstanding = 3;

    /// <summary>Plates that are packed with other hits give up to half of this by chance.</summary>
    private const double LeastMean = 1;

    /// <summary>Each well's standard score in the first reading, and in the second.</summary>
    public static bool Holds(IEnumerable<(double First, double Second)> wells)
    {
        double[] again =
        [
            .. wells
                .Where(well => Math.Abs(well.First) >= Outstanding && double.IsFinite(well.Second))
                .Select(well => Math.Clamp(Math.Sign(well.First) * well.Second, -Outstanding, Outstanding)),
        ];
        return again.Length > 0 && again.Average() > Math.Max(LeastMean, Chance.Errors / Math.Sqrt(again.Length));
    }

    /// <summary>A plate's samples as B-scores, since different plates share their row and column effects.</summary>
    public static IEnumerable<(string Id, double Z)> ScoresOf(Plate plate)
    {
        var samples = plate.Measured(WellRole.Sample);
        var surface = PlateSurface.Fit(samples, polish: true);
        return samples.Select(well => (well.Id, (well.Value - surface.At(well)) / surface.Spread));
    }
}
