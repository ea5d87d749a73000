using SmartFunctions.Core;
using SmartFunctions.Core.Stages;
using SmartFunctions.Core.Summaries;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats.Export;

namespace SmartFunctions.Experiments.Pipeline;

/// <summary>What a stage decided in one shard, and the unit files that it wrote.</summary>
internal sealed record Applied(StageOutcome Outcome, UnitGroup[] Written, Example[] Examples);

/// <summary>The same, with the units that it decided, binned.</summary>
internal sealed record ApplyResult(Applied Applied, Summary Decided);

/// <summary>Applies the cuts to a shard, and writes its part of the next stage.</summary>
internal static class ApplyStep
{
    private static readonly (UnitGroup Group, Decision First, Decision Second)[] Groups =
    [
        (UnitGroup.Open, Decision.Active, Decision.Parked),
        (UnitGroup.Signal, Decision.Signal, Decision.Signal),
        (UnitGroup.Null, Decision.Null, Decision.Undecided),
    ];

    public static async Task RunAsync(StageRun run, int shard)
    {
        var (ids, measured) = await SummariseStep.ReadUnitsAsync(run, shard, last: true);
        var scores = await ScoreStep.ReadScoresAsync(run, shard, last: true);
        var gathered = await Gathered.ReadAsync(run);
        var units = new ShardUnits(
            ids,
            measured.Histories with
            {
                Decisions = (await Chosen.ReadAsync(run)).Cuts.Apply(measured, scores),
            }
        );
        var next = run.Attempt.Stage + 1;
        var written = new List<UnitGroup>();
        var writes = new List<Task>();
        foreach (var (group, first, second) in Groups)
        {
            if (units.Histories.Where(first, second) is { Length: > 0 } members)
            {
                written.Add(group);
                writes.Add(
                    run.Store.WriteAsync(
                        Layout.Units(next, group, shard),
                        (members.Length == ids.Count ? units : units.Select(members)).Pack().Finish()
                    )
                );
            }
        }

        if (ids.Select(units.Histories.Where(Decision.Active, Decision.Active)) is { Count: > 0 } active)
        {
            var column = Column.Of("unit", active.Select(active.Order()), HasTextIds(run, gathered));
            writes.Add(
                run.Store.WriteAsync(Layout.Active(next, shard), await ParquetExport.Writer.ToBytesAsync(column))
            );
        }

        var applied = new Applied(
            StageOutcome.Of(units.Histories.Decisions, scores),
            [.. written],
            Digest.Choose(units, gathered.Scale, run.Attempt.Stage)
        );
        var decided = Summary.Of(units.Histories, gathered.Scale, run.Settings.LearnsNoise, from: Decision.Signal);
        await Task.WhenAll(writes);
        await run.Scratch.WriteAsync($"applied-{shard}", new ApplyResult(applied, decided), 500_000, static both =>
            new Packer().AddJson(both.Applied).Add(both.Decided)
        );
    }

    public static bool HasTextIds(StageRun run, Gathered gathered) =>
        run.Attempt.Stage == 1 ? run.Plan.TextIds || gathered.Routed.HasText : run.Before.TextIds;

    public static Task<ApplyResult> ReadAsync(StageRun run, int shard) =>
        run.Scratch.ReadAsync(
            $"applied-{shard}",
            file => new ApplyResult(file.Json<Applied>(), file.Summary()),
            last: true
        );
}
