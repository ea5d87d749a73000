using System.Text;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Experiments.Results;
using SmartFunctions.Inputs.Settings;
using static SmartFunctions.Testing.Workspace;

namespace SmartFunctions.UnitTests.Experiments;

public sealed class ExplanationTests : IDisposable
{
    private readonly Workspace work = new();

    [Theory]
    [InlineData("\"noise\": \"gaussian\"")]
    [InlineData("\"noise\": \"gaussian\", \"rolling\": true")]
    [InlineData("\"method\": \"paper\"")]
    public async Task A_unit_is_explained_from_its_own_shard_with_its_values_by_stage(string settings)
    {
        var experiment = await work.InitAsync($$"""{{{settings}}, "shards": 3}""");
        var sent = new List<(long Unit, int Stage, double Value)>();
        for (var stage = 1; stage <= 3; stage++)
        {
            // A third of the units miss stage 2, so a value's place does not tell its stage.
            var units = (await ActiveAsync(experiment))?.Keys
                ?? [.. Enumerable.Range(0, 1000).Select(unit => (long)unit)];
            units = Array.FindAll(units, unit => stage != 2 || unit % 3 != 0);
            var values = Array.ConvertAll(units, unit => SampleInputs.Biased((int)unit, stage));
            sent.AddRange(units.Zip(values, (unit, value) => (unit, stage, value)));
            (await work.StageAsync(experiment, [new("unit", units), new("value", values)])).Succeeded();
        }

        var results = Result.Parse(await ResultsAsync(experiment));
        foreach (var row in results.DistinctBy(row => (row.Decision, row.Measurements)))
        {
            var found = await ExplainAsync(experiment, row.Unit);
            var own = sent.FindAll(value => $"{value.Unit}" == row.Unit);
            Assert.Equal(
                own.Select(value => (value.Stage, value.Value)),
                found.Values.Select(value => (value.Stage, value.Value))
            );
            Assert.Equal(
                (row.Decision, row.Stage, row.Effect),
                (SettingValues.NameOf(found.Decision), found.Stage, found.Effect)
            );
            Assert.Equal(new(own[^1].Stage, row.NullProbability), found.Evidence[^1]);
            Assert.Contains($"after {row.Measurements} value(s)", found.Reason, StringComparison.Ordinal);
        }

        Assert.Contains(
            "no unit is named 'x'",
            (await SmartAsync("explain", experiment, "x")).Refused(),
            StringComparison.Ordinal
        );
        Array.ForEach(Directory.GetFiles(experiment, "*-0002.bin", SearchOption.AllDirectories), File.Delete);
        Assert.Equal(results[0].Unit, (await ExplainAsync(experiment, results[0].Unit)).Unit);
    }

    public void Dispose() => work.Dispose();

    private static async Task<Explanation> ExplainAsync(string experiment, string unit) =>
        Json.Read<Explanation>(
            Encoding.UTF8.GetBytes((await SmartAsync("explain", experiment, unit, "--json")).Succeeded()),
            unit
        );
}
