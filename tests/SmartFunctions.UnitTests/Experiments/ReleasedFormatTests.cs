using System.IO.Compression;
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

    private async Task AssertOpensAndFinishesAsync(string archive, string name, Collector collect)
    {
        await ZipFile.ExtractToDirectoryAsync(
            Repository.At($"tests/SmartFunctions.UnitTests/Experiments/{archive}"),
            work.Folder
        );
        var experiment = work.At($"{name}/experiment");
        var stored = Result.Parse(File.ReadAllText(work.At($"{name}/results.csv")));

        var opened = Result.Parse(await ResultsAsync(experiment));

        Assert.Equal(stored.Select(Verdict), opened.Select(Verdict));
        foreach (var (then, now) in stored.Zip(opened))
        {
            Assert.Equal(then.NullProbability, now.NullProbability, 1e-6);
            Assert.Equal(then.Effect, now.Effect, double.IsNaN(then.Effect) ? 0 : 1e-6 * (1 + Math.Abs(then.Effect)));
        }

        (await SmartAsync("report", experiment)).Succeeded();
        Assert.Equal(ExperimentState.Complete, (await work.CarryAsync(experiment, collect)).State);
        Assert.Subset(Decided(Result.Parse(await ResultsAsync(experiment))), Decided(stored));
    }
}
