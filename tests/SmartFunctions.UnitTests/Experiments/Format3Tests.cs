using System.Globalization;
using System.IO.Compression;
using System.Text.Json;
using System.Text.Json.Nodes;
using SmartFunctions.Core;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using static SmartFunctions.Testing.Workspace;

namespace SmartFunctions.UnitTests.Experiments;

/// <summary>
/// Commit 88ad8c2 wrote these experiments, so the archive is never made again. Beside each lie what that release gave:
/// the active set, every unit's decision, and all the results of the signals and of every twentieth unit.
/// </summary>
public sealed class Format3Tests : IDisposable
{
    /// <summary>Only format 2 gave this a value.</summary>
    private const string Dropped = "$.screen.model.noise.biasPower = 0";

    private readonly Workspace work = new();

    private string Experiment => work.At("experiment");

    [Theory]
    [InlineData("values-after-0", "values")]
    [InlineData("values-after-1", "values")]
    [InlineData("values-finished", "values")]
    [InlineData("repeats-after-2", "repeats")]
    [InlineData("counts-after-2", "counts")]
    [InlineData("samples-after-1", "samples")]
    [InlineData("samples-finished", "samples")]
    [InlineData("ab-cumulative-after-2", "ab-cumulative")]
    [InlineData("ab-cumulative-finished", "ab-cumulative")]
    [InlineData("plates-after-2", "plates")]
    [InlineData("plates-finished", "plates")]
    [InlineData("fits-after-1", "fits")]
    [InlineData("fits-finished", "fits")]
    [InlineData("sources-after-1", "sources")]
    [InlineData("sources-finished", "sources")]
    [InlineData("edge-effects", "plates")]
    [InlineData("forced-stage", "values")]
    public async Task An_experiment_opens_whole_and_finishes(string name, string kind)
    {
        await AssertOpensWholeAsync(name);

        var last = await work.CarryAsync(Experiment, SampleInputs.Collect(kind));

        Assert.Equal(ExperimentState.Complete, last.State);
        Assert.Subset(Decided(await ResultsAsync(Experiment)), Decided(File.ReadAllText(work.At("decisions.csv"))));
        (await SmartAsync("verify", Experiment)).Succeeded();
    }

    /// <summary>The first was undone, amended and had a unit retired. The second has a page of old stages.</summary>
    [Theory]
    [InlineData("rolling-corrected", "rolling")]
    [InlineData("rolling-ab-after-66", "rolling-ab")]
    public async Task A_rolling_experiment_opens_whole_and_takes_new_units(string name, string kind)
    {
        var stored = await AssertOpensWholeAsync(name);

        var later = await work.CarryAsync(Experiment, SampleInputs.Collect(kind), stored.ClosedStages + 2);

        Assert.Equal(stored.ClosedStages + 2, later.ClosedStages);
        Assert.True(later.Counts.Units > stored.Counts.Units);
        Assert.Subset(Decided(await ResultsAsync(Experiment)), Decided(File.ReadAllText(work.At("decisions.csv"))));
        (await SmartAsync("verify", Experiment)).Succeeded();
    }

    [Fact]
    public async Task A_finished_experiment_can_be_audited_and_keeps_its_results()
    {
        var stored = await AssertOpensWholeAsync("plates-finished");
        var results = await ResultsAsync(Experiment);

        (await SmartAsync("audit", Experiment)).Succeeded();
        var fresh = await SampleInputs.Collect("plates")(stored.Stage + 1, await AskedRowsAsync(Experiment));
        (await SmartAsync("stage", Experiment, work.Write("audit.csv", fresh))).Succeeded();

        Assert.True((await ManifestAsync(Experiment)).Audit!.Agrees);
        Assert.Equal(results, await ResultsAsync(Experiment));
        (await SmartAsync("verify", Experiment)).Succeeded();
    }

    [Fact]
    public async Task A_cancelled_rolling_experiment_opens_whole() =>
        Assert.Equal(ExperimentState.Cancelled, (await AssertOpensWholeAsync("rolling-cancelled")).State);

    [Theory]
    [InlineData("p-values", false)]
    [InlineData("forced-stage", false)]
    [InlineData("edge-effects", true)]
    public async Task A_stored_warning_keeps_its_bearing_on_trust(string code, bool isTrusted)
    {
        var stored = await AssertOpensWholeAsync(code);

        Assert.Contains(code, stored.Warnings.Select(warning => warning.Code));
        Assert.Equal(isTrusted, stored.ExpectedIsTrusted);
    }

    [Theory]
    [InlineData("samples-after-1")]
    [InlineData("plates-after-2")]
    public async Task Its_last_stage_can_be_undone_and_it_can_be_deleted(string name)
    {
        Extract(name);
        var stored = await ManifestAsync(Experiment);

        (await SmartAsync("undo", Experiment, "--yes")).Succeeded();

        Assert.Equal(stored.ClosedStages - 1, (await ManifestAsync(Experiment)).ClosedStages);
        (await SmartAsync("verify", Experiment)).Succeeded();
        (await SmartAsync("delete", Experiment, "--yes")).Succeeded();
        Assert.False(Directory.Exists(Experiment));
    }

