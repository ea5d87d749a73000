using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace SmartFunctions.Core.Units;

/// <summary>
/// Tells counts from ratings and other whole readings. Whatever their rates, counts are a mixture of Poisson laws. So
/// they vary at least as much as their mean, have zeros if that is low, and thin out toward their highest value.
/// </summary>
internal static class CountRecognition
{
    /// <summary>Above this mean, whole numbers are fine enough to be taken as continuous, skew and all.</summary>
    private const double MostLowCount = 20;

    /// <summary>Whole numbers with under this share of a count's variance are not counts.</summary>
    private const double LeastShareOfVariance = 0.7;

    /// <summary>Counts lack so many of the values that are expected beyond their ends once in twenty screens.</summary>
    private const double MostLacking = 3;

    /// <summary>The family, or null if the values are neither counts nor yes/no outcomes.</summary>
    public static Family? Of(SampledRows sample) =>
        sample.Narrowest() switch
        {
            Family.YesNo => Family.YesNo,
            Family.Counts when AreCounts([.. sample.Rows.Select(row => row.Value)]) => Family.Counts,
            _ => null,
        };

    private static bool AreCounts(double[] values)
    {
        var (mean, variance) = values.MeanVariance();
        var highest = values.Max();
        var lackingZeros = values.Contains(0) ? 0 : values.Length * Math.Exp(-mean);

        // In any such mixture, (k + 1)·P(k + 1)/P(k) rises with k.
        double atTop = values.Count(value => value == highest);
        var underTop = values.Count(value => value == highest - 1);
        var rate = underTop == 0 ? mean : Math.Max(mean, highest * atTop / (underTop + atTop));
        var lackingAbove = atTop * rate / (highest + 1);
        var areMostlyZero = 2 * values.Count(value => value == 0) > values.Length;
        return mean <= MostLowCount
            && variance >= LeastShareOfVariance * mean
            && (areMostlyZero || lackingZeros + lackingAbove < MostLacking)
            && !HasTallPeak(values);
    }

    /// <summary>
    /// Whether some value is clearly more common than the Poisson law that suits it best would make it.
    /// </summary>
    private static bool HasTallPeak(double[] values) =>
        values
            .Where(value => value is > 0 and <= MostLowCount)
            .CountBy(value => (int)value)
            .Any(tie =>
                values.Length * Poisson.PMF(tie.Key, tie.Key) is var most
                && tie.Value > most + (MostLacking * Math.Sqrt(most))
            );
}
