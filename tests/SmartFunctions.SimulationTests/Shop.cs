using MathNet.Numerics.Distributions;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.SimulationTests;

/// <summary>
/// A simulated shop's warehouse, with a row per day, metric and arm. A tenth of the treatments have a lift, up or down
/// unless it is a doubling.
/// </summary>
internal sealed record Shop(int Metrics, int Days, int DailyUsers, double Rate, double Lift)
{
    /// <summary>The share of a day's new users in each treatment.</summary>
    public Func<int, double> Share { get; init; } = _ => 0.5;

    /// <summary>The factor on the rate of a day's new users.</summary>
    public Func<int, double> Drift { get; init; } = _ => 1;

    public int Treatments { get; init; } = 1;

    /// <summary>
    /// Whether each user goes on ordering every day, at a rate of their own. Otherwise they convert once or never.
    /// </summary>
    public bool UsersReturn { get; init; }

    /// <summary>When above zero, a conversion brings a revenue whose log has this standard deviation.</summary>
    public double RevenueSpread { get; init; }

    /// <summary>The true lift of a unit such as <c>t1|7</c>.</summary>
    public double LiftOf(string unit) => LiftOf(int.Parse(unit.Split('|')[1], null), unit[1] - '0');

    public string Table(int seed)
    {
        var rows =
            from metric in Enumerable.Range(0, Metrics)
            from arm in Enumerable.Range(0, Treatments + 1)
            from day in Totals(metric, arm, Draws.From(seed, metric, arm)).Index()
            select $"2026-03-{day.Index + 1:00},{(arm == 0 ? "control" : $"t{arm}")},{metric},{day.Item.Users},{day.Item.Sum},{day.Item.Squares},up";
        return string.Join('\n', rows.Prepend("date,variant,metric,users,sum,sum_squares,better"));
    }

    private double LiftOf(int metric, int arm) =>
        arm == 0 || (metric + arm) % 10 > 0 ? 0
        : Lift < 1 && metric % 20 < 10 ? -Lift
        : Lift;

    private IEnumerable<(double Users, double Sum, double Squares)> Totals(int metric, int arm, Random random)
    {
        var returning = new List<(double Rate, double Orders)>();
        var users = 0.0;
        var sum = 0.0;
        var squares = 0.0;
        for (var day = 0; day < Days; day++)
        {
            var added = (int)(DailyUsers * (arm == 0 ? 1 - (Treatments * Share(day)) : Share(day)));
            var rate = Rate * Drift(day) * (1 + LiftOf(metric, arm));
            users += added;
            if (UsersReturn)
            {
                returning.AddRange(Enumerable.Range(0, added).Select(_ => (Exponential.Sample(random, 1 / rate), 0.0)));
                returning = returning.ConvertAll(user =>
                    user with
                    {
                        Orders = user.Orders + Poisson.Sample(random, user.Rate),
                    }
                );
                yield return (
                    users,
                    returning.Sum(user => user.Orders),
                    returning.Sum(user => user.Orders * user.Orders)
                );
                continue;
            }

            // The gaps between conversions are geometric.
            for (var user = Geometric.Sample(random, rate); user <= added; user += Geometric.Sample(random, rate))
            {
                var revenue = RevenueSpread == 0 ? 1 : LogNormal.Sample(random, 0, RevenueSpread);
                sum += revenue;
                squares += revenue * revenue;
            }

            yield return (users, sum, squares);
        }
    }
}
