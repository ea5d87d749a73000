using System.Globalization;
using SmartFunctions.Core.Units;
using SmartFunctions.Formats.Export;
using SmartFunctions.Studies.Simulation;
using static SmartFunctions.Testing.Workspace;

namespace SmartFunctions.UnitTests.Experiments;

/// <summary>
/// A large shard's files refer to the units that a stage left as they were. In two shards the same units are too few
/// for that, which gives the reference.
/// </summary>
public sealed class BaseFileTests : IDisposable
{
    private const int Units = 140_000;
    private const string BaseFile = "stages/2/null-parked-0000.bin";

    private readonly Workspace work = new();

    [Theory]
    [InlineData(false, "")]
    [InlineData(true, """, "maxRepeats": 3, "columns": {"role": "role", "batch": "batch"}""")]
    public async Task Parked_units_are_written_once_and_end_as_if_every_stage_had_written_them(bool text, string more)
    {
        var large = await RunAsync(shards: 1, text, more);
        var small = await RunAsync(shards: 2, text, more);

        Assert.Equal(await SortedResultsAsync(small), await SortedResultsAsync(large));
        Assert.Empty(Directory.GetFiles(small, "null-parked-*", SearchOption.AllDirectories));
        Assert.InRange(UnitBytes(large), 1, UnitBytes(small) * 0.7);
    }

    [Fact]
    public async Task A_lender_outlives_cleaning_and_corrections_and_is_named_when_it_goes()
    {
        var experiment = await RunAsync(shards: 1);
        var results = await ResultsAsync(experiment);

        (await SmartAsync("undo", experiment, "--yes")).Succeeded();
        (await SmartAsync("undo", experiment, "--yes")).Succeeded();
        (await SmartAsync("clean", experiment, "--keep", "0", "--yes")).Succeeded();
        await work.CarryAsync(experiment, Collect(text: false));
        (await SmartAsync("clean", experiment, "--keep", "0", "--yes")).Succeeded();
        (await SmartAsync("copy", experiment, work.At("copy"))).Succeeded();
        Assert.Equal(results, await ResultsAsync(work.At("copy")));

        File.Delete(Path.Join(experiment, BaseFile));
        foreach (var command in (string[])["verify", "results"])
        {
            var outcome = await SmartAsync(command, experiment);
            Assert.Equal(1, outcome.Code);
            Assert.Contains($"{BaseFile} is missing", outcome.Messages, StringComparison.Ordinal);
        }
    }

    [Fact]
    public async Task Retiring_and_amending_take_the_borrowed_units_along()
    {
        async Task<string[]> CorrectedAsync(int shards)
        {
            var experiment = await RunAsync(shards, stages: 2);
            (await SmartAsync("retire", experiment, "77*")).Succeeded();
            var afterRetiring = await SortedResultsAsync(experiment);
            (await SmartAsync("undo", experiment, "--yes")).Succeeded();
            await work.CarryAsync(experiment, Collect(text: false), stages: 3);
            (await SmartAsync("amend", experiment, "--max-stages", "3")).Succeeded();
            return [.. afterRetiring, .. await SortedResultsAsync(experiment)];
        }

        Assert.Equal(await CorrectedAsync(shards: 2), await CorrectedAsync(shards: 1));
    }

    public void Dispose() => work.Dispose();

    private static long UnitBytes(string experiment) =>
        new DirectoryInfo(experiment).GetFiles("*-000?.bin", SearchOption.AllDirectories).Sum(file => file.Length);

    private static async Task<string[]> SortedResultsAsync(string experiment) =>
        [.. (await ResultsAsync(experiment)).Split('\n').Order(StringComparer.Ordinal)];

    /// <summary>The values do not depend on the order of the active set.</summary>
    private static Collector Collect(bool text) =>
        (stage, active) =>
        {
            var units = active
                ?.Names()
                .Select(name => int.Parse(name.TrimStart('u'), CultureInfo.InvariantCulture))
                .Order()
                .ToArray()
                ?? Arrays.Counting(Units);
            var random = Draws.From(stage);
            var values = Array.ConvertAll(units, unit => (unit % 200 == 0 ? 4 : 0) + random.Gaussian());
            return ParquetExport.Writer.ToBytesAsync([
                new("unit", text ? Array.ConvertAll(units, unit => $"u{unit}") : units),
                new("value", values),
                new("role", Array.ConvertAll(units, unit => unit % 200 == 1 ? "neg" : "sample")),
                new("batch", Array.ConvertAll(units, unit => $"{stage}-{unit % 7}")),
            ]);
        };

    private async Task<string> RunAsync(int shards, bool text = false, string more = "", int stages = 4)
    {
        var experiment = await work.InitAsync(
            $$"""{"direction": "up", "maxStages": 4, "shards": {{shards}}{{more}} }"""
        );
        await work.CarryAsync(experiment, Collect(text), stages);
        return experiment;
    }
}
