using MathNet.Numerics.Statistics;
using SmartFunctions.Core.Checks;

namespace SmartFunctions.Inputs.Plates.Checks;

/// <summary>
/// Finds the plates whose window, the distance from the negative controls to the positive ones, has closed or turned
/// round. Hits would not show there, or every well would pass for one.
/// </summary>
internal static class FailedControls
{
    /// <summary>A single well fails now and then, and says nothing of its plate.</summary>
    private const int FewestPositives = 2;

    /// <summary>A plate has failed if its window is under this share of the usual one.</summary>
    private const double LeastShare = 0.5;

    /// <summary>
    /// So that a few wells cannot fail a plate, this quantile of its positive controls must fall short.
    /// </summary>
    private const double Most = 0.75;

    /// <summary>The usual window of these plates, in standard deviations. Null if too few have one.</summary>
    public static double? UsualWindow(ScoredPlate[] plates)
    {
        double[] windows = [.. plates.Select(WindowOf).OfType<double>()];
        return windows.Length >= PlateCalibration.FewestPlates ? Robust.Median(windows)
            : windows.Length > 0 ? windows.MaxBy(Math.Abs)
            : null;
    }

    public static double? WindowOf(ScoredPlate plate) =>
        DepthsOf(plate) is [_, ..] depths ? Robust.Median(depths) : null;

    public static void Check(ScoredPlate[] plates, double? usual, PlateFindings findings)
    {
        // Half of a narrower window is within reach of chance.
        if (usual is not { } window || LeastShare * Math.Abs(window) < Chance.Errors / Math.Sqrt(FewestPositives))
        {
            return;
        }

        foreach (var plate in plates)
        {
            var shares = Array.ConvertAll(DepthsOf(plate), depth => depth / window);
            if (shares.Length >= FewestPositives && shares.Quantile(Most) < LeastShare)
            {
                findings.RefuseInstead(
                    plate.Plate,
                    $"has failed controls: the positive ones lie {Robust.Median(shares):0%} as far from the negative",
                    $"ones as is",
                    $"usual{(Robust.Median(shares) < -LeastShare ? ", as on a plate that was turned round" : "")}"
                );
            }
        }
    }

    /// <summary>
    /// How far each positive control lies from the negative ones, or from the samples if there are none. The unit is
    /// the smaller of the plate's standard deviation and a typical one, so neither noise nor a low gain closes a
    /// window.
    /// </summary>
    private static double[] DepthsOf(ScoredPlate plate)
    {
        var level = plate.MedianOf(WellRole.Negative, FewestPositives) ?? 0;
        return Array.ConvertAll(plate.Plate.Measured(WellRole.Positive), well =>
            (plate.Surface.ScoreOf(well) - level) * Math.Max(1, plate.Noise)
        );
    }
}
