using SmartFunctions.Core;
using SmartFunctions.Core.Engine;
using SmartFunctions.Core.Units;
using SmartFunctions.Experiments.Pipeline;
using SmartFunctions.Experiments.Results;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Experiments.Corrections;

/// <summary>The body of a request to retire units: their ids, or patterns.</summary>
internal sealed record RetireRequest(string[] Units);

/// <summary>
/// Ends some open units, undecided. They go among the watched ones, where no amendment looks for units to reopen. One
/// shard is in memory at a time.
/// </summary>
internal sealed class Retiring(Experiment experiment, string[] names)
{
    private readonly UnitChoice choice = new(names);

    /// <summary>
    /// Says what would change, and unless it is a preview, changes it. Null when the experiment changed first.
    /// </summary>
    public async Task<Change?> RunAsync(bool isPreview)
    {
        var manifest = experiment.Manifest;
        if (manifest.ClosedStages == 0 || manifest.State == ExperimentState.Cancelled)
        {
            throw new InputException(
                manifest.ClosedStages == 0
                    ? "no stage has closed, so there are no units to retire."
                    : $"the experiment is {SettingValues.NameOf(manifest.State)}, and asks for no unit."
            );
        }

        var progress = await experiment.ProgressAsync();
        var retirement = new Retirement(
            Recipe.For(experiment.Settings.Screen),
            progress.Screen,
            await experiment.ReadSettledAsync()
        );
        var retiring = await LookAsync(progress, retirement);
        var ended = await CountEndedAsync();
        var others =
            ended == 0
                ? ""
                : FormattableString.Invariant($" {ended:N0} unit(s) had already ended, and stay as they are.");
        if (retiring.Units == 0)
        {
            return new($"Nothing changes.{others}", manifest.Version);
        }

        var summary = FormattableString.Invariant(
            $"Retires {retiring.Units:N0} unit(s), which end undecided: {retiring.Examples()}.{others}"
        );
        var isDone =
            isPreview
            || await Correction.CommitAsync(
                experiment,
                CorrectionKind.Retire,
                summary,
                Corrected.Of(experiment.Settings, experiment.SetAside),
                await WriteAsync(progress, retirement)
            );
        return isDone ? new(summary, manifest.Version) : null;
    }

    private async Task<UnitExamples> LookAsync(Progress progress, Retirement retirement)
    {
        if (choice.HasPatterns)
        {
            await foreach (var (_, units) in StoredUnits.ReadAsync(experiment, Enum.GetValues<UnitGroup>()))
            {
                choice.Learn(units.Ids);
            }
        }

        var found = UnitExamples.None;
        await foreach (var (ids, open) in StoredUnits.OpenAsync(experiment.Store, progress))
        {
            var chosen = choice.In(ids);
            retirement.Look(open, chosen);
            var named = chosen.OrderBy(unit => ids.Keys[unit]).Take(UnitExamples.MostNamed).Select(unit => ids[unit]);
            found = found.Plus(new(chosen.Length, [.. named]));
        }

        return found;
    }

    /// <summary>A name that fits no open unit must fit an ended one, or it is a mistake.</summary>
    private async Task<long> CountEndedAsync()
    {
        if (choice.Unmatched.Count == 0 && !choice.HasPatterns)
        {
            return 0;
        }

        var ended = await StoredUnits
            .ReadAsync(experiment, UnitGroup.Signal, UnitGroup.Null)
            .Select(part => (long)choice.In(part.Units.Ids).Length)
            .SumAsync();
        return choice.Unmatched.Count == 0
            ? ended
            : throw new InputException(
                $"no unit is named {Table.Quote(choice.Unmatched.Min(StringComparer.Ordinal))}, so nothing was done. Write ids as 'smart active' lists them."
            );
    }

    private async Task<Manifest> WriteAsync(Progress progress, Retirement retirement)
    {
        var folder = Correction.NewFolder(experiment);
        var target = new Storing.Target(
            experiment.Store,
            folder,
            progress.Screen.Stage,
            progress.TextIds,
            progress.Screen.Scale!,
            progress
        );
        var writer = new StateWriter(experiment, folder, await Digest.ReadAsync(experiment));
        for (var shard = 0; shard < progress.Shards; shard++)
        {
            var units = await ShardUnits.ReadAsync(experiment.Store, progress.OpenFile(shard));
            units = units with { Histories = retirement.Apply(units.Histories, choice.In(units.Ids)) };
            var ended = units.Select(units.Histories.Where(Decision.Signal, Decision.Undecided));
            var watched = ShardUnits.Concat(
                await ShardUnits.ReadAsync(experiment.Store, progress.WatchedFile(shard)),
                ended
            );
            var open = units.Select(units.Histories.Where(Decision.Active, Decision.Parked));
            writer.Add(await Storing.WriteAsync(target, shard, open, watched));
        }

        var (state, settled) = retirement.Finish();
        return await writer.FinishCorrectionAsync(
            progress with
            {
                Screen = state,
                AfterRetiring = new(folder, writer.Files()),
            },
            settled
        );
    }
}
