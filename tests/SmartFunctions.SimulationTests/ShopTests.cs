using SmartFunctions.Studies.Simulation;
using static SmartFunctions.Testing.Workspace;

namespace SmartFunctions.SimulationTests;

/// <summary>
/// A/B tests as teams have them, through <c>smart replay</c>. SMART_REPLICATIONS raises the number of runs.
/// </summary>
public sealed class ShopTests(ITestOutputHelper output) : IDisposable
{
    private readonly Workspace work = new();

    [Fact]
    public async Task Orders_of_users_who_come_back_keep_both_rates() =>
        AssertRates(
            await RunAsync(new(Metrics: 1500, Days: 10, DailyUsers: 600, Rate: 0.3, Lift: 0.25) { UsersReturn = true })
        );

    /// <summary>
    /// Misses keep their limit, or with skewed revenue the .08 of docs/accuracy.md. Two runs have 400 signals, and
    /// the bounds add two standard errors of a share of those.
    /// </summary>
    [Theory]
    [InlineData(0.95, 0, 0.05 + 0.022)]
    [InlineData(0.05, 0, 0.05 + 0.022)]
    [InlineData(0.95, 1.5, 0.08 + 0.027)]
    public async Task Rare_events_in_a_small_arm_make_few_errors(double share, double revenueSpread, double mostMdr)
    {
        var shop = new Shop(
            Metrics: 2000,
            Days: 14,
            DailyUsers: 10_000,
            Rate: revenueSpread == 0 ? 0.005 : 0.04,
            Lift: 1
        )
        {
            Share = _ => share,
            RevenueSpread = revenueSpread,
        };
        var result = await RunAsync(shop, "--treatment-share", $"{share}");
        Assert.InRange(result.Fpr.Value, 0, 0.07);
        Assert.InRange(result.Mdr.Value, 0, mostMdr);
    }

    [Fact]
    public async Task A_ramp_while_the_users_change_keeps_both_rates_and_is_no_mismatch()
    {
        var shop = new Shop(Metrics: 2000, Days: 14, DailyUsers: 6000, Rate: 0.1, Lift: 0.15)
        {
            Share = day => day < 4 ? 0.1 : 0.5,
            Drift = day => day < 4 ? 1 : 1.5,
        };
        AssertRates(await RunAsync(shop, "--treatment-share", "0.1"));
        Assert.DoesNotContain(
            "sample-ratio-mismatch",
            (await ManifestAsync(work.At("1"))).Warnings.Select(warning => warning.Code)
        );
    }

    [Fact]
    public async Task Three_treatments_of_one_control_keep_both_rates_and_signals_are_wins_or_harms()
    {
        var shop = new Shop(Metrics: 1000, Days: 14, DailyUsers: 12_000, Rate: 0.1, Lift: 0.15)
        {
            Share = _ => 0.25,
            Treatments = 3,
        };
        AssertRates(await RunAsync(shop));
        var signals = (await ResultSheet.OfAsync(work.At("1")))
            .Values.Where(row => row["decision"] == "signal" && shop.LiftOf(row["unit"]) != 0)
            .ToArray();
        Assert.All(signals, row => Assert.Equal(shop.LiftOf(row["unit"]) > 0 ? "win" : "harm", row["outcome"]));
        Assert.InRange(
            signals.Average(row =>
                double.Parse(row["lift_low"], null) <= shop.LiftOf(row["unit"])
                && shop.LiftOf(row["unit"]) <= double.Parse(row["lift_high"], null)
                    ? 1
                    : 0
            ),
            0.9,
            1
        );
    }

    /// <summary>
    /// A fixed horizon needs z = 2.77 + 1.645 for 5% of each error when a tenth are signals. With a standard error of
    /// √(36/users), a lift of 10% takes 77,000 users, or 14 days.
    /// </summary>
    [Fact]
    public async Task With_minLift_a_test_takes_about_half_of_its_fixed_horizon()
    {
        var result = await RunAsync(
            new(Metrics: 3000, Days: 28, DailyUsers: 5500, Rate: 0.1, Lift: 0.1),
            "--min-lift",
            "0.1"
        );
        AssertRates(result);
        Assert.InRange(result.Ess.Value, 1, 0.55 * 14);
    }

    public void Dispose() => work.Dispose();

    private static void AssertRates(Performance result) =>
        Assert.All([result.Fpr, result.Mdr], rate => Assert.InRange(rate.Value, 0, 0.07));

    /// <summary>The cost is in days per metric.</summary>
    private async Task<Performance> RunAsync(Shop shop, params string[] flags)
    {
        var runs = new Tally[
            int.TryParse(Environment.GetEnvironmentVariable("SMART_REPLICATIONS"), out var asked) ? asked : 2
        ];
        await Parallel.ForAsync(0, runs.Length, async (at, _) =>
        {
            var table = work.Write($"{at + 1}.csv", shop.Table(at + 1));
            var printed = await SmartAsync([
                "replay",
                table,
                "--out",
                work.At($"{at + 1}"),
                "--input",
                "ab-cumulative",
                .. flags,
            ]);
            output.WriteLine(
                printed
                    .Succeeded()
                    .Split('\n')
                    .Single(line => line.StartsWith("always-valid", StringComparison.Ordinal))
            );
            var codes = (await ManifestAsync(work.At($"{at + 1}"))).Warnings.Select(warning => warning.Code).ToArray();
            output.WriteLine(string.Join(", ", codes));
            Assert.Empty(codes.Intersect(["restated-totals", "fading"]));
            var results = Result.Parse(await ResultsAsync(work.At($"{at + 1}")));
            var found = Array.FindAll(results, result => result.Decision == "signal");
            runs[at] = new Tally(
                results.Length,
                results.Count(result => shop.LiftOf(result.Unit) != 0),
                found.Length,
                found.Count(result => shop.LiftOf(result.Unit) == 0),
                results.Sum(result => result.Stage),
                shop.Days
            );
        });
        var result = Performance.Of(runs);
        output.WriteLine(
            $"FPR {result.Fpr.Value:F3} ± {result.Fpr.Error:F3}, MDR {result.Mdr.Value:F3} ± {result.Mdr.Error:F3}, {result.Ess.Value:F2} days"
        );
        return result;
    }
}
