using SmartFunctions.Core;
using SmartFunctions.Core.Engine;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Core.Summaries;
using SmartFunctions.Experiments.Results;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Inputs;

namespace SmartFunctions.Experiments.Pipeline;

/// <summary>
/// Writes the next stage's state, and last of all replaces the manifest.
/// </summary>
internal static class Committing
{
    public static async Task<bool> RunAsync(StageRun run, ScreenState state, Summary settled)
    {
        var accepted = await run.Scratch.ReadAsync(Slots.Accepted);
        var routed = await run.Scratch.ReadAsync(Slots.Gathered);
        var digest = accepted.FirstStage is { } first ? new Digest([], first) : await Digest.ReadAsync(run.Experiment);
        Example[] examples = [.. digest.Examples.Where(example => example.Decision != Decision.Active)];
        var shards = new List<StoredShard>();
        for (var shard = 0; shard < run.Attempt.Shards; shard++)
        {
            var stored = await run.Scratch.ReadAsync(Slots.Stored.Of(shard), last: true);
            examples = Digest.Merge(examples.Concat(stored.Examples));
            shards.Add(stored with { Examples = [] });
        }

        int[] ShardsWhere(Func<StoredShard, bool> test) =>
            [.. Enumerable.Range(0, shards.Count).Where(shard => test(shards[shard]))];
        var files = Enum.GetValues<UnitGroup>()
            .ToDictionary(group => group, group => ShardsWhere(shard => shard.Written.Contains(group)));
        var record = new StageRecord(
            state.Stage,
            DateTimeOffset.UtcNow,
            accepted.Rows,
            state.Counts,
            state.Expected,
            Inputs(run, routed),
            files
        );
        var progress = new Progress
        {
            Shards = run.Attempt.Shards,
            TextIds = await run.HasTextIdsAsync(),
            HasErrors = routed.Files[0].HasErrors,
            Screen = state.Warn([.. routed.Warnings.Select(warning => InStage(warning, state.Stage))]),
            History = [.. run.Before.History, record],
        };
        var next = state.Stage + 1;
        var manifest = NextManifest(run, progress.Screen, record) with
        {
            ActiveSet = Array.ConvertAll(ShardsWhere(shard => shard.HasActive), shard => Layout.Active(next, shard)),
            Exports = await CarryInputAsync(run, progress),
        };
        await Task.WhenAll(
            run.Store.WriteAsync(Layout.Stage(next, Layout.State), Json.Write(progress)),
            run.Store.WriteAsync(Layout.Stage(next, Layout.Settled), new Packer().Add(settled).Finish()),
            run.Store.WriteAsync(Layout.Stage(next, Layout.Digest), Json.Write(digest with { Examples = examples })),
            run.Store.WriteAsync(Layout.Stage(next, Layout.Manifest), Json.Write(manifest, indented: true))
        );
        return await run.Experiment.CommitAsync(manifest);
    }

    private static Warning InStage(Warning warning, int stage) =>
        warning with
        {
            Message = $"Stage {stage}: {warning.Message}",
        };

    private static InputRecord[] Inputs(StageRun run, Routed routed)
    {
        var tallies = routed.Files.ToDictionary(tally => tally.File);
        return
        [
            .. run.Plan.Files.Select(
                (file, at) =>
                    new InputRecord(
                        file.Path,
                        file.ETag,
                        run.Plan.Hashes[at],
                        tallies.GetValueOrDefault(at)?.Rows ?? 0,
                        tallies.GetValueOrDefault(at)?.Values ?? 0
                    )
            ),
        ];
    }

    private static Manifest NextManifest(StageRun run, ScreenState state, StageRecord record) =>
        new()
        {
            Experiment = run.Experiment.Id,
            State = state.IsComplete() ? ExperimentState.Complete : ExperimentState.Collecting,
            Stage = state.IsComplete() ? state.Stage : state.Stage + 1,
            ClosedStages = state.Stage,
            OpenedAt = record.ClosedAt,
            Counts = state.Counts,
            Measurements = state.Measurements,
            Expected = state.Expected,
            Verdict =
                state.Counts.Signal > 0 ? Verdict.Found
                : state.Counts.Null == state.Counts.Units ? Verdict.None
                : Verdict.Open,
            Model = ModelSummary.Of(state),
            LastStage = record.Rows,
            Warnings = [.. state.Warnings, .. run.Plan.Occasion.LeftOut, .. RowWarnings(run, record)],
        };

    private static IEnumerable<Warning> RowWarnings(StageRun run, StageRecord record)
    {
        if (record.Rows.Missing > 0)
        {
            yield return Warning.Of(
                "missing-values",
                $"{record.Rows.Missing:N0} active unit(s) had no value in stage {record.Stage}, and were not",
                $"decided. Measure them in the next stage, if there is one."
            );
        }

        // Summaries, plates and images come whole, so for them such rows are normal.
        if (record.Rows.Unasked > 0 && run.Experiment.Settings.Input.Input == InputKind.Values)
        {
            yield return Warning.Of(
                "unasked-rows",
                $"{record.Rows.Unasked:N0} row(s) of stage {record.Stage} were for units that were not asked",
                $"for, and decide nothing. Measure only the active set, and write ids as in stage 1."
            );
        }
    }

    /// <summary>Stores the input's memory, and the active set in its own forms. Returns the paths of those.</summary>
    private static async Task<string[]> CarryInputAsync(StageRun run, Progress progress)
    {
        if (run.Experiment.Settings.Input.Input == InputKind.Values)
        {
            return [];
        }

        var next = run.Attempt.Stage + 1;
        var memory = await run.Scratch.ReadAsync(Slots.Memory);
        await run.Store.WriteAsync(Layout.Stage(next, Layout.Memory), memory);
        var exports = progress.Screen.IsComplete()
            ? []
            : await Input
                .For(run.Experiment.Settings.Input, memory)
                .ExportAsync(Ids.Concat(await ActiveSet.ReadAsync(run.Store, progress).ToListAsync()));
        await Task.WhenAll(
            exports.Select(export => run.Store.WriteAsync(Layout.Stage(next, export.Key), export.Value))
        );
        return [.. exports.Keys.Select(name => Layout.Stage(next, name))];
    }
}
