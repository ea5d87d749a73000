using SmartFunctions.Core;
using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Units;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Export;
using SmartFunctions.Formats.Inputs;
using SmartFunctions.Formats.Inputs.AbTests;

namespace SmartFunctions.Experiments.Results;

/// <summary>
/// One row per unit, under the latest model, in order of id within each shard. Memory holds one shard at a time.
/// </summary>
internal static class ResultTable
{
    private static readonly string[] DecisionNames = [.. Enum.GetValues<Decision>().Select(SettingValues.NameOf)];

    public static async IAsyncEnumerable<Column[]> ReadAsync(Experiment experiment)
    {
        var progress = await experiment.ProgressAsync();
        var input = await experiment.InputAsync();
        var settings = experiment.Settings.Input;
        yield return [.. Columns(Ids.Of([]), [], progress.TextIds, input), .. Extras([], [], settings, input)];
        for (var shard = 0; shard < progress.Shards; shard++)
        {
            var ids = new List<Ids>();
            var results = new List<UnitResult<int>[]>();
            var roles = new List<Role[]>();
            foreach (var file in progress.UnitFiles(shard, Enum.GetValues<UnitGroup>()))
            {
                var units = await ShardUnits.ReadAsync(experiment.Store, file);
                ids.Add(units.Ids);
                roles.Add(units.Histories.Roles);
                results.Add(Describe(units, file.Stage, progress, input));
            }

            var all = Ids.Concat(ids);
            var order = all.Order();
            var sorted = Arrays.Select(Arrays.Concat(results, part => part), order);
            yield return
            [
                .. Columns(all.Select(order), sorted, progress.TextIds, input),
                .. Extras(sorted, Arrays.Select(Arrays.Concat(roles, part => part), order), settings, input),
            ];
        }
    }

    private static UnitResult<int>[] Describe(ShardUnits units, int stage, Progress progress, Input input)
    {
        var histories = units.Histories;
        var results = new UnitResult<int>[units.Ids.Count];
        Parallel.For(
            0,
            results.Length,
            () => new EffectEstimator(progress.Screen.Model!, progress.Screen.Scale!),
            (unit, _, estimator) =>
            {
                results[unit] = estimator.Describe(
                    unit,
                    histories.Decisions[unit],
                    stage,
                    histories.SeriesOf(unit),
                    input.EffectScale(units.Ids, unit)
                );
                return estimator;
            },
            _ => { }
        );
        return results;
    }

    private static Column[] Columns(Ids ids, UnitResult<int>[] results, bool textIds, Input input) =>
        [
            Column.Of("unit", ids, textIds),
            new("decision", Array.ConvertAll(results, result => DecisionNames[(int)result.Decision])),
            new("stage", Array.ConvertAll(results, result => result.Stage)),
            new("measurements", Array.ConvertAll(results, result => result.Measurements)),
            new("null_probability", Array.ConvertAll(results, result => result.NullProbability)),
            new("effect", Array.ConvertAll(results, result => result.Effect)),
            new("effect_low", Array.ConvertAll(results, result => result.EffectLow)),
            new("effect_high", Array.ConvertAll(results, result => result.EffectHigh)),
            // pandas reads the decision "null" as a missing value.
            new("is_signal", Array.ConvertAll(results, result => result.Decision == Decision.Signal ? 1 : 0)),
            .. input is AbInput test ? Lifts(ids, results, test) : [],
        ];

    /// <summary>The columns that only some settings bring.</summary>
    private static IEnumerable<Column> Extras(
        UnitResult<int>[] results,
        Role[] roles,
        InputSettings settings,
        Input input
    )
    {
        if (settings.NamesEffectUnit)
        {
            yield return new("effect_unit", Array.ConvertAll(results, _ => input.EffectUnit));
        }

        if (settings.HasMinDifference)
        {
            yield return new("too_noisy", Array.ConvertAll(results, result => result.IsTooNoisy ? 1 : 0));
        }

        var hasControls = settings is { Columns.Role: not null, Input: not InputKind.Plates };
        if (hasControls || settings.Input == InputKind.Samples)
        {
            yield return new("role", Array.ConvertAll(roles, Roles.NameOf));
        }

        if (hasControls)
        {
            yield return new("control_declared", Array.ConvertAll(roles, role => role.HasFlag(Role.Declared) ? 1 : 0));
        }
    }

    private static Column[] Lifts(Ids ids, UnitResult<int>[] results, AbInput test)
    {
        Column Of(string name, Func<UnitResult<int>, double> effect) =>
            new(name, ids.Keys.Zip(results, (key, result) => test.LiftOf(key, effect(result))).ToArray());
        return
        [
            Of("lift", result => result.Effect),
            Of("lift_low", result => result.EffectLow),
            Of("lift_high", result => result.EffectHigh),
            new(
                "outcome",
                ids.Keys.Zip(results, (key, result) => test.OutcomeOf(key, result.Decision, result.Effect)).ToArray()
            ),
        ];
    }
}
