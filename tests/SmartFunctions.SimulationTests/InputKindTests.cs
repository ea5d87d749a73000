using SmartFunctions.Formats;
using SmartFunctions.Formats.Export;
using SmartFunctions.Inputs;
using SmartFunctions.Inputs.Images;
using SmartFunctions.Studies.Samples;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.SimulationTests;

/// <summary>
/// Whole folder experiments on simulated A/B tests, plates and images. SMART_REPLICATIONS raises the number of runs.
/// </summary>
public sealed class InputKindTests(ITestOutputHelper output) : IDisposable
{
    private const string AbSettings = """{"input": "ab-cumulative", "maxStages": 22}""";

    private readonly Workspace work = new();

    [Fact]
    public async Task AB_tests_with_uneven_traffic_keep_both_rates() =>
        AssertRates(await RepeatAsync("A/B", 6, seed => RunAbAsync(0.15, seed)));

    /// <summary>
    /// Measuring every metric on all 22 days would miss 8% of these, so no method can keep the limit.
    /// docs/accuracy.md reports .121. Three runs have about 770 signals, so two standard errors are .024.
    /// </summary>
    [Fact]
    public async Task Effects_too_weak_for_22_days_raise_the_misses_and_not_the_false_discoveries()
    {
        var result = await RepeatAsync("A/B, weakest 0.5", 3, seed => RunAbAsync(0.15, seed, weakest: 0.5));
        Assert.InRange(result.Fpr.Value, 0, 0.07);
        Assert.InRange(result.Mdr.Value, 0.08 - 0.024, 0.121 + 0.024);
    }

    [Fact]
    public async Task AA_tests_rarely_make_a_discovery() =>
        Assert.InRange((await RepeatAsync("A/A", 15, seed => RunAbAsync(0, seed))).Fdr.Value, 0, 0.07);

    [Fact]
    public async Task Plates_with_gain_and_edge_effects_keep_both_rates_when_repacked() =>
        AssertRates(await RepeatAsync("plates", 6, seed =>
            {
                var sample = new PlateSample(plates: 40, pi: 0.02, seed);
                const string Settings = """{"input": "plates", "log": true, "direction": "down"}""";
                return RunAsync(
                    Settings,
                    (stage, active) =>
                        CsvExport.Writer.ToBytesAsync(sample.Read(active?.Names() ?? sample.Library(), stage)),
                    id => sample.Effect(id) != 0
                );
            }));

    /// <summary>
    /// As in the paper's 6.3, the image is standardised and Gaussian noise is added. Pixels between empty sky and
    /// minEffect count on neither side.
    /// </summary>
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_real_sky_keeps_both_rates_at_less_cost_than_distilled_sensing(bool faint)
    {
        var image = FitsImage.Read(InputFile.Local(Repository.PublicData("sky/image.fits")));
        var pixels = Array.ConvertAll(image.Pixels, pixel => (double)pixel);
        var level = Robust.Level(pixels);

        // The noise is as wide as the whole image's spread, which leaves most sources faint, or only as wide as its
        // sky's.
        var spread = faint ? MathNet.Numerics.Statistics.ArrayStatistics.StandardDeviation(pixels) : level.Spread;
        var truth = Array.ConvertAll(pixels, pixel =>
            pixel < level.Centre + (3 * level.Spread) ? 0 : (pixel - level.Centre) / spread
        );
        var ours = await RepeatAsync($"sky, faint {faint}", 4, seed => RunAsync(
                """{"input": "fits", "direction": "up"}""",
                async (stage, _) =>
                    new SkySample(
                        new(image.Width, image.Height, Array.ConvertAll(truth, effect => (float)effect)),
                        seed
                    ).Pass(stage),
                id =>
                    truth[int.Parse(id, null)] switch
                    {
                        0 => false,
                        >= 1.5 => true,
                        _ => null,
                    }
            ));
        AssertRates(ours);

        var rival = Enumerable
            .Range(1, 3)
            .SelectMany(repeats => Enumerable.Range(1, 20).Select(stages => Distil(truth, stages, repeats)))
            .Where(run => run is { Fpr: <= 0.07, Mdr: <= 0.07 })
            .MinBy(run => run.Ess);
        output.WriteLine(
            $"{truth.Count(effect => effect >= 1.5)} signals; the cheapest distilled sensing that reaches both rates: {rival}"
        );
        Assert.InRange(ours.Ess.Value, 1, rival.Ess);
    }

    public void Dispose() => work.Dispose();

    /// <summary>
    /// Distilled sensing keeps a pixel through k stages of m values with probability Φ(μ√m)^k, so its expected rates
    /// and cost are exact.
    /// </summary>
    private static (int Stages, int Repeats, double Fpr, double Mdr, double Ess) Distil(
        double[] truth,
        int stages,
        int repeats
    )
    {
        var kinds = truth
            .CountBy(effect => effect)
            .Select(kind =>
                (
                    Effect: kind.Key,
                    Pixels: kind.Value,
                    Kept: MathNet.Numerics.Distributions.Normal.CDF(0, 1, kind.Key * Math.Sqrt(repeats))
                )
            )
            .ToArray();
        double Left(int after, Func<double, bool> counts) =>
            kinds.Where(kind => counts(kind.Effect)).Sum(kind => kind.Pixels * Math.Pow(kind.Kept, after));
        var wrong = Left(stages, effect => effect == 0);
        var found = Left(stages, effect => effect >= 1.5);
        return (
            stages,
            repeats,
            wrong / (wrong + found),
            1 - (found / Left(0, effect => effect >= 1.5)),
            repeats * Enumerable.Range(0, stages).Sum(after => Left(after, _ => true)) / truth.Length
        );
    }

    private static void AssertRates(Performance result) =>
        Assert.All([result.Fpr, result.Mdr], rate => Assert.InRange(rate.Value, 0, 0.07));

    private Task<Tally> RunAbAsync(double pi, int seed, double weakest = 0.75)
    {
        var sample = new AbSample(1702, pi, seed, weakest);
        var effects = sample.Effects();
        return RunAsync(
            AbSettings,
            (_, _) => ParquetExport.Writer.ToBytesAsync(sample.NextDay()),
            id => effects[id] != 0
        );
    }

    private async Task<Tally> RunAsync(string settings, Collector collect, Func<string, bool?> isSignal)
    {
        var results = Result.Parse(await work.RunAsync(settings, collect));
        var found = results
            .Where(result => result.Decision == "signal")
            .Select(result => isSignal(result.Unit))
            .OfType<bool>()
            .ToArray();
        return new Tally(
            results.Length,
            results.Count(result => isSignal(result.Unit) == true),
            found.Length,
            found.Count(right => !right),
            results.Sum(result => result.Measurements),
            results.Max(result => result.Stage)
        );
    }

    private async Task<Performance> RepeatAsync(string name, int usual, Func<int, Task<Tally>> run)
    {
        var runs = new Tally[
            int.TryParse(Environment.GetEnvironmentVariable("SMART_REPLICATIONS"), out var asked) ? asked : usual
        ];
        await Parallel.ForAsync(0, runs.Length, async (at, _) => runs[at] = await run(at + 1));
        var result = Performance.Of(runs);
        static string Text(Estimate figure) => $"{figure.Value:F4} ± {figure.Error:F4}";
        output.WriteLine(
            $"{name}, {runs.Length} runs: FPR {Text(result.Fpr)}, MDR {Text(result.Mdr)}, ESS {Text(result.Ess)}, FDR {Text(result.Fdr)}"
        );
        return result;
    }
}
