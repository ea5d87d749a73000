using MathNet.Numerics.Statistics;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Formats.Inputs;

/// <summary>Estimates of location and spread that a minority of signals or outliers cannot move far.</summary>
internal static class Robust
{
    // The standard deviation of a Gaussian that is cut at three of them.
    private const double Clip = 3,
        ClippedSd = 0.98658;

    /// <summary>The median, or zero of no values.</summary>
    public static double Median(IEnumerable<double> values) =>
        values.ToArray() is { Length: > 0 } all ? ArrayStatistics.MedianInplace(all) : 0;

    /// <summary>
    /// Starts from the median and its absolute deviation, then takes the mean and standard deviation of the values
    /// within three of those.
    /// </summary>
    public static (double Centre, double Spread) Level(double[] values)
    {
        var centre = Median(values);
        var spread = Scale.MadToSd * Median(values.Select(value => Math.Abs(value - centre)));
        if (spread == 0 && values.Length > 1)
        {
            // Coarse integers can be equal more than half of the time, and still be noise.
            spread = values.Average(value => Math.Abs(value - centre)) * 1.25;
        }

        for (var round = 0; round < 3 && spread > 0; round++)
        {
            var kept = Array.FindAll(values, value => Math.Abs(value - centre) <= Clip * spread);
            if (kept.Length < 2)
            {
                break;
            }

            centre = kept.Average();
            spread = ArrayStatistics.StandardDeviation(kept) / ClippedSd;
        }

        return (centre, spread);
    }
}
