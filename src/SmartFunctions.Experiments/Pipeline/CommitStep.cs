using SmartFunctions.Core;
using SmartFunctions.Core.Stages;
using SmartFunctions.Experiments.Results;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Inputs;

namespace SmartFunctions.Experiments.Pipeline;

/// <summary>
/// Adds up the shards' outcomes, writes the next stage's state, and last of all replaces the manifest.
/// </summary>
internal static class CommitStep
{
    public static async Task<bool> RunAsync(StageRun run)
    {
        var stage = run.Attempt.Stage;
        var fitted = await Fitted.ReadAsync(run);
        var gathered = await Gathered.ReadAsync(run);
        var digest = fitted.FirstStage is { } first
            ? new Digest(first, [])
            : await run.Store.ReadJsonAsync<Digest>(run.Experiment.Current(Layout.Digest));
        Example[] examples = [.. digest.Examples.Where(example => example.Decision != Decision.Active)];
        var settled = await run.SettledAsync();
        var shards = new List<Applied>();
        for (var shard = 0; shard < run.Attempt.Shards; shard++)
        {
            var (applied, decided) = await ApplyStep.ReadAsync(run, shard);
            settled = Core.Summaries.Summary.Merge(settled, decided);
            examples = Digest.Merge(examples.Concat(applied.Examples));
            shards.Add(applied with { Examples = [] });
        }

        int[] ShardsWhere(Func<Applied, bool> test) =>
            [.. Enumerable.Range(0, shards.Count).Where(shard => test(shards[shard]))];
        var state = StageRule.Conclude(
            run.Settings,
            fitted.State,
            (await Chosen.ReadAsync(run)).Ledger,
            shards.Select(shard => shard.Outcome).Aggregate((a, b) => a.Plus(b))
        );
        var record = new StageRecord(
            stage,
            DateTimeOffset.UtcNow,
            fitted.Rows,
            state.Counts,
            state.Expected,
            Inputs(run, gathered),
            Enum.GetValues<UnitGroup>()
                .ToDictionary(group => group, group => ShardsWhere(shard => shard.Written.Contains(group)))
        );
        var progress = new Progress
        {
            Shards = run.Attempt.Shards,
            TextIds = ApplyStep.HasTextIds(run, gathered),
            HasErrors = gathered.Routed.Files[0].HasErrors,
            Screen = state,
            History = [.. run.Before.History, record],
        };
        var manifest = NextManifest(run, state, record) with
        {
            ActiveSet = Array.ConvertAll(ShardsWhere(shard => shard.Outcome.Counts.Active > 0), shard =>
                Layout.Active(stage + 1, shard)
            ),
            Exports = await CarryInputAsync(run, progress),
        };
        await Task.WhenAll(
            run.Store.WriteAsync(Layout.Stage(stage + 1, Layout.State), Json.Write(progress)),
            run.Store.WriteAsync(Layout.Stage(stage + 1, Layout.Settled), new Packer().Add(settled).Finish()),
            run.Store.WriteAsync(
                Layout.Stage(stage + 1, Layout.Digest),
                Json.Write(digest with { Examples = examples })
            ),
            run.Store.WriteAsync(Layout.Stage(stage + 1, Layout.Manifest), Json.Write(manifest, indented: true))
        );
        return await run.Experiment.CommitAsync(manifest);
    }

    private static InputRecord[] Inputs(StageRun run, Gathered gathered)
    {
        var tallies = gathered.Routed.Files.ToDictionary(tally => tally.File);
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
                $"{record.Rows.Missing:N0} active unit(s) had no value in stage {record.Stage}, and were not decided. Measure them in the next stage, if there is one."
            );
        }

        // Summaries, plates and images come whole, so for them such rows are normal.
        if (record.Rows.Unasked > 0 && run.Experiment.Settings.Input.Input == InputKind.Values)
        {
            yield return Warning.Of(
                "unasked-rows",
                $"{record.Rows.Unasked:N0} row(s) of stage {record.Stage} were for units that were not asked for, and decide nothing. Measure only the active set, and write ids as in stage 1."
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
        var memory = await RouteStep.ReadMemoryAsync(run);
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
