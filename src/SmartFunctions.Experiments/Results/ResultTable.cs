using SmartFunctions.Core;
using SmartFunctions.Core.Engine;
using SmartFunctions.Core.Units;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Export;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Experiments.Results;

/// <summary>
/// One row per unit, under the latest model, in order of id within each shard. Memory holds one shard at a time.
/// </summary>
internal static class ResultTable
{
    private static readonly string[] DecisionNames = SettingValues.NamesOf<Decision>();

    private static readonly string[] TrendNames =
    [
        .. Enum.GetValues<Trend>().Select(trend => trend == Trend.Unknown ? "" : SettingValues.NameOf(trend)),
    ];

    /// <summary>The rows of all shards, or of one.</summary>
    public static IAsyncEnumerable<Column[]> ReadAsync(Experiment experiment, int? shard = null) =>
        ReadAsync(experiment, onlyNews: false, null, shard);

    /// <summary>The rows of the signals that the last stage declared, and of the units that it contradicted.</summary>
    public static IAsyncEnumerable<Column[]> ReadNewsAsync(Experiment experiment, int? shard = null) =>
        ReadAsync(experiment, onlyNews: true, null, shard);

    /// <summary>The rows of the units with one decision. The files of the others are not read.</summary>
    public static IAsyncEnumerable<Column[]> ReadAsync(Experiment experiment, Decision decision) =>
        ReadAsync(experiment, onlyNews: false, decision, null);

    /// <summary>
    /// A list of hits is passed on without its warnings, so each row says whether the rates are trusted.
    /// </summary>
    public static Column Trust(Experiment experiment, int rows) =>
        new("trusted", Enumerable.Repeat(experiment.Manifest.ExpectedIsTrusted ? 1 : 0, rows).ToArray());

    private static async IAsyncEnumerable<Column[]> ReadAsync(
        Experiment experiment,
        bool onlyNews,
        Decision? decision,
        int? only
    )
    {
        var progress = await (onlyNews ? experiment.ProgressAsync() : experiment.WholeProgressAsync());
        progress = onlyNews ? progress with { History = [.. progress.Screened().TakeLast(1)] } : progress;
        var input = await experiment.InputAsync();
        async Task<Column[]> TableAsync(int shard, Ids ids, UnitResult<int>[] results, Role[] roles)
        {
            Column[] table =
            [
                .. Columns(ids, results, progress.TextIds, input),
                .. Extras(results, roles, experiment.Settings.Input, input),
                .. Hindsight(results, experiment.Settings.Screen.Rolling),
                Trust(experiment, results.Length),
                .. input.Labels(ids),
            ];
            var names = experiment.Settings.Input.Get(CommonSettings.Covariates);
            var covariates = progress.Covariates is { } stored
                ? await stored.ReadAsync(experiment.Store, shard, names!, ids.Keys)
                : [];
            return [.. table, .. covariates.Select(covariate => Beside(table, covariate))];
        }

        yield return await TableAsync(0, Ids.Of([]), [], []);
        var groups = decision is { } one ? [StoredUnits.GroupOf(one)] : Enum.GetValues<UnitGroup>();
        foreach (var shard in progress.ShardsOr(only))
        {
            var ids = new List<Ids>();
            var results = new List<UnitResult<int>[]>();
            var roles = new List<Role[]>();
            await foreach (var (stage, stored) in StoredUnits.OfShardAsync(experiment.Store, progress, shard, groups))
            {
                var units =
                    onlyNews ? stored.Where(unit => IsNews(stored.Histories, unit, progress.Screen.Stage))
                    : decision is null ? stored
                    : stored.Where(unit => stored.Histories.Decisions[unit] == decision);
                ids.Add(units.Ids);
                roles.Add(units.Histories.Roles);
                results.Add(Describe(units, stage, progress.Screen, input));
            }

            var all = Ids.Concat(ids);
            var order = all.Order();
            var sorted = all.Select(order);
            yield return await TableAsync(
                shard,
                sorted,
                Arrays.Select(Arrays.Concat(results, part => part), order),
                Arrays.Select(Arrays.Concat(roles, part => part), order)
            );
        }
    }

