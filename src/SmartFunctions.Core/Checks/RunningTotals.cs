using MathNet.Numerics.Statistics;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Checks;

/// <summary>
/// Finds running totals or means where fresh values belong. Such values follow their units' earlier ones, as lasting
/// effects do. What tells them apart is the step that they imply: with the earlier values taken out, what is left is
/// unrelated to those, and scatters just as one value should.
/// </summary>
internal static class RunningTotals
{
    /// <summary>
    /// Steps that are this close to fresh values, and within chance of that, are refused. Real stages come as close
    /// about once in a thousand screens, by sharing half of their error and differing in their noise.
    /// </summary>
    private static readonly Likeness Unmistakable = new(LeastSlope: -0.1, MostSlope: 0.1, MostFactor: 1.08);

    /// <summary>
    /// Steps within this wider range withdraw trust. Effects that the model has not seen make the slope positive.
    /// </summary>
    private static readonly Likeness Likely = new(LeastSlope: -0.15, MostSlope: 0.25, MostFactor: 1.25);

    /// <summary>The standard errors that chance adds to either.</summary>
    private const double Errors = 2;

    /// <summary>No residual counts for more than this many standard deviations.</summary>
    private const double WildValue = 4;

    /// <summary>A smaller pile than this hardly bends a regression.</summary>
    private const double MostShareCensored = 0.1;

    /// <summary>Says what the values look like, or returns null.</summary>
    public static Warning? Find(UnitForecast[] forecasts, Scale scale)
    {
        var units = UnitForecast.Typical(forecasts);
        if (units.Length < Chance.ManyValues || scale.Family == Family.YesNo)
        {
            return null;
        }

        var sent = Regress(units, unit => unit.Value);
        if (!(sent.Slope > Math.Max(Likely.MostSlope, Chance.Errors * sent.Error)))
        {
            return null;
        }

        // Totals add up in the input's units, whose zero is not that of the standard scale.
        var zero = -scale.Centre / scale.Spread;
        double Sum(UnitForecast unit) => unit.Earlier.Sum(value => value.Value);
        var ofTotals = Regress(units, unit => unit.Value - Sum(unit) + (unit.Earlier.Length * zero));
        var ofMeans = Regress(units, unit => ((unit.Earlier.Length + 1) * unit.Value) - Sum(unit));
        var fresh = Regress(units, unit => unit.Drawn);

        // Lines describe counts and piles poorly. But their totals cannot fall, and fresh values do.
        var censored = units.Count(unit => unit.Earlier[^1].Censoring != Censoring.None);
        var mustGrow = scale.Family != Family.Continuous || censored > MostShareCensored * units.Length;
        string? FormWithin(Likeness likeness) =>
            mustGrow && !Array.TrueForAll(forecasts, unit => HasGrown(unit, scale)) ? null
            : likeness.Holds(ofTotals, fresh, units.Length) ? "totals"
            : likeness.Holds(ofMeans, fresh, units.Length) ? "means"
            : null;

        const string Remedy =
            "Send only each stage's new measurements. Running totals of A/B tests need input ab-cumulative, without daily.";
        return FormWithin(Unmistakable) is { } form
                ? Concern.RunningTotals.Raise(
                    $"its values look like running {form}: each contains its unit's earlier values, whose errors would then",
                    $"count twice and pass for effects. {Remedy}"
                )
            : FormWithin(Likely) is { } likely
                ? Concern.InDoubt(
                    Concern.RunningTotals.Raise(
                        $"its values repeat their units' earlier errors, much as running {likely} do. {Remedy}"
                    )
                )
            : null;
    }

    /// <summary>A running total is never under the values before it.</summary>
    private static bool HasGrown(UnitForecast unit, Scale scale) =>
        scale.Family == Family.Continuous
            ? unit.Earlier[^1].Censoring == Censoring.AtMost
                || unit.Value >= unit.Last - (scale.Grain / scale.Spread / 2)
            : scale.CountOf(unit.Fresh).Count >= unit.Earlier.Sum(value => scale.CountOf(value).Count);

    /// <summary>Least squares of the residuals from the forecasts on the means of the earlier values.</summary>
    private static Line Regress(UnitForecast[] units, Func<UnitForecast, double> valueOf)
    {
        var past = Centred(Array.ConvertAll(units, unit => unit.Earlier.Average(value => value.Value)));
        var residuals = Centred(Array.ConvertAll(units, unit => valueOf(unit) - unit.Mean));
        var slope = past.Covariance(residuals) / past.Variance();
        var rest = residuals.Zip(past, (residual, earlier) => residual - (slope * earlier)).ToArray();
        var centre = rest.Median();
        var spread = rest.Average(value => Math.Abs(value - centre)) / Math.Sqrt(2 / Math.PI);
        return new(slope, spread / Math.Sqrt(units.Length * past.Variance()), spread);

        double[] Centred(double[] values)
        {
            var median = values.Median();
            return
            [
                .. values.Zip(units, (value, unit) => Math.Clamp((value - median) / unit.Sd, -WildValue, WildValue)),
            ];
        }
    }

    /// <summary>
    /// A slope with its standard error, and the scatter about it in standard deviations of one value.
    /// </summary>
    private readonly record struct Line(double Slope, double Error, double Spread);

    /// <summary>
    /// The slopes that count as none, and the factor by which a scatter may differ from a fresh value's.
    /// </summary>
    private sealed record Likeness(double LeastSlope, double MostSlope, double MostFactor)
    {
        /// <summary>The log of a ratio of two spreads of n values has a standard error of about 1/√n.</summary>
        public bool Holds(Line steps, Line fresh, int count) =>
            steps.Slope > LeastSlope - (Errors * steps.Error)
            && steps.Slope < MostSlope + (Errors * steps.Error)
            && Math.Abs(Math.Log(steps.Spread / fresh.Spread)) < Math.Log(MostFactor) + (Errors / Math.Sqrt(count));
    }
}
