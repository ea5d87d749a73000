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
    /// The slopes on the earlier values that count as unrelated. Effects that the model has not yet seen make it
    /// positive.
    /// </summary>
    private const double LeastSlope = -0.15;
    private const double MostSlope = 0.3;

    /// <summary>An implied step scatters as one value does, to within this factor.</summary>
    private const double MostFactor = 1.35;

    /// <summary>No residual counts for more than this many standard deviations.</summary>
    private const double WildValue = 4;

    /// <summary>Says what the values look like, or returns null.</summary>
    public static Warning? Find(UnitForecast[] forecasts, Scale scale)
    {
        var units = UnitForecast.Typical(forecasts);
        if (units.Length < Chance.ManyValues)
        {
            return null;
        }

        var sent = Regress(units, unit => unit.Value);
        if (!(sent.Slope > Math.Max(MostSlope, Chance.Errors * sent.Error)))
        {
            return null;
        }

        // Totals add up in the input's units, whose zero is not that of the standard scale.
        var zero = -scale.Centre / scale.Spread;
        double Sum(UnitForecast unit) => unit.Earlier.Sum(value => value.Value);
        var ofTotals = Regress(units, unit => unit.Value - Sum(unit) + (unit.Earlier.Length * zero));
        var ofMeans = Regress(units, unit => ((unit.Earlier.Length + 1) * unit.Value) - Sum(unit));
        var form =
            scale.Family != Family.Continuous && !Array.TrueForAll(forecasts, unit => HasGrown(unit, scale)) ? null
            : ofTotals.IsFresh ? "totals"
            : ofMeans.IsFresh ? "means"
            : null;
        return form is null
            ? null
            : Concern.RunningTotals.Raise(
                $"its values look like running {form}: each contains its unit's earlier values, whose errors would then",
                $"count twice and pass for effects. Send only each stage's new measurements. Running totals of A/B tests",
                $"need input ab-cumulative, without daily."
            );
    }

    /// <summary>A running count is never under the counts before it.</summary>
    private static bool HasGrown(UnitForecast unit, Scale scale) =>
        scale.CountOf(unit.Fresh).Count >= unit.Earlier.Sum(value => scale.CountOf(value).Count);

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

    /// <summary>A slope with its standard error, and the scatter about it in standard deviations of one value.</summary>
    private readonly record struct Line(double Slope, double Error, double Spread)
    {
        public bool IsFresh =>
            Slope > LeastSlope - Error && Slope < MostSlope && Math.Abs(Math.Log(Spread)) < Math.Log(MostFactor);
    }
}
