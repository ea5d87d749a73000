using MathNet.Numerics.Statistics;

namespace SmartFunctions.Core.Units;

/// <summary>The standard scale of counts and of yes/no outcomes, whose spread follows from their rate.</summary>
internal static class Counting
{
    /// <summary>
    /// No effect or batch takes a rate under this share of the null's, or as near to the other end of its range.
    /// </summary>
    public const double LeastShareOfRate = 1e-3;

    /// <summary>A count is clipped this many events later than a continuous value would be.</summary>
    private const double ClipSlack = 2;

    /// <summary>A count that comes back from the standard scale is this near a whole number, if it was one.</summary>
    private const double WholeWithin = 1e-3;

    /// <summary>
    /// A null that never varies counts as if it did once in so many values, the default <c>maxStages</c>.
    /// </summary>
    private const double ValuesPerEvent = 30;

    /// <summary>The scale of some rows, of which there is at least one.</summary>
    public static Scale From(ScaleRow[] sample, Family family, NullDistribution? known)
    {
        var typical = ArrayStatistics.MedianInplace([.. sample.Select(row => row.Error)]);
        var exposure = sample.Sum(row => 1 / Square(row.Error));
        var rate = known?.Mean ?? (sample.Sum(row => row.Value / Square(row.Error)) / exposure);
        if (Variance(family, rate) < 0)
        {
            throw InputException.Of($"no rate can be {rate:G6}. Correct null.mean, or leave the null to be estimated.");
        }

        // Outcomes that have not varied yet get half an event, as in Jeffreys' prior.
        var least = 0.5 / (exposure + 1);
        double Inside(double rate) =>
            Variance(family, rate) > 0 ? rate
            : rate > 0 ? 1 - least
            : least;
        rate = Inside(rate);
        var floor = known is null ? 0 : Math.Max(0, (Square(known.Sd) / Variance(family, rate)) - 1) * Square(typical);
        for (var round = 0; known is null && round < Tolerances.MostRounds; round++)
        {
            rate = Inside(ClippedRate(sample, family, rate, floor));
            var excess = sample.Average(row =>
                Math.Min(
                    Square(Influence.ClipAtSds),
                    Square(row.Value - rate) / Variance(family, rate) / (Square(row.Error) + floor)
                )
            );
            floor = Math.Max(0, (excess * (Square(typical) + floor)) - Square(typical));
        }

        return new Scale(rate, Math.Sqrt(Variance(family, rate) * (Square(typical) + floor)), typical)
        {
            Family = family,
            Floor = floor,
        };
    }

    /// <summary>The variance of the outcome of one trial, or of the count over an exposure of 1.</summary>
    public static double Variance(Family family, double rate) => family == Family.YesNo ? rate * (1 - rate) : rate;

    /// <summary>Why a count cannot be one of this family, or null when it can.</summary>
    public static string? Fault(Family family, double count, double size) =>
        !(size > 0 && double.IsFinite(size))
            ? $"its {(family == Family.YesNo ? "number of trials" : "exposure")} must be positive and finite"
        : count < 0 || !IsWhole(count) ? "a count must be a whole number, and not negative"
        : family == Family.YesNo && !IsWhole(size) ? "its number of trials must be a whole number"
        : family == Family.YesNo && Math.Round(count) > Math.Round(size) ? "it has more successes than trials"
        : null;

    /// <summary>Refuses a stage whose values are not of the family that stage 1 had.</summary>
    public static void Check(this Scale scale, MeasuredUnits units)
    {
        var (_, _, starts, values, errors) = units.Histories;
        for (var unit = 0; scale.Family != Family.Continuous && unit < units.Fresh.Length; unit++)
        {
            for (var row = units.FirstFresh(unit); row < starts[unit + 1]; row++)
            {
                var size = errors.Length > 0 ? 1 / Square(errors[row]) : 1;
                if (Fault(scale.Family, values[row] * size, size) is { } fault)
                {
                    throw InputException.Of(
                        $"stage 1 held {(scale.Family == Family.YesNo ? "yes/no outcomes" : "counts")}, but this one has the value",
                        $"{values[row] * size:G6}: {fault}. Send values as in stage 1."
                    );
                }
            }
        }
    }

