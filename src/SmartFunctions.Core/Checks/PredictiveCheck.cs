using System.Text.Json.Serialization;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Checks;

/// <summary>How a stage's values can depart from their forecasts.</summary>
internal enum Departure
{
    [JsonStringEnumMemberName("shift")]
    Shift,

    [JsonStringEnumMemberName("scale")]
    Scale,

    [JsonStringEnumMemberName("skew")]
    Skew,

    [JsonStringEnumMemberName("tails")]
    Tails,

    [JsonStringEnumMemberName("uneven-scales")]
    UnevenScales,

    [JsonStringEnumMemberName("lasting-bias")]
    LastingBias,

    [JsonStringEnumMemberName("fading")]
    Fading,

    [JsonStringEnumMemberName("shape")]
    Shape,
}

/// <summary>A departure that is both large and beyond chance.</summary>
/// <param name="Departure">Its kind.</param>
/// <param name="Size">Its statistic, which is zero under a right model.</param>
internal sealed record Finding(
    [property: JsonPropertyName("departure")] Departure Departure,
    [property: JsonPropertyName("size")] double Size
);

/// <summary>
/// The one check of the model. Each value's place in its forecast, the probability integral transform, is uniform if
/// the model is right, and independent of the unit's earlier values. How it fails to be names the cause.
/// </summary>
/// <param name="Stage">The stage.</param>
/// <param name="Counts">How many values fell into each of some equally likely parts of their forecasts.</param>
/// <param name="Findings">The departures, the likeliest cause first.</param>
internal sealed record PredictiveCheck(
    [property: JsonPropertyName("stage")] int Stage,
    [property: JsonPropertyName("counts")] int[] Counts,
    [property: JsonPropertyName("findings")] Finding[] Findings
)
{
    private const int Parts = 20;

    /// <summary>More checks than this cannot be told apart in a chart.</summary>
    private const int MostKept = 6;

    /// <summary>
    /// Learned noise fits no real table exactly, and its ranges allow for this many times those departures.
    /// </summary>
    private const double LearnedLeeway = 3;

    /// <summary>A residual beyond this is wild. A right model has 0.047% of them.</summary>
    private const double Wild = 3.5;

    /// <summary>
    /// This much Gaussian noise smooths away steps of half a standard deviation, which move no error rate.
    /// </summary>
    private const double Blur = 0.3;

    /// <summary>The check, or null when there are too few values for one.</summary>
    public static PredictiveCheck? Of(Model model, Repeat[] sample, int stage)
    {
        if (sample.Length < Chance.ManyValues)
        {
            return null;
        }

        var forecasts = ValueForecast.Of(model, sample);
        var residuals = Residuals(model, sample, forecasts);
        var counts = new int[Parts];
        Array.ForEach(residuals, residual => counts[(int)(Normal.CDF(0, 1, residual) * Parts)]++);
        return new(
            stage,
            counts,
            [
                .. OfHistories(model, sample, forecasts)
                    .Concat(OfShape(model.SeparateValues ? OfNulls(residuals, forecasts) : residuals))
                    .OfType<Finding>()
                    .Where(finding =>
                        Math.Abs(finding.Size) > Tolerable(finding.Departure) * Leeway(model, sample, finding.Departure)
                    ),
            ]
        );
    }

    /// <summary>
    /// Whether a stage's values lie further from their forecasts, or scatter more or less, than is tolerable.
    /// </summary>
    public static bool IsOffLevel(Model model, Repeat[] sample) =>
        sample.Length >= Chance.ManyValues
        && OfShape(Residuals(model, sample, ValueForecast.Of(model, sample)))
            .Any(finding => finding?.Departure is Departure.Shift or Departure.Scale);

    /// <summary>
    /// The checks to show: the first few, which have the most values, and the latest that found something.
    /// </summary>
    public static PredictiveCheck[] Keep(PredictiveCheck[]? earlier, PredictiveCheck? added) =>
        added is not null && ((earlier ?? []).Length < MostKept || added.Findings.Length > 0)
            ? [.. (earlier ?? []).Take(MostKept - 1), added]
            : earlier ?? [];

    /// <summary>
    /// A Gaussian law has no steps, where values of a few events do. Blurred residuals are still N(0, 1) if it is
    /// right.
    /// </summary>
    private static double[] Residuals(Model model, Repeat[] sample, ValueForecast[] forecasts)
    {
        var blur = model.SeparateValues ? 0 : Blur;
        return
        [
            .. forecasts.Zip(sample, (forecast, repeat) =>
                (forecast.Residual + (blur * repeat.GaussianDraw())) / double.Hypot(1, blur)
            ),
        ];
    }

    /// <summary>Under a Gaussian law only a unit's mean counts, and that of n values has 1/√n of their skew.</summary>
    private static double Leeway(Model model, Repeat[] sample, Departure departure) =>
        model.SeparateValues ? LearnedLeeway
        : departure is Departure.Skew or Departure.Shape
            ? Math.Sqrt(
                1 + sample.Select(unit => unit.Earlier.Sum(value => value.Precision) / unit.Fresh.Precision).Median()
            )
        : 1;

    /// <summary>Ties to the earlier values come first, because they also show as a wrong scale or as tails.</summary>
    private static IEnumerable<Finding?> OfHistories(Model model, Repeat[] sample, ValueForecast[] forecasts)
    {
        var centre = forecasts.Select(forecast => forecast.Residual).Median();
        var units = sample
            .Index()
            .Where(unit => unit.Item.Earlier.Length > 0)
            .Select(unit =>
            {
                var past = Array.ConvertAll(unit.Item.Earlier, value =>
                    (value.Value - model.Noise.Mean - model.Noise.LevelOf(value.Stage).Shift)
                    * Math.Sqrt(value.Precision)
                );
                return (
                    Past: past.Average(),
                    PastSpread: past.Average(Math.Abs),
                    Residual: forecasts[unit.Index].Residual - centre,
                    IsLikelySignal: forecasts[unit.Index].SignalProbability > 0.5
                );
            })
            .ToArray();
        var nulls = Array.FindAll(units, unit => !unit.IsLikelySignal);
        var signals = Array.FindAll(units, unit => unit.IsLikelySignal);
        if (nulls.Length >= Chance.ManyValues)
        {
            var link = Correlation.Spearman(nulls.Select(unit => unit.Past), nulls.Select(unit => unit.Residual));
            yield return link > 0 ? Judge(Departure.LastingBias, link, 1 / Math.Sqrt(nulls.Length)) : null;
        }

        // A bias also makes a unit look noisy, so it is tested first.
        if (units.Length >= Chance.ManyValues)
        {
            var link = Correlation.Spearman(
                units.Select(unit => unit.PastSpread),
                units.Select(unit => Math.Abs(unit.Residual))
            );
            yield return link > 0 ? Judge(Departure.UnevenScales, link, 1 / Math.Sqrt(units.Length)) : null;
        }

        if (signals.Length >= Chance.ManyValues)
        {
            var loss = -signals.Average(unit => Math.Sign(unit.Past) * unit.Residual);
            yield return loss > 0 ? Judge(Departure.Fading, loss, 1 / Math.Sqrt(signals.Length)) : null;
        }
    }

    /// <summary>
    /// A large effect is known only to its bin, which may be wider than the noise. Its forecast is then too wide, and
    /// says nothing of the noise's shape. A retest's stage is mostly such units.
    /// </summary>
    private static double[] OfNulls(double[] residuals, ValueForecast[] forecasts) =>
        [.. residuals.Where((_, at) => forecasts[at].SignalProbability <= 0.5)];

    private static IEnumerable<Finding?> OfShape(double[] residuals)
    {
        var count = residuals.Length;
        if (count < Chance.ManyValues)
        {
            return [];
        }

        var error = 1 / Math.Sqrt(count);
        var centre = residuals.Median();

        // A median has √(π/2) times the error of a mean, and a log MAD 1.17 times that of one Gaussian value over √n.
        var spread = Math.Max(
            Scale.MadToSd * residuals.Select(residual => Math.Abs(residual - centre)).Median(),
            error
        );
        var shift = Judge(Departure.Shift, centre, Math.Sqrt(Math.PI / 2) * error * Math.Max(1, spread));
        var scale = Judge(Departure.Scale, Math.Log(spread), 1.17 * error);
        var skew = Judge(
            Departure.Skew,
            residuals.Skewness(),
            Math.Sqrt(6) * error * Math.Max(1, residuals.StandardDeviation() / spread)
        );
        var wild = residuals.Count(residual => Math.Abs(residual - centre) > Wild * Math.Max(1, spread));
        var wildShare = 2 * Normal.CDF(0, 1, -Wild);
        var tails = Chance.AreTooMany(wild, wildShare * count)
            ? Judge(Departure.Tails, ((double)wild / count) - wildShare, error: 0)
            : null;
        var distance = residuals
            .Order()
            .Select((residual, rank) => Math.Abs(Normal.CDF(0, 1, residual) - ((rank + 0.5) / count)))
            .Max();
        var isOffLevel = (shift ?? scale) is not null;
        var shape = isOffLevel ? null : Judge(Departure.Shape, distance, Chance.Distance / Chance.Errors * error);
        return [skew, tails, shift, scale, shape];
    }

    /// <summary>Each departure is tolerated up to about where it moves a simulated error rate by 0.02.</summary>
    private static double Tolerable(Departure departure) =>
        departure switch
        {
            Departure.Shift => 0.2,
            Departure.Skew or Departure.Fading => 0.3,
            Departure.Tails => 0.004,
            Departure.Shape => 0.04,
            _ => 0.15,
        };

    private static Finding? Judge(Departure departure, double size, double error) =>
        Math.Abs(size) > Math.Max(Tolerable(departure), Chance.Errors * error) ? new(departure, size) : null;
}
