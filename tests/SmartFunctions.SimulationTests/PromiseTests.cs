using SmartFunctions.Core;
using SmartFunctions.Studies.Planning;
using SmartFunctions.Studies.Presets;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.SimulationTests;

/// <summary>
/// A quick subset of the studies in docs/accuracy.md. With so few replications a rate may pass its bound by chance,
/// so each is allowed two of its own standard errors.
/// </summary>
public class PromiseTests
{
    // From the exact backward induction and 20 replications of Algorithm 1, by an independent Python program.
    [Theory]
    [InlineData(0, 1.821, 0.049, 0.050, 1.826)]
    [InlineData(1, 1.126, 0.048, 0.049, 1.126)]
    [InlineData(2, 1.854, 0.051, 0.050, 1.858)]
    [InlineData(3, 1.010, 0.050, 0.050, 1.011)]
    [InlineData(4, 1.241, 0.050, 0.051, 1.246)]
    [InlineData(5, 1.223, 0.050, 0.050, 1.226)]
    [InlineData(6, 1.672, 0.051, 0.051, 1.847)]
    public void The_optimal_bound_and_the_oracle_match_their_reference_values(
        int row,
        double optimal,
        double fpr,
        double mdr,
        double ess
    )
    {
        var results = Run("cost", 20, ["optimal", "oracle"], row);
        Assert.Equal(optimal, results[0].Ess.Value, 0.01 * optimal);
        Assert.Equal(fpr, results[1].Fpr.Value, 0.005);
        Assert.Equal(mdr, results[1].Mdr.Value, 0.005);
        Assert.Equal(ess, results[1].Ess.Value, 0.01 * ess);
    }

    [Theory]
    [InlineData("adaptive", 0.055, 1.08, 0, 1, 3, 5)]
    [InlineData("learned", 0.06, 1.25, 1, 4)]
    public void Clean_data_keep_both_rates_near_the_optimal_cost(
        string method,
        double rate,
        double overOptimal,
        params int[] rows
    ) => Assert.All(Run("cost", 8, ["optimal", method], rows).Chunk(2), pair =>
        {
            AssertRates(pair[1], rate);
            AssertAtMost(pair[1].Ess, overOptimal * pair[0].Ess.Value);
        });

    /// <summary>
    /// The least costs are from backward induction under the true model, by an independent Python program.
    /// </summary>
    [Theory]
    [InlineData("rounds", 6, 1.15 * 3.065)]
    [InlineData("rounds", 1, 1.10 * 2.166)]
    [InlineData("rounds", 5, 1.10 * 1.127)]
    [InlineData("covariates", 1, 1.10 * 1.453)]
    [InlineData("covariates", 6, 1.06 * 1.854)]
    public void Few_rounds_and_covariates_keep_both_rates_near_the_least_cost(string study, int row, double mostCost)
    {
        var result = Run(study, 8, ["adaptive"], row)[0];
        AssertRates(result, 0.055);
        AssertAtMost(result.Ess, mostCost);
    }

    [Fact]
    public void Effects_of_both_signs_cost_no_more_than_the_oracle_spends() =>
        AssertAtMost(Run("cost", 6, ["adaptive"], 6)[0].Ess, 1.85);

    [Theory]
    [InlineData("estimated-null", "adaptive", 6, 0.06, 0, 30, 60)]
    [InlineData("small", "adaptive", 200, 0.065, 0, 2, 5, 6)]
    [InlineData("uneven", "adaptive", 2, 0.06, 1)]
    [InlineData("messy", "learned", 4, 0.065, 0, 4)]
    [InlineData("messy", "learned", 16, 0.065, 3)]
    [InlineData("departures", "learned", 2, 0.065, 1, 5, 7, 8, 13)]
    [InlineData("departures", "learned", 4, 0.065, 3)]
    [InlineData("controls", "learned", 4, 0.065, 0)]
    [InlineData("rounds", "learned", 4, 0.055, 7, 8)]
    [InlineData("paper-5.4", "adaptive", 10, 0.06, 0, 5, 11)]
    public void Harder_cases_keep_both_rates(
        string study,
        string method,
        int replications,
        double rate,
        params int[] rows
    ) => Assert.All(Run(study, replications, [method], rows), result => AssertRates(result, rate));

    [Fact]
    public void The_papers_compound_screen_takes_fewer_measurements_than_it_reports()
    {
        var result = Run("paper-hts", 30, ["adaptive"], 0)[0];
        AssertRates(result, 0.11, limit: 0.1);
        AssertAtMost(result.Ess, 56_926 / 51_840.0);
    }

    /// <summary>About one run in a hundred does at most, so the limit needs no allowance for chance.</summary>
    [Fact]
    public void With_no_signal_few_runs_make_a_discovery() =>
        Assert.All(Run("no-signal", 100, ["adaptive"], 0, 6, 9), result => Assert.InRange(result.Fdr.Value, 0, 0.05));

    [Fact]
    public void The_papers_own_method_misses_many_weak_sparse_signals() =>
        Assert.InRange(Run("cost", 4, ["paper"], 0)[0].Mdr.Value, 0.3, 0.7);

    [Fact]
    public void Rivals_behave_as_theory_says()
    {
        var results = Run("cost", 4, ["ds:4", "sst:3", "bh:1", "sprt-oracle", "oracle", "limit"], 2);

        // Each stage keeps half of the nulls and Φ(μ√m) of the signals; Benjamini–Hochberg's FDR is (1 − π)α.
        Assert.Equal(1 - Math.Pow(0.97725, 4), results[0].Mdr.Value, 0.01);
        Assert.Equal(2 * ((0.95 * 1.75) + (0.05 * 3)), results[1].Ess.Value, 0.02);
        Assert.Equal(0.95 * 0.05, results[2].Fdr.Value, 0.025);
        Assert.True(results[3].Fpr.Value < 0.035 && results[3].Ess.Value > results[4].Ess.Value);
        Assert.Equal(Math.Log(2.5) / 2, results[5].Ess.Value, 1e-12);
    }

    [Fact]
    public void A_plan_from_a_smaller_simulation_is_within_a_tenth_of_the_full_size_mean()
    {
        var scenario = new Scenario(1_000_000, new Prior(0.01, [2.5]), Cases.Known with { Noise = Noise.Gaussian });
        var simulated =
            new Study("", "", 2, ["adaptive"], [new("", "", scenario)]).Run(seed: 2).Single().Performance.Ess.Value
            * scenario.Units;
        Assert.Equal(
            simulated,
            Forecast.Of(scenario.Units, scenario.Truth, scenario.Settings, seed: 1).Measurements.Mean,
            0.1 * simulated
        );
    }

    private static Performance[] Run(string name, int replications, string[] methods, params int[] rows)
    {
        var study = PaperStudies.All.Concat(PromiseStudies.All).Single(known => known.Name == name);
        return
        [
            .. (
                study with
                {
                    Replications = replications,
                    Methods = methods,
                    Cases = Array.ConvertAll(rows, row => study.Cases[row]),
                }
            )
                .Run(seed: 1)
                .Select(row => row.Performance),
        ];
    }

    private static void AssertRates(Performance result, double bound, double limit = 0.05)
    {
        foreach (var rate in (Estimate[])[result.Fpr, result.Mdr])
        {
            AssertAtMost(rate, bound);
            Assert.True(bound + (2 * rate.Error) < 2 * limit, $"A doubled rate would pass: {rate} needs more runs.");
        }
    }

    private static void AssertAtMost(Estimate figure, double bound) =>
        Assert.InRange(figure.Value, 0, bound + (2 * figure.Error));
}
