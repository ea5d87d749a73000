using static SmartFunctions.Testing.Workspace;

namespace SmartFunctions.SimulationTests;

/// <summary>Public data, with default settings. The known hits and nulls are the Hart Lab's gene lists.</summary>
public sealed class RealScreenTests(ITestOutputHelper output) : IDisposable
{
    private readonly Workspace work = new();

    [Theory]
    [InlineData("guides", 0.94, 2.2)]
    [InlineData("replicates", 0.96, 1.4)]
    public async Task A_CRISPR_screen_finds_its_known_hits_and_few_known_nulls(
        string name,
        double leastFound,
        double mostPerGene
    )
    {
        var truth = File.ReadLines(Repository.PublicData("screens/hap1-truth.csv"))
            .Skip(1)
            .Select(line => line.Split(','))
            .ToDictionary(row => row[0], row => row[1] == "1");
        (
            await SmartAsync(
                "replay",
                Repository.PublicData($"screens/hap1-{name}.csv"),
                "--out",
                work.At("x"),
                "--direction",
                "down"
            )
        ).Succeeded();
        var results = Result.Parse(await ResultsAsync(work.At("x")));
        var called = results
            .Where(result => truth.ContainsKey(result.Unit))
            .ToLookup(
                result => truth[result.Unit],
                result => result is { Decision: "signal" } or { Decision: "undecided", NullProbability: < 0.5 } ? 1 : 0
            );
        var found = called[true].Average();
        var wrong = called[false].Sum();
        var perGene = results.Average(result => result.Measurements);
        output.WriteLine(
            $"{name}: finds {found:0.0%} of {called[true].Count()}, calls {wrong} of {called[false].Count()}, {perGene:F3} per gene"
        );
        Assert.InRange(found, leastFound, 1);
        Assert.InRange(wrong, 0, 10);
        Assert.InRange(perGene, 1, mostPerGene);
    }

    [Fact]
    public async Task The_ASOS_experiments_run_with_no_more_than_a_split_by_checkpoint()
    {
        var lines = File.ReadAllLines(Repository.PublicData("ab/asos.csv"));
        var checkpoints = lines
            .Skip(1)
            .GroupBy(line => string.Join(',', line.Split(',')[..3]))
            .SelectMany(metric => metric.Index())
            .ToLookup(row => row.Index + 1, row => row.Item);
        var experiment = await work.InitAsync("""{"input": "ab-cumulative"}""");
        var manifest = await work.CarryAsync(experiment, async (stage, _) =>
            System.Text.Encoding.UTF8.GetBytes(string.Join('\n', checkpoints[stage].Prepend(lines[0])))
        );
        output.WriteLine($"asos: {manifest.Counts}, {manifest.Measurements} measurements");
        Assert.Equal(checkpoints[1].Count(), manifest.Counts.Units);
        Assert.Contains("sample-ratio-mismatch", manifest.Warnings.Select(warning => warning.Code));

        // A strong effect is hardly shrunk, so it must be near the raw difference of means at some checkpoint.
        var best = Result
            .Parse(await ResultsAsync(experiment))
            .Where(result => result.Decision == "signal")
            .MaxBy(result => Math.Abs(result.Effect) / (result.High - result.Low))!;
        var raw = checkpoints[best.Stage]
            .Select(line => line.Split(','))
            .Single(row => string.Join('|', row[..3]) == best.Unit);
        Assert.InRange(double.Parse(raw[7], null) - double.Parse(raw[6], null), best.Low, best.High);
    }

    [Fact]
    public async Task The_Kc167_plates_run_and_warn_of_their_single_controls()
    {
        var experiment = await work.InitAsync(
            """{"input": "plates", "log": true, "direction": "down", "maxStages": 2}"""
        );
        var manifest = await work.CarryAsync(experiment, async (stage, _) =>
            await File.ReadAllBytesAsync(Repository.PublicData($"plates/kcviab-{stage}.csv"))
        );
        output.WriteLine($"kcviab: {manifest.Counts}, {manifest.Measurements} measurements");
        Assert.Equal((57 * 380, true), (manifest.Counts.Units, manifest.Counts.Signal > 0));
        Assert.Contains("few-controls", manifest.Warnings.Select(warning => warning.Code));
    }

    public void Dispose() => work.Dispose();
}
