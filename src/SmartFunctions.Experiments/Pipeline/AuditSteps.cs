using SmartFunctions.Core.Auditing;
using SmartFunctions.Core.Engine;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Experiments.Pipeline;

/// <summary>
/// What each step does when the stage is an audit. Its rows are read, checked and sealed as any stage's are. No unit is
/// scored or stored, so no decision can change.
/// </summary>
internal static class AuditSteps
{
    /// <inheritdoc cref="StageEngine.RunAsync"/>
    public static async Task<bool> RunAsync(StageRun run, Step step, int part)
    {
        switch (step)
        {
            case Step.Route:
                await run.RouteAsync(part, sample: null);
                return true;
            case Step.Gather:
                return await run.AcceptRowsAsync();
            case Step.Summarise:
                await run.Scratch.WriteAsync(Handoffs.Units.Of(part), (await run.JoinAsync(part)).Open);
                return true;
            case Step.Fit:
                return await JudgeAsync(run);
            case Step.Cut:
                return await run.SealAsync();
            case Step.Commit:
                return await Committing.OfAuditAsync(run, await run.Scratch.ReadAsync(Slots.Findings));
            default:
                return true;
        }
    }

    private static async Task<bool> JudgeAsync(StageRun run)
    {
        var shards = new List<MeasuredUnits>();
        for (var shard = 0; shard < run.Attempt.Shards; shard++)
        {
            shards.Add(await run.Scratch.ReadAsync(Handoffs.Units.Of(shard), last: true));
        }

        var units = Join(shards);
        if (!await RowChecks.AcceptUnitsAsync(run, units.Fresh.Sum(), firstStage: null))
        {
            return false;
        }

        var judge = new AuditJudge(run.Experiment.Settings.Screen, run.Before.Screen, run.Before.AuditSample!);
        await run.Scratch.WriteAsync(Slots.Findings, judge.Judge(units, run.Gate));
        return true;
    }

    /// <summary>A shard without rows has no batches, and so it gets blank ones beside those that have.</summary>
    private static MeasuredUnits Join(List<MeasuredUnits> shards) =>
        new(
            UnitHistories.Concat(shards.ConvertAll(shard => shard.Histories)),
            Arrays.Concat(shards, shard => shard.Fresh)
        )
        {
            Batches = shards.Exists(shard => shard.Batches.Length > 0)
                ? Arrays.Concat(shards, shard =>
                    shard.Batches.Length > 0 ? shard.Batches : new long[shard.Histories.Values.Length]
                )
                : [],
        };
}
