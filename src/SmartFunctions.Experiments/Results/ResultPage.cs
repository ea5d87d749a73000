using SmartFunctions.Core;
using SmartFunctions.Core.Units;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Export;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Experiments.Results;

/// <summary>A unit in the plot of effects against evidence.</summary>
internal sealed record ResultPoint(string Unit, string Decision, double Effect, double NullProbability);

/// <summary>Some rows of the results. Memory holds one shard at a time, and the rows that lead so far.</summary>
/// <param name="Columns">The names of the results' columns.</param>
/// <param name="Rows">The rows that were asked for. Ids are text, and a missing cell is null.</param>
/// <param name="Matching">All the rows that pass the filters.</param>
/// <param name="Points">
/// With the first rows: of those that pass, the likeliest signals and a sample of the rest.
/// </param>
/// <param name="EffectUnit">What effects are counted in.</param>
internal sealed record ResultPage(
    string[] Columns,
    object?[][] Rows,
    long Matching,
    ResultPoint[] Points,
    string EffectUnit
)
{
    /// <summary>Each request describes every unit that it could show, which takes some seconds for a million.</summary>
    public const long MostUnits = 2_000_000;

    private const int PointsOfEachKind = 1500;

    public static async Task<ResultPage> OfAsync(Experiment experiment, ResultQuery query)
    {
        CheckSize(experiment.Manifest.Counts, query.Decision);
        var blocks = query.Decision is { } decision
            ? ResultTable.ReadAsync(experiment, decision)
            : ResultTable.ReadAsync(experiment);
        var order = Comparer<object?>.Create(query.Compare);
        string[] names = [];
        object?[][] leading = [];
        ResultPoint[] points = [];
        var matching = 0L;
        await foreach (var block in blocks)
        {
            names = Array.ConvertAll(block, column => column.Name);
            var sort = Array.IndexOf(names, query.Sort) is >= 0 and var at
                ? at
                : throw InputException.Of(
                    $"there is no column {Table.Quote(query.Sort)} to sort by. There are: {string.Join(", ", names)}."
                );
            var effects = (double[])block[Array.IndexOf(names, names.Contains("lift") ? "lift" : "effect")].Values;
            var rows = query.Among(block, effects);
            var own = rows.OrderBy(row => Cell(block[sort], row), order)
                .Take(query.Skip + query.Take)
                .Select(row => Array.ConvertAll(block, column => Cell(column, row)));
            leading = [.. leading.Concat(own).OrderBy(row => row[sort], order).Take(query.Skip + query.Take)];
            points = query.Skip > 0 ? [] : Thinned([.. points, .. PointsOf(block, effects, rows)]);
            matching += rows.Length;
        }

        // A browser would round an id of over 15 digits.
        object?[][] shown = [.. leading.Skip(query.Skip).Select(row => (object?[])[$"{row[0]}", .. row[1..]])];
        return new(names, shown, matching, points, (await experiment.InputAsync()).EffectUnit);
    }

    private static void CheckSize(UnitCounts counts, Decision? decision)
    {
        var units = decision switch
        {
            Decision.Signal => counts.Signal,
            Decision.Active or Decision.Parked => counts.Active + counts.Parked,
            Decision.Null or Decision.Undecided => counts.Null + counts.Undecided,
            _ => counts.Units,
        };
        if (units > MostUnits)
        {
            throw InputException.Of(
                $"at most {MostUnits:N0} units can be browsed, and these are among {units:N0}. Choose a decision that",
                $"fewer have, look up one unit, or download the results."
            );
        }
    }

    private static object? Cell(Column column, int row) =>
        column.Values.GetValue(row) switch
        {
            "" => null,
            double number when !double.IsFinite(number) => null,
            var cell => cell,
        };

    private static IEnumerable<ResultPoint> PointsOf(Column[] block, double[] effects, int[] rows)
    {
        var decisions = (string[])block.First(column => column.Name == "decision").Values;
        var chances = (double[])block.First(column => column.Name == "null_probability").Values;
        return rows.Where(row => double.IsFinite(effects[row]) && double.IsFinite(chances[row]))
            .Select(row => new ResultPoint(
                $"{block[0].Values.GetValue(row)}",
                decisions[row],
                effects[row],
                chances[row]
            ));
    }

    private static ResultPoint[] Thinned(ResultPoint[] points)
    {
        var keys = Ids.Of(points.Select(point => point.Unit)).Keys;
        var drawn = points.Index().OrderBy(point => UnitHash.Lottery(keys[point.Index])).Select(point => point.Item);
        return
        [
            .. points
                .OrderBy(point => point.NullProbability)
                .Take(PointsOfEachKind)
                .Union(drawn.Take(PointsOfEachKind)),
        ];
    }
}
