using SmartFunctions.Core;
using SmartFunctions.Core.Engine;
using SmartFunctions.Core.Policy;
using SmartFunctions.Core.Scoring;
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
    /// <param name="isPreview">Whether to write nothing. Only the manifest's counts are new then.</param>
    public async Task<Manifest?> TryAsync(bool isPreview)
    {
        var progress = await experiment.ProgressAsync();
        var state = progress.Screen;
        var room = recipe.Limits.IsLast(state) ? 0 : recipe.Limits.Room(state);
        var counts = state.Counts;
        if (
            state.Stage == 0
            || experiment.Manifest.State == ExperimentState.Cancelled
            || Stands(counts with { Undecided = counts.Undecided - state.Retired }, room)
        )
        {
            return null;
        }

        var table = new ScoreTable(state.Model!, state.Scale!, state.Replicates.Mean);
        IAsyncEnumerable<(MeasuredUnits Units, int[] Scores)> Shards(params Decision[] decisions) =>
            Enumerable
                .Range(0, progress.Shards)
                .ToAsyncEnumerable()
                .Select(
                    async (int shard, CancellationToken _) =>
                    {
                        var units = (await ReadAsync(progress, shard)).Histories;
                        return Scored(units.Select([.. decisions.SelectMany(each => units.Where(each, each))]), table);
                    }
                );

        var cuts = await CutsAsync(state, room, Shards);

        var folder = CorrectionRequest.NewFolder(experiment);
        var target = new Storing.Target(experiment.Store, folder, progress);
        var writer = new StateWriter(experiment, folder, await experiment.DigestAsync());
        var outcome = StageOutcome.None;
        var wereUndecided = new Summary();
        var nowSettled = new Summary();
        for (var shard = 0; shard < progress.Shards; shard++)
        {
            var units = await ReadAsync(progress, shard);
            var before = units.Histories;
            var (measured, scores) = Scored(before, table);
            var sorted = cuts.Decide(measured, scores, withRepeats: settings.MaxRepeats > 1);
            foreach (var same in before.Where(room > 0 ? Decision.Parked : Decision.Signal, Decision.Null))
            {
                sorted.Decisions[same] = before.Decisions[same];
                if (sorted.Roles.Length > 0)
                {
                    sorted.Roles[same] = before.Roles[same];
                }
            }

            int[] moved =
            [
                .. before.Where(Decision.Active, Decision.Parked),
                .. before.Where(Decision.Undecided, Decision.Undecided),
            ];
            wereUndecided = Summary.Merge(wereUndecided, Binned(before, state, Decision.Undecided));
            var resorted = sorted.Select(moved);
            nowSettled = Summary.Merge(nowSettled, recipe.Settled(resorted, state.Scale!));
            outcome = outcome.Plus(StageOutcome.Of(resorted, Arrays.Select(scores, moved)));
            if (!isPreview)
            {
                writer.Add(await Storing.WriteAsync(target, shard, units with { Histories = sorted }));
            }
        }

        var decided = await WithoutUndecidedAsync(progress, wereUndecided);
        var ofMoved = outcome.Ledger().WithSides(nowSettled, state.Model!);
        var ledger = ErrorLedger.Reprice(decided, state.Model!, open: default).After(ofMoved);
        var kept = new UnitCounts(
            counts.Signal + counts.Null + state.Retired,
            0,
            0,
            counts.Signal,
            counts.Null,
            state.Retired
        );
        state = state with { PlannedMdr = null, Controls = state.Controls?.After(outcome.Controls) };
        state = state.Conclude(recipe, outcome.Counts.Plus(kept), ledger);
        if (isPreview)
        {
            return experiment.Manifest with { Counts = state.Counts };
        }

        progress = progress with
        {
            Screen = state,
            History = [.. progress.History[..^1], progress.History[^1] with { Amended = new(folder, writer.Files()) }],
            AfterRetiring = null,
        };
        return await writer.FinishCorrectionAsync(progress, Summary.Merge(decided, nowSettled));
    }

    private static (MeasuredUnits, int[]) Scored(UnitHistories units, ScoreTable table) =>
        (MeasuredUnits.AtRest(units), table.ScoreAll(units));

    /// <summary>
    /// The decided units, binned, and of the undecided ones only the retired, which stay as they are.
    /// </summary>
    private async Task<Summary> WithoutUndecidedAsync(Progress progress, Summary wereUndecided)
    {
        var rest = (await experiment.ReadSettledAsync()).WithoutUndecided(wereUndecided);
        for (var shard = 0; progress.Screen.Retired > 0 && shard < progress.Shards; shard++)
        {
            var watched = await ShardUnits.ReadAsync(experiment.Store, progress.WatchedFile(shard));
            foreach (
                var (key, units, examples) in Binned(watched.Histories, progress.Screen, Decision.Undecided).Groups()
            )
            {
                rest.Add(key, units, examples);
            }
        }

        return rest;
    }

    /// <summary>Repeats are planned for the stages that are left, so they are always drawn again.</summary>
    private bool Stands(UnitCounts counts, long room) =>
        Math.Min(room, counts.Active + counts.Undecided) == counts.Active
        && (counts.Active == 0 || Math.Max(settings.MaxRepeats, experiment.Settings.Screen.MaxRepeats) == 1);

    /// <summary>
    /// With room, the active and the undecided units share it, with the repeats that the policy would ask for now.
    /// Without, a screen ends as it would at its last stage, if parked units or retested signals were waiting for that.
    /// </summary>
    private async Task<Cuts> CutsAsync(
        ScreenState state,
        long room,
        Func<Decision[], IAsyncEnumerable<(MeasuredUnits Units, int[] Scores)>> shards
    )
    {
        Decision[] wanted = [Decision.Active, Decision.Undecided];
        var cuts = Cuts.DecideNothing;
        var someWait = state.Counts.Parked > 0 || Retesting.Awaited(experiment.Settings.Screen, state) is not null;
        if (room > 0 ? settings.MaxRepeats > 1 : someWait && !state.Calibrating)
        {
            var scores = await shards([.. wanted, Decision.Parked])
                .AggregateAsync(ScoreHistogram.Empty, (sum, shard) =>
                    sum.Plus(StageScores.Of(shard.Units, shard.Scores).Free)
                );
            var ledger = ErrorLedger.Reprice(await experiment.ReadSettledAsync(), state.Model!, scores.Total());
            cuts = recipe.Policy.Choose(
                new Position(state, ledger with { Undecided = default }, scores, IsLast: room == 0)
            );
        }

        cuts =
            room == 0
                ? cuts
                : new(
                    Array.ConvertAll(cuts.Bands, band =>
                        band with
                        {
                            Fate = band.Fate with { Decision = Decision.Active },
                        }
                    )
                );
        var most = (double)settings.MaxRepeats * (state.Counts.Active + state.Counts.Undecided);
        return await recipe.Limits.KeepAsync(cuts, room, most, shards(wanted));
    }

    private Summary Binned(UnitHistories units, ScreenState state, Decision from) =>
        Summary.Of(units, state.Scale!, recipe.Noise.LearnsFromRepeats, from);

    /// <summary>
    /// A shard's open and undecided units, and those that an amendment since the last stage decided, whose files the
    /// new ones replace.
    /// </summary>
    private async Task<ShardUnits> ReadAsync(Progress progress, int shard)
    {
        List<ShardUnits> parts = [await ShardUnits.ReadAsync(experiment.Store, progress.OpenFile(shard))];
        var amended = progress.History[^1].Amended?.Folder;
        foreach (var file in progress.DecidedFiles(shard, UnitGroup.Signal, UnitGroup.Null))
        {
            var isWhole = amended is not null && file.Path.StartsWith(amended, StringComparison.Ordinal);
            if (isWhole || (!file.LostUndecided && progress.Screen.Counts.Undecided > 0))
            {
                var units = await ShardUnits.ReadAsync(experiment.Store, file);
                parts.Add(
                    isWhole ? units : units.Select(units.Histories.Where(Decision.Undecided, Decision.Undecided))
                );
            }
        }

        return ShardUnits.Concat(parts);
    }
}
