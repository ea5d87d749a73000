using MathNet.Numerics.Statistics;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Inputs;

/// <summary>Estimates of location and spread that a minority of signals or outliers cannot move far.</summary>
internal static class Robust
{
    // The standard deviation of a Gaussian that is cut at three of them.
    private const double Clip = 3,
        ClippedSd = 0.98658;

    /// <summary>The median, or zero of no values.</summary>
    public static double Median(IEnumerable<double> values) =>
        values.ToArray() is { Length: > 0 } all ? ArrayStatistics.MedianInplace(all) : 0;

    /// <summary>Spearman's correlation over the rows that have both values. Zero of under three.</summary>
    public static double RankCorrelation(double[] one, double[] other)
    {
        var rows = one.Zip(other).Where(row => double.IsFinite(row.First + row.Second)).ToArray();
        return rows.Length < 3
            ? 0
            : Correlation.Spearman(rows.Select(row => row.First), rows.Select(row => row.Second));
    }

    /// <summary>The value with half of the weight on each side, among those that are finite. Zero of none.</summary>
    public static double WeightedMedian(IEnumerable<(double Value, double Weight)> values)
    {
        (double Value, double Weight)[] sorted =
        [
            .. values.Where(each => double.IsFinite(each.Value) && each.Weight > 0),
        ];
        Array.Sort(sorted);
        var half = sorted.Sum(each => each.Weight) / 2;
        var passed = 0.0;
        return Array.Find(sorted, each => (passed += each.Weight) >= half).Value;
    }

    /// <summary>
    /// The mean square about zero, with each value clipped at three times its root. Unlike a median, it holds where
    /// most values are exactly zero.
    /// </summary>
    public static double MeanSquare(double[] values)
    {
        var square = double.PositiveInfinity;
        for (var round = 0; round < Tolerances.Reweightings; round++)
        {
            square = values.Average(value => Math.Min(value * value, Clip * Clip * square));
        }

        return square;
    }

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
