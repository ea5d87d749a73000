using System.IO.Compression;
using System.Text.Json;
using SmartFunctions.Core;
using SmartFunctions.Experiments.State;
using static SmartFunctions.Testing.Workspace;

namespace SmartFunctions.UnitTests.Experiments;

/// <summary>Released code wrote these experiments and their results, so the archives are never made again.</summary>
public sealed class ReleasedFormatTests : IDisposable
{
    private readonly Workspace work = new();

    [Theory]
    [InlineData("values", "after-0")]
    [InlineData("values", "after-1")]
    [InlineData("values", "finished")]
    [InlineData("errors", "after-1")]
    [InlineData("tails", "after-2")]
    [InlineData("ab-cumulative", "after-1")]
    [InlineData("ab-cumulative", "finished")]
    [InlineData("plates", "after-1")]
    [InlineData("plates", "finished")]
    [InlineData("fits", "after-1")]
    [InlineData("fits", "finished")]
    public Task What_commit_352fb12_stored_opens_whole_and_finishes(string kind, string moment) =>
        AssertOpensAndFinishesAsync("format-1-352fb12.zip", $"{kind}-{moment}", SampleInputs.Collect(kind));

    [Theory]
    [InlineData("values", "after-0")]
    [InlineData("values", "after-1")]
    [InlineData("gaussian", "after-2")]
    [InlineData("errors", "after-2")]
    [InlineData("tails", "after-3")]
    [InlineData("tails", "finished")]
    [InlineData("scales", "after-2")]
    [InlineData("scales", "finished")]
    [InlineData("repeats", "after-2")]
    [InlineData("counts", "after-2")]
    [InlineData("ab-cumulative", "after-2")]
    [InlineData("plates", "after-2")]
    [InlineData("sources", "after-1")]
    public Task What_commit_79d6384_stored_opens_whole_and_finishes(string kind, string moment) =>
        AssertOpensAndFinishesAsync("format-2-79d6384.zip", $"{kind}-{moment}", SampleInputs.Collect(kind));

    [Theory]
    [InlineData("learned-after-1")]
    [InlineData("learned-after-3")]
    [InlineData("learned-finished")]
    [InlineData("gaussian-after-2")]
    [InlineData("paper-after-2")]
    public async Task A_screen_that_commit_79d6384_saved_loads_whole_and_finishes(string name)
    {
        await ExtractAsync("format-2-79d6384.zip");
        var stored = JsonSerializer.Deserialize<UnitResult<int>[]>(File.ReadAllText(work.At($"screens/{name}.json")))!;
        using var saved = File.OpenRead(work.At($"screens/{name}.bin"));

        var screen = Screen<int>.Load(saved);

        foreach (var (then, now) in stored.Zip(screen.Results()))
        {
            Assert.Equal(
                (then.Unit, then.Decision, then.Stage, then.Measurements),
                (now.Unit, now.Decision, now.Stage, now.Measurements)
            );
            Assert.Equal(then.NullProbability, now.NullProbability, 1e-6);
            Assert.Equal(then.Effect, now.Effect, 1e-5);
        }

        while (!screen.IsComplete)
        {
            screen.Tell(screen.Ask().Select(unit => (unit, SampleInputs.Biased(unit, screen.Stages + 1))));
        }

        var results = screen.Results();
        Assert.Equal(stored.Length, results.Count);
        Assert.All(stored.Where(unit => unit.Decision is Decision.Signal or Decision.Null), unit =>
            Assert.Equal(unit.Decision, results[unit.Unit].Decision)
        );
        Assert.InRange(
            results.Where(unit => unit.Unit % 25 == 0).Average(unit => unit.Decision == Decision.Signal ? 1 : 0),
            0.8,
            1
        );
    }

    [Theory]
    [InlineData("values")]
    [InlineData("ab-cumulative")]
    [InlineData("plates")]
    [InlineData("fits")]
    public Task An_experiment_stored_with_its_later_files_opens_whole_and_finishes(string kind) =>
        AssertOpensAndFinishesAsync("format-1.zip", kind, async (stage, _) =>
            await File.ReadAllBytesAsync(work.At($"{kind}/stage-{stage}"))
        );

    public void Dispose() => work.Dispose();

    private static HashSet<Result> Decided(Result[] results) =>
        [.. results.Where(row => row.Decision is "signal" or "null").Select(Verdict)];

    private static Result Verdict(Result row) => row with { NullProbability = 0, Effect = 0, Low = 0, High = 0 };

    private Task ExtractAsync(string archive) =>
        ZipFile.ExtractToDirectoryAsync(
            Repository.At($"tests/SmartFunctions.UnitTests/Experiments/{archive}"),
            work.Folder
        );

    private async Task AssertOpensAndFinishesAsync(string archive, string name, Collector collect)
    {
        await ExtractAsync(archive);
        var experiment = work.At($"{name}/experiment");
        var stored = Result.Parse(File.ReadAllText(work.At($"{name}/results.csv")));

        var opened = Result.Parse(await ResultsAsync(experiment));

        Assert.Equal(stored.Select(Verdict), opened.Select(Verdict));
        foreach (var (then, now) in stored.Zip(opened).Where(pair => pair.First.Measurements > 0))
        {
            // Format 2 has noise scales and levels, under which values are rounded before they are scored.
            var isRounded = archive.StartsWith("format-2", StringComparison.Ordinal);

            // It also tied a lasting bias to a value's standard error, which today's laws do not.
            var tolerance = name == "errors-after-2" ? 0.035 : 0.015;
            Assert.Equal(then.NullProbability, now.NullProbability, isRounded ? tolerance : 1e-6);
            Assert.Equal(
                then.Effect,
                now.Effect,
                isRounded ? (then.High - then.Low) / 3 : 1e-6 * (1 + Math.Abs(then.Effect))
            );
        }

        (await SmartAsync("report", experiment)).Succeeded();
        (await SmartAsync("copy", experiment, work.At("copy.zip"))).Succeeded();
        Assert.Equal(ExperimentState.Complete, (await work.CarryAsync(experiment, collect)).State);
        Assert.Subset(Decided(Result.Parse(await ResultsAsync(experiment))), Decided(stored));
        (await SmartAsync("verify", experiment)).Succeeded();
    }
}
