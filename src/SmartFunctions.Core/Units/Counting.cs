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

    public static Scale From(ScaleRow[] sample, Family family, NullDistribution? known)
    {
        if (sample.Length == 0)
        {
            throw new InputException("every value is missing, so there is nothing to fit.");
        }

        var typical = ArrayStatistics.MedianInplace([.. sample.Select(row => row.Error)]);
        var rate = known?.Mean
            ?? (sample.Sum(row => row.Value / Square(row.Error)) / sample.Sum(row => 1 / Square(row.Error)));
        if (!(Variance(family, rate) > 0))
        {
            throw InputException.Of(
                $"the null's rate is {rate:G6}, so its outcomes cannot vary. Check the value column, or give the rate",
                $"as null.mean."
            );
        }

        var floor = known is null ? 0 : Math.Max(0, (Square(known.Sd) / Variance(family, rate)) - 1) * Square(typical);
        for (var round = 0; known is null && round < Tolerances.MostRounds; round++)
        {
            rate = ClippedRate(sample, family, rate, floor);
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
    public static void Check(this Scale scale, UnitHistories units)
    {
        for (var row = 0; scale.Family != Family.Continuous && row < units.Values.Length; row++)
        {
            var size = units.Errors.Length > 0 ? 1 / Square(units.Errors[row]) : 1;
            if (Fault(scale.Family, units.Values[row] * size, size) is { } fault)
            {
                throw InputException.Of(
                    $"stage 1 held {(scale.Family == Family.YesNo ? "yes/no outcomes" : "counts")}, but this one has the value",
                    $"{units.Values[row] * size:G6}: {fault}. Send values as in stage 1."
                );
            }
        }
    }

    /// <summary>The count behind an observation, and its exposure or number of trials.</summary>
    public static (double Count, double Size) CountOf(this Scale scale, Observation value)
    {
        var size = 1 / (((Square(scale.TypicalError) + scale.Floor) / value.Precision) - scale.Floor);
        var count = Math.Max(0, Math.Round((scale.Centre + (value.Value * scale.Spread)) * size));
        return (count, scale.Family == Family.YesNo ? Math.Max(count, Math.Round(size)) : size);
    }

    /// <summary>
    /// The variance, on the standard scale, that sampling alone gives a typical value with this effect.
    /// </summary>
    public static double SamplingVariance(this Scale scale, double effect)
    {
        // Even a rate at the end of its range is known only to about one event.
        var least = Math.Min(Variance(scale.Family, scale.Centre), Square(scale.TypicalError));
        var variance = Math.Max(least, Variance(scale.Family, scale.Centre + (effect * scale.Spread)));
        return variance * Square(scale.TypicalError / scale.Spread);
    }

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
