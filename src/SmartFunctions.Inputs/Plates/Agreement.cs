using SmartFunctions.Core.Checks;

namespace SmartFunctions.Inputs.Plates;

/// <summary>
/// Tells whether two readings are of the same samples: the wells that stand out in one do in the other.
/// </summary>
internal static class Agreement
{
    /// <summary>Plates that are packed with other hits give up to half of this by chance.</summary>
    private const double LeastMean = 1;

    /// <summary>Each well's standard score in the first reading, and in the second.</summary>
    public static bool Holds(IEnumerable<(double First, double Second)> wells)
    {
        double[] again =
        [
            .. wells
                .Where(well => Well.StandsOut(well.First) && double.IsFinite(well.Second))
                .Select(well => Math.Clamp(Math.Sign(well.First) * well.Second, -Well.Outstanding, Well.Outstanding)),
        ];
        return again.Length > 0 && again.Average() > Math.Max(LeastMean, Chance.Errors / Math.Sqrt(again.Length));
    }

    public static IEnumerable<(string Id, double Z)> ScoresOf(ScoredPlate plate) =>
        plate.Samples.Select(well => (well.Id, plate.Surface.ScoreOf(well)));
}