    /// <summary>
    /// The count behind an observation, and its exposure or number of trials. A batch may have left fractions of
    /// yes/no outcomes.
    /// </summary>
    public static (double Count, double Size) CountOf(this Scale scale, Observation value)
    {
        static double Tidy(double number) =>
            Math.Abs(number - Math.Round(number)) < WholeWithin ? Math.Round(number) : number;
        var size = 1 / (((Square(scale.TypicalError) + scale.Floor) / value.Precision) - scale.Floor);
        var count = Math.Max(0, scale.Restore(value.Value) * size);
        return scale.Family == Family.YesNo
            ? (Tidy(count), Tidy(count) + Math.Max(0, Tidy(size - count)))
            : (Math.Round(count), size);
    }

    /// <summary>The range of the null's mean on the standard scale, in which its rate is inside its own.</summary>
    public static (double Low, double High) MeanRange(this Scale scale) =>
        (
            (LeastShareOfRate - 1) * scale.Centre / scale.Spread,
            scale.Family == Family.YesNo
                ? (1 - LeastShareOfRate) * (1 - scale.Centre) / scale.Spread
                : double.PositiveInfinity
        );

    /// <summary>The variance, on the standard scale, that sampling alone gives a typical value.</summary>
    /// <param name="scale">The scale.</param>
    /// <param name="nullMean">The null's mean.</param>
    /// <param name="effect">The unit's effect.</param>
    public static double SamplingVariance(this Scale scale, double nullMean, double effect = 0)
    {
        // Even a rate at the end of its range is known only to about one event.
        var oneEvent = Square(scale.TypicalError);
        var ofAll = Variance(scale.Family, scale.Centre);
        var ofNull = Math.Max(scale.Rarity(nullMean) * ofAll, Math.Min(ofAll, oneEvent / ValuesPerEvent));
        var own = Variance(scale.Family, scale.Restore(nullMean + effect));
        return Math.Max(own, Math.Min(ofNull, oneEvent)) * Square(scale.TypicalError / scale.Spread);
    }

    /// <summary>
    /// How much of the variance of stage 1 a unit with this mean has. It is 1 until the signals hold over half of the
    /// events, and then falls to 0.
    /// </summary>
    public static double Rarity(this Scale scale, double mean) =>
        Math.Clamp(2 * Variance(scale.Family, scale.Restore(mean)) / Variance(scale.Family, scale.Centre), 0, 1);

    /// <summary>
    /// The distance within which no count is an outlier, on the standard scale. Zero for other values.
    /// </summary>
    public static double LeastClip(this Scale scale) =>
        scale.Family == Family.Continuous ? 0 : ClipSlack * Square(scale.TypicalError) / scale.Spread;

    /// <summary>The change in the log rate, or the log odds, for each standard unit at the null.</summary>
    public static double LinkSlope(this Scale scale) => scale.Spread / Variance(scale.Family, scale.Centre);

    private static double ClippedRate(ScaleRow[] sample, Family family, double rate, double floor)
    {
        var sum = 0.0;
        var weights = 0.0;
        foreach (var (_, value, error) in sample)
        {
            var weight = 1 / (Square(error) + floor);
            var reach =
                (Influence.ClipAtSds * Math.Sqrt(Variance(family, rate) / weight)) + (ClipSlack * Square(error));
            sum += weight * Math.Clamp(value, rate - reach, rate + reach);
            weights += weight;
        }

        return sum / weights;
    }

    private static bool IsWhole(double number) => Math.Abs(number - Math.Round(number)) <= Tolerances.Rounding * number;

    private static double Square(double x) => x * x;
}
