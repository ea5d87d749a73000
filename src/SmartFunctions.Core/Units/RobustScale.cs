using MathNet.Numerics.Statistics;

namespace SmartFunctions.Core.Units;

/// <summary>The standard scale of continuous values, from their median and their median absolute deviation.</summary>
internal static class RobustScale
{
    /// <summary>
    /// The most precise twentieth is clipped, so that a few tiny standard errors cannot set the scale.
    /// </summary>
    private const int ClippedOneIn = 20;

    /// <summary>
    /// Standard errors are wide when all but a twentieth at each end span this factor. An effect that one value of a
    /// precise unit shows would then take a hundred of a noisy one.
    /// </summary>
    private const double WideSpan = 10;

    /// <summary>Whether the standard errors differ too widely for one effect to be sought in all units.</summary>
    public static bool AreErrorsWide(ScaleRow[] sample) =>
        ErrorAt(sample, sample.Length - (sample.Length / ClippedOneIn)) > WideSpan * LeastError(sample);

    /// <summary>The scale of some rows.</summary>
    /// <param name="sample">The rows, of which there is at least one.</param>
    /// <param name="known">The null, if it is given.</param>
    /// <param name="isWide">Whether to go by the median standard error, and to weigh the values by theirs.</param>
    public static Scale Of(ScaleRow[] sample, NullDistribution? known, bool isWide = false)
    {
        var typical = isWide ? ErrorAt(sample, 1 + (sample.Length / 2)) : AveragePrecisionError(sample);
        if (known is not null)
        {
            return new Scale(known.Mean, known.Sd * typical, typical);
        }

        if (sample.Length < 3)
        {
            throw NeedsNull($"{sample.Length} value(s) are too few to estimate the null distribution.");
        }

        var centre = isWide
            ? WeightedMedian(sample)
            : ArrayStatistics.MedianInplace([.. sample.Select(row => row.Value)]);
        double[] deviations = [.. sample.Select(row => Math.Abs(row.Value - centre) * (typical / row.Error))];
        return new Scale(centre, Scale.MadToSd * ArrayStatistics.MedianInplace(deviations), typical);
    }

    /// <summary>The scale, if it has a spread.</summary>
    public static Scale Checked(Scale scale) =>
        scale.Spread > 0 && double.IsFinite(scale.Spread)
            ? scale
            : throw NeedsNull(
                $"half or more of the values are constant at {scale.Centre:G6}, so the spread of the null cannot be estimated. Check the value column."
            );

    private static InputException NeedsNull(FormattableString cause) =>
        InputException.Of(cause, $"Give the null's mean and sd in the settings.");

    /// <summary>The standard error of this rank, counted from 1 for the smallest.</summary>
    private static double ErrorAt(ScaleRow[] sample, int rank) =>
        ArrayStatistics.OrderStatisticInplace([.. sample.Select(row => row.Error)], rank);

    private static double LeastError(ScaleRow[] sample) => ErrorAt(sample, 1 + (sample.Length / ClippedOneIn));

    private static double AveragePrecisionError(ScaleRow[] sample)
    {
        var floor = LeastError(sample);
        return floor / Math.Sqrt(sample.Average(row => Math.Pow(floor / Math.Max(row.Error, floor), 2)));
    }

    /// <summary>A median is most precise when each value counts as one over its standard error.</summary>
    private static double WeightedMedian(ScaleRow[] sample)
    {
        var floor = LeastError(sample);
        double Weight(ScaleRow row) => floor / Math.Max(row.Error, floor);
        var rest = sample.Sum(Weight) / 2;
        return sample.OrderBy(row => row.Value).First(row => (rest -= Weight(row)) <= 0).Value;
    }
}