    [Theory]
    [InlineData("learned-after-2")]
    [InlineData("learned-finished")]
    [InlineData("rolling-after-2")]
    public void A_saved_screen_loads_whole_and_goes_on(string name)
    {
        Extract("screens");
        var stored = JsonSerializer.Deserialize<UnitResult<int>[]>(File.ReadAllText(work.At($"{name}.json")))!;
        using var saved = File.OpenRead(work.At($"{name}.bin"));

        var screen = Screen<int>.Load(saved);

        Assert.Equal(stored.Select(Verdict), screen.Results().Select(Verdict));
        foreach (var (then, now) in stored.Zip(screen.Results()))
        {
            Assert.Equal(then.NullProbability, now.NullProbability, 1e-6);
            Assert.Equal(then.Effect, now.Effect, 1e-5);
        }

        while (screen.Ask() is { Count: > 0 } asked)
        {
            screen.Tell(asked.Select(unit => (unit, SampleInputs.Biased(unit, screen.Stages + 1))));
        }

        var results = screen.Results();
        var decided = stored.Where(unit => unit.Decision is Decision.Signal or Decision.Null);
        Assert.Subset(results.Select(Verdict).ToHashSet(), decided.Select(Verdict).ToHashSet());
        Assert.InRange(results.Count(unit => unit.Unit % 25 == 0 && unit.Decision == Decision.Signal), 32, 40);
    }

    public void Dispose() => work.Dispose();

    private static (int, Decision, int, int) Verdict(UnitResult<int> unit) =>
        (unit.Unit, unit.Decision, unit.Stage, unit.Measurements);

    private static HashSet<(string, string, string)> Decided(string csv) =>
        [
            .. ResultSheet
                .Parse(csv)
                .Values.Where(row => row["decision"] is "signal" or "null")
                .Select(row => (row["unit"], row["decision"], row["stage"])),
        ];

    /// <summary>Compares the rows and columns that were stored. Numbers may differ by rounding.</summary>
    private static void AssertHasCells(string stored, Dictionary<string, Dictionary<string, string>> results)
    {
        foreach (var (unit, row) in ResultSheet.Parse(stored))
        {
            foreach (var (column, then) in row.Where(cell => cell.Value != results[unit][cell.Key]))
            {
                var now = results[unit][column];
                Assert.True(
                    double.TryParse(then, CultureInfo.InvariantCulture, out var before)
                        && double.TryParse(now, CultureInfo.InvariantCulture, out var after)
                        && Math.Abs(before - after) <= 1e-6 * (1 + Math.Abs(before)),
                    $"The {column} of {unit} was '{then}', and is '{now}'."
                );
            }
        }
    }

    /// <summary>Each value in some JSON, with its path.</summary>
    private static IEnumerable<string> Leaves(JsonNode? node) =>
        node switch
        {
            JsonObject members => members.SelectMany(member => Leaves(member.Value)),
            JsonArray items => items.SelectMany(Leaves),
            null => [],
            _ => [$"{node.GetPath()} = {node}"],
        };

    /// <summary>A field that today's types have lost or renamed would not be written again.</summary>
    private void AssertKeepsEveryField<T>(string path)
    {
        var stored = Stamp.Read(File.ReadAllBytes(Path.Join(Experiment, path)), path).Content;
        var again = Json.Write(Json.Read<T>(stored, path));
        Assert.Empty(Leaves(JsonNode.Parse(stored.Span)).Except([.. Leaves(JsonNode.Parse(again)), Dropped]));
    }

    private void Extract(string name)
    {
        var path = Repository.At("tests/SmartFunctions.UnitTests/Experiments/format-3-88ad8c2.zip");
        using var archive = ZipFile.OpenRead(path);
        foreach (var entry in archive.Entries.Where(entry => entry.FullName.Split('/')[0] == name))
        {
            var target = work.At(entry.FullName[(name.Length + 1)..]);
            Directory.CreateDirectory(Path.GetDirectoryName(target)!);
            entry.ExtractToFile(target);
        }
    }

    private async Task<Manifest> AssertOpensWholeAsync(string name)
    {
        Extract(name);
        var manifest = await ManifestAsync(Experiment);
        var results = await ResultSheet.OfAsync(Experiment);
        var decisions = File.ReadAllText(work.At("decisions.csv"));

        Assert.Equal(ResultSheet.Parse(decisions).Keys, results.Keys);
        AssertHasCells(decisions, results);
        AssertHasCells(File.ReadAllText(work.At("results.csv")), results);
        Assert.Equal(File.ReadAllText(work.At("active.csv")), (await SmartAsync("active", Experiment)).Succeeded());
        AssertKeepsEveryField<Manifest>(Layout.Manifest);
        if (manifest.ClosedStages > 0)
        {
            AssertKeepsEveryField<Progress>(manifest.StateFolder + Layout.State);
            AssertKeepsEveryField<Digest>(manifest.StateFolder + Layout.Digest);
            AssertKeepsEveryField<StageAccount>(Layout.Stage(2, Layout.Account));
        }

        (await SmartAsync("report", Experiment)).Succeeded();
        (await SmartAsync("copy", Experiment, work.At("copy.zip"))).Succeeded();
        return manifest;
    }
}
