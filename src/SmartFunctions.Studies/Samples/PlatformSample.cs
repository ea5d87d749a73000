using SmartFunctions.Formats.Export;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.Studies.Samples;

/// <summary>
/// A simulated experimentation platform. A new test starts every day, and the warehouse reports the running totals of
/// each arm of each test that is still going. Every user's value has a mean of 10 and a standard deviation of 10.
/// </summary>
/// <param name="Seed">Fixes the truth and the noise.</param>
internal sealed record PlatformSample(int Seed)
{
    private const double Mean = 10;

    public int MetricsPerTest { get; init; } = 20;

    public int DaysPerTest { get; init; } = 30;

    /// <summary>The last day on which a test starts.</summary>
    public int LastStart { get; init; } = int.MaxValue;

    /// <summary>A lift is from once to twice this, and two in three are upward.</summary>
    public double LeastLift { get; init; } = 0.02;

    /// <summary>The share of metrics with a lift, by the day on which their test starts.</summary>
    public Func<int, double> Share { get; init; } = start => 0.175 + (0.125 * Math.Sin(2 * Math.PI * start / 100));

    /// <summary>The share of its lift that a metric has, by its number and its test's age in days from 1.</summary>
    public Func<int, int, double> Strength { get; init; } = (_, _) => 1;

    /// <summary>
    /// The day on which the test of a unit such as <c>test7|new|m3</c> starts, and the metric's number.
    /// </summary>
    public static (int Start, int Metric) Parse(string unit) =>
        (int.Parse(unit.Split('|')[0]["test".Length..], null), int.Parse(unit.Split('|')[2][1..], null));

    /// <summary>A metric's lift at its full strength.</summary>
    public double LiftOf(int start, int metric)
    {
        var random = Draws.From(Seed, start, metric);
        var size = LeastLift * (1 + random.NextDouble()) * (random.Next(3) == 0 ? -1 : 1);
        return random.NextDouble() < Share(start) ? size : 0;
    }

    /// <summary>The warehouse's table on a day.</summary>
    /// <param name="day">The day, from 1.</param>
    /// <param name="asked">The units to report beside those of the day's new test, or null for all.</param>
    public Column[] Day(int day, IReadOnlySet<string>? asked = null)
    {
        var rows = (
            from start in Enumerable.Range(day - DaysPerTest + 1, DaysPerTest)
            where start >= 1 && start <= LastStart
            from metric in Enumerable.Range(0, MetricsPerTest)
            where asked is null || start == day || asked.Contains($"test{start}|new|m{metric}")
            from isTreated in (bool[])[false, true]
            select (Start: start, Metric: metric, IsTreated: isTreated, Totals: Totals(start, metric, isTreated, day))
        ).ToArray();
        return
        [
            new("experiment", Array.ConvertAll(rows, row => $"test{row.Start}")),
            new("variant", Array.ConvertAll(rows, row => row.IsTreated ? "new" : "control")),
            new("metric", Array.ConvertAll(rows, row => $"m{row.Metric}")),
            new("better", Array.ConvertAll(rows, _ => "up")),
            new("users", Array.ConvertAll(rows, row => row.Totals.Users)),
            new("sum", Array.ConvertAll(rows, row => row.Totals.Sum)),
            new("sum_squares", Array.ConvertAll(rows, row => row.Totals.Squares)),
        ];
    }

    /// <summary>A test has from 4,000 to 12,000 new users a day in each arm.</summary>
    private (double Users, double Sum, double Squares) Totals(int start, int metric, bool isTreated, int day)
    {
        var users = Math.Round(4000 * Math.Pow(3, Draws.From(Seed, start, -1).NextDouble()));
        var lift = isTreated ? LiftOf(start, metric) : 0;
        var random = Draws.From(Seed, -start, (2 * metric) + (isTreated ? 1 : 0));
        var sum = 0.0;
        var squares = 0.0;
        for (var age = 1; age <= day - start + 1; age++)
        {
            var mean = Mean * (1 + (lift * Strength(metric, age)) + (random.Gaussian() / Math.Sqrt(users)));
            sum += users * mean;
            squares += users * ((mean * mean) + (Mean * Mean));
        }

        return (users * (day - start + 1), sum, squares);
    }
}
