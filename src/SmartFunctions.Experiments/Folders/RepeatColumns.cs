using SmartFunctions.Core.Units;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs;

namespace SmartFunctions.Experiments.Folders;

/// <summary>Tells a finished study's repeats from its other columns.</summary>
internal static class RepeatColumns
{
    /// <summary>Repeats of one measurement do not differ in level or spread by this many of their usual spreads.</summary>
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

        // Its name or its sameness counts against a column only if others are left to be the repeats.
        var named = numbers
            .Keys.Select(column =>
                (Column: column, Kind: Annotations.OfColumn(table.Columns[column]) ?? IfConstant(numbers[column]))
            )
            .Where(each => each.Kind is not null)
            .ToArray();
        foreach (var (column, kind) in named.Length < numbers.Count ? named : [])
        {
            objections[column] = kind!;
            numbers.Remove(column);
        }

        // Of evenly spaced columns the middle one is the others' mean too, but people add theirs at the end.
        foreach (var column in numbers.Keys.OrderDescending().ToArray())
        {
            if (
                Summarises(
                    numbers[column],
                    [.. numbers.Where(other => other.Key != column).Select(other => other.Value)]
                )
            )
            {
                objections[column] = "the mean or the sum of the others";
                numbers.Remove(column);
            }
        }

        return objections;
    }

    /// <summary>Refuses a column that is grossly unlike the other repeats, such as a length under a name of its own.</summary>
    public static void RefuseOdd(InputFile file, string[] names, double[][] repeats)
    {
        var levels = Array.ConvertAll(repeats, column => Robust.Level(Array.FindAll(column, double.IsFinite)));
        var centre = Robust.Median(levels.Select(level => level.Centre));
        var spread = levels.Select(level => level.Spread).Order().ElementAt((levels.Length - 1) / 2);
        var odd = Array.FindIndex(levels, level =>
            Math.Abs(level.Centre - centre) + level.Spread > GrossFactor * spread
        );
        if (odd >= 0 && spread > 0)
        {
            throw file.Refuse(
                $"the column {Table.Quote(names[odd])} lies around {levels[odd].Centre:G3} ± {levels[odd].Spread:G3}, and the others around {centre:G3} ± {spread:G3}. It may be a length, a weight or the like. Name the repeats with --repeats."
            );
        }
    }

    /// <summary>A dose or a batch's number is the same in every row. Rare events are all zero in some repeats.</summary>
    private static string? IfConstant(double[] column) =>
        column.Length >= FewestRows && column.Where(double.IsFinite).Distinct().ToArray() is [not 0]
            ? "one value throughout"
            : null;

    private static bool Summarises(double[] column, double[][] others)
    {
        double[][] all = [column, .. others];
        var rows = Array.FindAll(Arrays.Counting(all.Min(each => each.Length)), row =>
            Array.TrueForAll(all, each => double.IsFinite(each[row]))
        );
        if (others.Length < 2 || rows.Length < FewestRows)
        {
            return false;
        }

        bool IsShareOfSum(double share, double slack) =>
            rows.All(row => Math.Abs(column[row] - (share * others.Sum(each => each[row]))) < slack);
        var slack = Rounding * Robust.Level(Arrays.Select(column, rows)).Spread;
        var areCopies = rows.All(row => others[0][row] == column[row]);
        return !areCopies && (IsShareOfSum(1, slack) || IsShareOfSum(1.0 / others.Length, slack));
    }
}