    private static bool IsNews(UnitHistories units, int unit, int stage)
    {
        var life = units.LifeOf(unit);
        return life.Contradicted == stage
            || (units.Decisions[unit] == Decision.Signal && (life.Decided == 0 || life.Decided == stage));
    }

    private static UnitResult<int>[] Describe(ShardUnits units, int stage, ScreenState state, Input input)
    {
        var histories = state.Place(units.Histories);
        var results = new UnitResult<int>[units.Ids.Count];
        input.Restore(units.Ids);
        Parallel.For(
            0,
            results.Length,
            () => new Describer(state),
            (unit, _, describer) =>
            {
                results[unit] = describer.Of(histories, unit, stage, input.EffectScale(units.Ids, unit));
                return describer;
            },
            _ => { }
        );
        return results;
    }

    /// <summary>The columns of what has happened to units, apart from their decisions.</summary>
    private static IEnumerable<Column> Hindsight(UnitResult<int>[] results, bool isRolling)
    {
        yield return new("trend", Array.ConvertAll(results, result => TrendNames[(int)result.Trend]));
        yield return new("contradicted", Array.ConvertAll(results, result => result.Contradicted ?? double.NaN));
        yield return new("retired", Array.ConvertAll(results, result => result.IsRetired ? 1 : 0));
        if (isRolling)
        {
            yield return new("joined", Array.ConvertAll(results, result => result.Joined));
            yield return new(
                "earlier_decision",
                Array.ConvertAll(results, result => result.EarlierDecision is { } was ? DecisionNames[(int)was] : "")
            );
        }
    }

    private static Column[] Columns(Ids ids, UnitResult<int>[] results, bool textIds, Input input) =>
        [
            Column.Of("unit", ids, textIds),
            new("decision", Array.ConvertAll(results, result => DecisionNames[(int)result.Decision])),
            new("stage", Array.ConvertAll(results, result => result.Stage)),
            new("measurements", ids.Keys.Zip(results, input.MeasurementsOf).ToArray()),
            new("null_probability", Array.ConvertAll(results, result => result.NullProbability)),
            new("effect", Array.ConvertAll(results, result => result.Effect)),
            new("effect_low", Array.ConvertAll(results, result => result.EffectLow)),
            new("effect_high", Array.ConvertAll(results, result => result.EffectHigh)),
            // pandas reads the decision "null" as a missing value.
            new("is_signal", Array.ConvertAll(results, result => result.Decision == Decision.Signal ? 1 : 0)),
            .. input.ResultColumns(ids, results),
        ];

    /// <summary>The columns that only some settings bring.</summary>
    private static IEnumerable<Column> Extras(
        UnitResult<int>[] results,
        Role[] roles,
        InputSettings settings,
        Input input
    )
    {
        if (settings.HasMinDifference || settings.Kind.NamesEffectUnit)
        {
            yield return new("effect_unit", Array.ConvertAll(results, _ => input.EffectUnit));
        }

        if (settings.HasMinDifference)
        {
            yield return new("too_noisy", Array.ConvertAll(results, result => result.IsTooNoisy ? 1 : 0));
        }

        var hasControls = settings.Get(CommonSettings.Role) is not null && !settings.Kind.BringsControls;
        if (hasControls || settings.Kind.AssignsRoles)
        {
            yield return new("role", Array.ConvertAll(roles, Roles.NameOf));
        }

        if (hasControls)
        {
            yield return new("control_declared", Array.ConvertAll(roles, role => role.HasFlag(Role.Declared) ? 1 : 0));
        }
    }

    /// <summary>A covariate that has the name of one of the table's columns gives way.</summary>
    private static Column Beside(Column[] table, Column covariate) =>
        table.Any(column => Table.SameName(column.Name, covariate.Name))
            ? new($"covariate_{covariate.Name}", covariate.Values)
            : covariate;
}
