using SmartFunctions.Core;
using SmartFunctions.Core.Engine;
using SmartFunctions.Core.Units;
using SmartFunctions.Experiments.Pipeline;
using SmartFunctions.Experiments.Results;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Experiments.Corrections;

/// <summary>
/// Ends some open units, undecided. They go among the watched ones, where no amendment looks for units to reopen. One
/// shard is in memory at a time.
/// </summary>
/// <param name="Units">Their ids, or patterns.</param>
internal sealed record Retiring(string[] Units) : CorrectionRequest
{
    protected override bool HoldsForAnyVersion => true;

    protected override async Task<CorrectionPlan> PlanAsync(Experiment experiment, IStore? inbox)
    {
        var choice = new UnitChoice(Units);
        var manifest = experiment.Manifest;
        if (manifest.ClosedStages == 0 || manifest.State == ExperimentState.Cancelled)
        {
            throw new InputException(
                manifest.ClosedStages == 0
                    ? "no stage has closed, so there are no units to retire."
                    : $"the experiment is {SettingValues.NameOf(manifest.State)}, and asks for no unit."
            );
        }

        if (manifest.IsAuditing())
        {
            throw new InputException(
                "an audit's units are drawn by lot, and none can be retired. Leave out any that cannot be measured."
            );
        }

        var progress = await experiment.ProgressAsync();
        var retirement = new Retirement(
            Recipe.For(experiment.Settings.Screen),
            progress.Screen,
            await experiment.ReadSettledAsync()
        );
        var retiring = await LookAsync(experiment, choice, retirement);
        var ended = await CountEndedAsync(experiment, choice);
        var others =
            ended == 0
                ? ""
                : FormattableString.Invariant($" {ended:N0} unit(s) had already ended, and stay as they are.");
        if (retiring.Units == 0)
        {
            return CorrectionPlan.Nothing($"Nothing changes.{others}");
        }

        var summary = FormattableString.Invariant(
            $"Retires {retiring.Units:N0} unit(s), which end undecided: {retiring.Examples()}.{others}"
        );
        return new(summary, async () =>
            await CommitAsync(
                experiment,
                CorrectionKind.Retire,
                summary,
                await WriteAsync(experiment, choice, retirement)
            )
        );
    }

    private static async Task<UnitExamples> LookAsync(Experiment experiment, UnitChoice choice, Retirement retirement)
    {
        if (choice.HasPatterns)
        {
            await foreach (var (_, units) in StoredUnits.ReadAsync(experiment, Enum.GetValues<UnitGroup>()))
            {
                choice.Learn(units.Ids);
            }
        }

        var found = UnitExamples.None;
        await foreach (var (ids, open) in ShardUnits.OpenAsync(experiment.Store, await experiment.ProgressAsync()))
        {
            var chosen = choice.In(ids);
            retirement.Look(open, chosen);
            var named = chosen.OrderBy(unit => ids.Keys[unit]).Take(UnitExamples.MostNamed).Select(unit => ids[unit]);
            found = found.Plus(new(chosen.Length, [.. named]));
        }

        return found;
    }

    /// <summary>A name that fits no open unit must fit an ended one, or it is a mistake.</summary>
    private static async Task<long> CountEndedAsync(Experiment experiment, UnitChoice choice)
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

    private static async Task<Manifest> WriteAsync(Experiment experiment, UnitChoice choice, Retirement retirement)
    {
        var progress = await experiment.ProgressAsync();
        var folder = NewFolder(experiment);
        var target = new Storing.Target(experiment.Store, folder, progress);
        var writer = new StateWriter(experiment, folder, await experiment.DigestAsync());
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
