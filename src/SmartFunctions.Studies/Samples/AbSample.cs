using SmartFunctions.Formats.Export;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.Studies.Samples;

/// <summary>
/// A simulated A/B test. Metrics differ in scale and traffic, and traffic differs threefold from day to day.
/// </summary>
internal sealed class AbSample
{
    private readonly Random random;
    private readonly Metric[] metrics;

    /// <summary>
    /// A signal's effect is from <paramref name="weakest"/> to 2 standard errors of an average day, up or down.
    /// </summary>
    public AbSample(int count, double pi, int seed, double weakest = 0.75)
    {
        random = Draws.From(seed);
        metrics =
        [
            .. Enumerable
                .Range(0, count)
                .Select(_ =>
                {
                    var sd = Math.Exp(2 * random.Gaussian());
                    var traffic = Math.Round(2000 * Math.Exp(3 * random.NextDouble()));
                    var effect =
                        random.NextDouble() < pi
                            ? ((2 * random.Next(2)) - 1) * (weakest + ((2 - weakest) * random.NextDouble()))
                            : 0;
                    return new Metric(sd, traffic, effect * sd * Math.Sqrt(2 / traffic), [new(), new()]);
                }),
        ];
    }

    /// <summary>The true difference of each metric, by the id that the experiment gives it.</summary>
    public Dictionary<string, double> Effects() =>
        metrics.Index().ToDictionary(metric => $"checkout|m{metric.Index}", metric => metric.Item.Effect);

    /// <summary>Adds a day, and returns the running totals of every metric.</summary>
    public Column[] NextDay()
    {
        var busy = 0.5 + random.NextDouble();
        foreach (var metric in metrics)
        {
            var both = 2 * metric.Traffic * busy;
            var treated = Math.Round((both + (Math.Sqrt(both) * random.Gaussian())) / 2);
            foreach (
                var (arm, count, effect) in (ReadOnlySpan<(Arm, double, double)>)
                    [(metric.Arms[0], Math.Round(both) - treated, 0), (metric.Arms[1], treated, metric.Effect)]
            )
            {
                var mean = (3 * metric.Sd) + effect + (metric.Sd * random.Gaussian() / Math.Sqrt(count));
                var squares = metric.Sd * metric.Sd * (count - 1 + (Math.Sqrt(2 * count) * random.Gaussian()));
                arm.Squares += squares + (Math.Pow(mean - arm.Mean, 2) * arm.Count * count / (arm.Count + count));
                arm.Count += count;
                arm.Mean += (mean - arm.Mean) * count / arm.Count;
            }
        }

        IEnumerable<Column> Both(string name, Func<Arm, double> figure) =>
            "ct".Select(
                (letter, arm) =>
                    new Column($"{name}_{letter}", Array.ConvertAll(metrics, metric => figure(metric.Arms[arm])))
            );
        return
        [
            new("experiment", Array.ConvertAll(metrics, _ => "checkout")),
            new("metric", metrics.Select((_, at) => $"m{at}").ToArray()),
            .. Both("count", arm => arm.Count),
            .. Both("mean", arm => arm.Mean),
            .. Both("variance", arm => arm.Squares / (arm.Count - 1)),
        ];
    }

    private sealed record Metric(double Sd, double Traffic, double Effect, Arm[] Arms);

    private sealed class Arm
    {
        public double Count { get; set; }

        public double Mean { get; set; }

        public double Squares { get; set; }
    }
}
