using System.Numerics.Tensors;
using SmartFunctions.Core.Units;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs;

namespace SmartFunctions.Studies.Replays;

/// <summary>Tells a finished study's repeats from its other columns.</summary>
internal static class RepeatColumns
{
    /// <summary>
    /// Repeats of one measurement do not differ in level or spread by this many of their usual spreads.
    /// </summary>
    private const double GrossFactor = 10;

    /// <summary>A mean or a sum that was rounded is still within this share of its column's spread.</summary>
    private const double Rounding = 0.01;

    /// <summary>With fewer rows than this, a column may be the mean of the others by chance.</summary>
    private const int FewestRows = 20;

    /// <summary>The columns that are no repeats, each with what it holds.</summary>
    /// <param name="table">The study.</param>
    /// <param name="candidates">The columns that no setting names.</param>
    public static SortedDictionary<int, string> Objections(Table table, int[] candidates)
    {
        var objections = new SortedDictionary<int, string>();
        var numbers = new Dictionary<int, double[]>();
        foreach (var (column, values) in ColumnProbe.Numbers(table, candidates))
        {
            var name = table.Columns[column];
            var objection =
                name.Length == 0 ? "no name"
                : RowNames.IsTheirName(name) && !name.StartsWith('X') ? "row names"
                : values is null ? "text"
                : RowNames.AreRowNumbers(values) ? "row numbers"
                : values.Length > 0 && values.All(double.IsNaN) ? "empty"
                : null;
            _ = objection is null ? numbers.TryAdd(column, values!) : objections.TryAdd(column, objection);
        }

        var usual = Robust.Median(numbers.Values.SelectMany(column => column).Where(double.IsFinite));

        // Its name or its sameness counts against a column only if others are left to be the repeats.
        var named = numbers
            .Keys.Select(column =>
                (
                    Column: column,
                    Kind: Annotations.OfColumn(table.Columns[column]) ?? IfConstant(numbers[column], usual)
                )
            )
            .Where(each => each.Kind is not null)
            .ToArray();
        foreach (var (column, kind) in named.Length < numbers.Count ? named : [])
        {
            objections[column] = kind!;
            numbers.Remove(column);
        }

        // Of evenly spaced columns the middle one is the others' mean too, but people add theirs at the end.
        var totals = Totals(numbers.Values);
        foreach (var column in numbers.Keys.OrderDescending().ToArray())
        {
            if (
                Summarises(
                    numbers[column],
                    totals,
                    numbers.Count - 1,
                    numbers.First(other => other.Key != column || numbers.Count == 1).Value
                )
            )
            {
                objections[column] = "the mean or the sum of the others";
                numbers.Remove(column);
                totals = Totals(numbers.Values);
            }
        }

        return objections;
    }

    /// <summary>
    /// Refuses a column that is grossly unlike the other repeats, such as a length under a name of its own.
    /// </summary>
    public static void RefuseOdd(InputFile file, string[] names, double[][] repeats)
    {
        var filled = Array.ConvertAll(repeats, column => Array.FindAll(column, double.IsFinite));
        var levels = Array.ConvertAll(filled, Robust.Level);
        var centre = Robust.Median(levels.Select(level => level.Centre));
        var spread = levels.Select(level => level.Spread).Order().ElementAt((levels.Length - 1) / 2);
        // Where events are rare, one repeat may well have ten times as many as another.
        bool IsMostlyUsual(double[] column) =>
            Robust.Median(column) is var usual
            && 2 * column.Count(value => value == usual) > column.Length
            && Math.Abs(usual - centre) <= spread;
        var odd = Enumerable
            .Range(0, levels.Length)
            .FirstOrDefault(
                at =>
                    Math.Abs(levels[at].Centre - centre) + levels[at].Spread > GrossFactor * spread
                    && !IsMostlyUsual(filled[at]),
                -1
            );
        if (odd >= 0 && spread > 0)
        {
            throw file.Refuse(
                $"the column {Table.Quote(names[odd])} lies around {levels[odd].Centre:G3} ± {levels[odd].Spread:G3}, and the others around {centre:G3} ± {spread:G3}. It may be a length, a weight or the like. Name the repeats with --repeats."
            );
        }
    }

    /// <summary>
    /// A dose or a batch's number is the same in every row. With rare events a repeat is, at the usual value.
    /// </summary>
    private static string? IfConstant(double[] column, double usual) =>
        column.Length >= FewestRows
        && column.Where(double.IsFinite).Distinct().ToArray() is [not 0 and var only]
        && only != usual
            ? "one value throughout"
            : null;

    /// <summary>Each row's sum, which is not finite where a cell is empty.</summary>
    private static double[] Totals(ICollection<double[]> columns)
    {
        var totals = new double[columns.Select(column => column.Length).DefaultIfEmpty().Min()];
        foreach (var column in columns)
        {
            TensorPrimitives.Add<double>(totals, column.AsSpan(0, totals.Length), totals);
        }

        return totals;
    }

    /// <summary>Whether a column is the mean or the sum of the others.</summary>
    /// <param name="column">The column.</param>
    /// <param name="totals">The sums over it and the others.</param>
    /// <param name="others">Their number.</param>
    /// <param name="another">One of them.</param>
    private static bool Summarises(double[] column, double[] totals, int others, double[] another)
    {
        var rows = Array.FindAll(Arrays.Counting(totals.Length), row => double.IsFinite(totals[row]));
        if (others < 2 || rows.Length < FewestRows)
        {
            return false;
        }

        bool IsShareOfSum(double share, double slack) =>
            rows.All(row => Math.Abs(column[row] - (share * (totals[row] - column[row]))) < slack);
        var slack = Rounding * Robust.Level(Arrays.Select(column, rows)).Spread;
        var areCopies = rows.All(row => another[row] == column[row]);

        // Where one row has all the events, its values may add up by chance.
        var varies = rows.CountBy(row => column[row]).Max(tie => tie.Value) <= rows.Length - FewestRows / 2;
        return !areCopies && varies && (IsShareOfSum(1, slack) || IsShareOfSum(1.0 / others, slack));
    }
}
