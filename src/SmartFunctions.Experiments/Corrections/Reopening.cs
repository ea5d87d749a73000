using SmartFunctions.Core;
using SmartFunctions.Core.Checks;
using SmartFunctions.Core.Engine;
using SmartFunctions.Core.Policy;
using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Core.Summaries;
using SmartFunctions.Core.Units;
using SmartFunctions.Experiments.Pipeline;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Experiments.Corrections;

/// <summary>
/// Draws the active set again under new limits: undecided units get the room that there now is, and active ones lose
/// what there is not. One shard is in memory at a time.
/// </summary>
internal sealed class Reopening(Experiment experiment, ScreenSettings settings)
{
    private readonly Recipe recipe = Recipe.For(settings);

    /// <summary>Writes the new state and returns its manifest, or null when the active set stands.</summary>
    public async Task<Manifest?> TryAsync()
    {
        var progress = await experiment.ProgressAsync();
        var state = progress.Screen;
        var room = recipe.Limits.IsLast(state) ? 0 : recipe.Limits.Room(state);
        var counts = state.Counts;
        if (state.Stage == 0 || experiment.Manifest.State == ExperimentState.Cancelled || Stands(counts, room))
        {
            return null;
        }

        var scorer = new Scorer(state.Model!);
        var wanted = Enumerable
            .Range(0, progress.Shards)
            .ToAsyncEnumerable()
            .Select(
                async (int shard, CancellationToken _) =>
                {
                    var units = (await ReadAsync(progress, shard)).Histories;
                    return Scored(
                        units.Select([
                            .. units.Where(Decision.Active, Decision.Active),
                            .. units.Where(Decision.Undecided, Decision.Undecided),
                        ]),
                        scorer,
                        state
                    );
                }
            );
        var cuts = Cuts.DecideNothing with
        {
            Steps = room > 0 && settings.MaxRepeats > 1 ? await StepsAsync(state, scorer, wanted) : [],
        };
        cuts = await recipe.Limits.KeepAsync(
            cuts,
            room,
            (double)settings.MaxRepeats * (counts.Active + counts.Undecided),
            wanted
        );

        var folder = $"{Layout.Stages}{state.Stage + 1}-{Correction.NewName(experiment)}/";
        var target = new Storing.Target(experiment.Store, folder, state.Stage, progress.TextIds, state.Scale!);
        var writer = new StateWriter(experiment, folder, await Digest.ReadAsync(experiment));
        var outcome = StageOutcome.Of([], []);
        var wereUndecided = new Summary();
        var areUndecided = new Summary();
        for (var shard = 0; shard < progress.Shards; shard++)
        {
            var units = await ReadAsync(progress, shard);
            var (measured, scores) = Scored(units.Histories, scorer, state);
            var sorted = cuts.Decide(measured, scores, withRepeats: settings.MaxRepeats > 1);
            foreach (var parked in room > 0 ? units.Histories.Where(Decision.Parked, Decision.Parked) : [])
            {
                sorted.Decisions[parked] = Decision.Parked;
            }

            wereUndecided = Summary.Merge(wereUndecided, Undecided(units.Histories, state));
            areUndecided = Summary.Merge(areUndecided, Undecided(sorted, state));
            outcome = outcome.Plus(StageOutcome.Of(sorted.Decisions, scores));
            writer.Add(await Storing.WriteAsync(target, shard, units with { Histories = sorted }));
        }

        var decided = (await experiment.ReadSettledAsync()).WithoutUndecided(wereUndecided);
        var ledger = ErrorLedger.Reprice(decided, scorer, open: default).After(outcome);
        counts = outcome.Counts with { Units = counts.Units, Signal = counts.Signal, Null = counts.Null };
        progress = progress with
        {
            FormatVersion = Format.Version,
            Screen = OutcomeChecks.Conclude(recipe, state with { PlannedMdr = null }, counts, ledger),
            History = [.. progress.History[..^1], progress.History[^1] with { Amended = new(folder, writer.Files()) }],
        };
        var memory = (
            await experiment.Store.TryReadAsync(experiment.Current(Layout.Memory(experiment.Settings.Input)))
        )?.Bytes;
        return await writer.FinishAsync(
            progress,
            Summary.Merge(decided, areUndecided),
            memory,
            experiment.Manifest.Warnings.Except(state.Warnings)
        );
    }

    /// <summary>The units as the cuts take them, with none held for lack of a value.</summary>
    private static (MeasuredUnits, int[]) Scored(UnitHistories units, Scorer scorer, ScreenState state) =>
        (new MeasuredUnits(units, [.. Enumerable.Repeat(1, units.Count)]), scorer.ScoreAll(units, state.Scale!));

    /// <summary>Repeats are planned for the stages that are left, so they are always drawn again.</summary>
    private bool Stands(UnitCounts counts, long room) =>
        Math.Min(room, counts.Active + counts.Undecided) == counts.Active
        && (counts.Active == 0 || Math.Max(settings.MaxRepeats, experiment.Settings.Screen.MaxRepeats) == 1);

    /// <summary>The repeats that the policy would ask for now.</summary>
    private async Task<RepeatStep[]> StepsAsync(
        ScreenState state,
        Scorer scorer,
        IAsyncEnumerable<(MeasuredUnits Units, int[] Scores)> shards
    )
    {
        var scores = await shards.AggregateAsync(ScoreHistogram.Empty, (sum, shard) =>
            sum.Plus(ScoreHistogram.Of(shard.Scores))
        );
        var ledger = ErrorLedger.Reprice(await experiment.ReadSettledAsync(), scorer, scores.Total()) with
        {
            Undecided = default,
        };
        return recipe.Policy.Choose(new Position(state, ledger, scores, IsLast: false)).Steps;
    }

    private Summary Undecided(UnitHistories units, ScreenState state) =>
        Summary.Of(units, state.Scale!, recipe.Noise.LearnsFromRepeats, from: Decision.Undecided);

    /// <summary>A shard's open and undecided units.</summary>
    private async Task<ShardUnits> ReadAsync(Progress progress, int shard)
    {
        var parts = new List<ShardUnits>();
        foreach (var file in progress.UnitFiles(shard, UnitGroup.Open))
        {
            parts.Add(await ShardUnits.ReadAsync(experiment.Store, file));
        }

        foreach (
            var file in progress
                .UnitFiles(shard, UnitGroup.Null)
                .Where(file => !file.LostUndecided && progress.Screen.Counts.Undecided > 0)
        )
        {
            var units = await ShardUnits.ReadAsync(experiment.Store, file);
            parts.Add(units.Select(units.Histories.Where(Decision.Undecided, Decision.Undecided)));
        }

        return ShardUnits.Concat(parts);
    }
}
