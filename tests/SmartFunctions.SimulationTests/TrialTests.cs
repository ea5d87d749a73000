namespace SmartFunctions.SimulationTests;

/// <summary>
/// A quick subset of the trial in docs/accuracy.md: one screen from each of three studies. Each case has the means
/// of a whole trial. The mean of three has a standard error of about .02 in FPR and .01 in MDR, and is allowed two, and
/// a tenth more in cost. A screen in few rounds scatters more, so those take all six studies.
/// </summary>
public sealed class TrialTests(ITestOutputHelper output) : IDisposable
{
    /// <summary>Whatever the scatter, a rate may pass its limit of .05 by no more than this allows.</summary>
    private const double MostRate = 0.065;

    private static readonly string[] Studies =
    [
        "cell-lines",
        "leukaemia",
        "serum",
        "golub",
        "methylation",
        "single-cells",
    ];

    private readonly Workspace work = new();

    [Theory]
    [InlineData("sparse", false, 0.019, 0.032, 1.95)]
    [InlineData("dense", false, 0.018, 0.012, 3.66)]
    [InlineData("crowded", false, 0.033, 0.021, 2.61)]
    [InlineData("dense", true, 0.035, 0.041, 3.90)]
    public async Task Real_noise_with_known_effects_keeps_both_rates(
        string effects,
        bool inRounds,
        double fpr,
        double mdr,
        double cost
    )
    {
        var screens = await RunAsync(effects, inRounds ? ["--max-stages", "4", "--max-repeats", "4"] : []);

        AssertRates(screens, fpr, mdr);
        Assert.InRange(screens.Average(screen => screen.Cost), 1, 1.1 * cost);
        Assert.DoesNotContain(screens, screen => screen.Warns("forced-stage"));
    }

    [Fact]
    public async Task Real_noise_alone_gives_at_most_two_signals()
    {
        var screens = await RunAsync("none", []);

        Assert.All(screens, screen => Assert.InRange(screen.Manifest.Counts.Signal, 0, 2));
        Assert.InRange(screens.Average(screen => screen.Cost), 1, 1.1 * 2.4);
    }

    [Fact]
    public async Task A_difference_in_the_values_own_units_keeps_both_rates() =>
        AssertRates(await RunAsync("sparse", [], inUnits: true), fpr: 0.029, mdr: 0.034);

    public void Dispose() => work.Dispose();

    private static void AssertRates(List<Replayed> screens, double fpr, double mdr)
    {
        Assert.InRange(screens.Average(screen => screen.Fpr), 0, Math.Min(fpr + (2 * 0.02), MostRate));
        Assert.InRange(screens.Average(screen => screen.Mdr), 0, Math.Min(mdr + (2 * 0.01), MostRate));
    }

    private async Task<List<Replayed>> RunAsync(string effects, string[] flags, bool inUnits = false)
    {
        List<Replayed> screens = [];
        foreach (var (seed, study) in Studies.Take(flags.Contains("--max-repeats") ? Studies.Length : 3).Index())
        {
            var trial = Trial.Draw(study, effects, seed, inUnits);
            string[] size = inUnits ? ["--min-difference", $"{1.5 * trial.TypicalSd}"] : [];
            screens.Add(await Replayed.OfAsync(work, study, trial, [.. flags, .. size]));
            output.WriteLine($"{study}: {screens[^1]}");
        }

        return screens;
    }
}
