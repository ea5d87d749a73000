using SmartFunctions.Experiments.State;
using static SmartFunctions.Testing.Workspace;

namespace SmartFunctions.SimulationTests;

/// <summary>
/// A quick subset of the trial in docs/accuracy.md: one screen from each of three studies. The mean of three scatters
/// by about .015 in a rate and a tenth in cost, so the bounds are the trial's with that much more. A screen in few
/// rounds scatters more, so those take all six studies.
/// </summary>
public sealed class TrialTests(ITestOutputHelper output) : IDisposable
{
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
    [InlineData("sparse", false, 0.055, 2.4)]
    [InlineData("dense", false, 0.06, 4.4)]
    [InlineData("crowded", false, 0.055, 3.1)]
    [InlineData("dense", true, 0.07, 1.2 * 4.4)]
    public async Task Real_noise_with_known_effects_keeps_both_rates(
        string effects,
        bool inRounds,
        double rate,
        double cost
    )
    {
        var screens = await RunAsync(effects, inRounds ? ["--max-stages", "4", "--max-repeats", "4"] : []);

        Assert.InRange(screens.Average(screen => screen.Fpr), 0, rate + 0.015);
        Assert.InRange(screens.Average(screen => screen.Mdr), 0, rate + 0.015);
        Assert.InRange(screens.Average(screen => screen.Cost), 1, 1.1 * cost);
        Assert.DoesNotContain(
            "forced-stage",
            screens.SelectMany(screen => screen.Manifest.Warnings).Select(warning => warning.Code)
        );
    }

    [Fact]
    public async Task Real_noise_alone_gives_at_most_two_signals()
    {
        var screens = await RunAsync("none", []);

        Assert.All(screens, screen => Assert.InRange(screen.Manifest.Counts.Signal, 0, 2));
        Assert.InRange(screens.Average(screen => screen.Cost), 1, 1.1 * 2.4);
    }

    [Fact]
    public async Task A_difference_in_the_values_own_units_keeps_both_rates()
    {
        var screens = await RunAsync("sparse", [], inUnits: true);

        Assert.InRange(screens.Average(screen => screen.Fpr), 0, 0.065 + 0.015);
        Assert.InRange(screens.Average(screen => screen.Mdr), 0, 0.065 + 0.015);
    }

    public void Dispose() => work.Dispose();

    private async Task<List<(double Fpr, double Mdr, double Cost, Manifest Manifest)>> RunAsync(
        string effects,
        string[] flags,
        bool inUnits = false
    )
    {
        List<(double, double, double, Manifest)> screens = [];
        foreach (var (seed, study) in Studies.Take(flags.Contains("--max-repeats") ? Studies.Length : 3).Index())
        {
            var trial = Trial.Draw(study, effects, seed, inUnits);
            string[] size = inUnits ? ["--min-difference", $"{1.5 * trial.TypicalSd}"] : [];
            (
                await SmartAsync([
                    "replay",
                    work.Write($"{study}.csv", trial.Table),
                    "--out",
                    work.At(study),
                    .. flags,
                    .. size,
                ])
            ).Succeeded();
            var manifest = await ManifestAsync(work.At(study));
            var (fpr, mdr) = trial.Errors(Result.Parse(await ResultsAsync(work.At(study))));
            var cost = (double)manifest.Measurements / trial.Sizes.Length;
            output.WriteLine($"{study}: FPR {fpr:F3}, MDR {mdr:F3}, {cost:F2} values per unit");
            screens.Add((fpr, mdr, cost, manifest));
        }

        return screens;
    }
}
