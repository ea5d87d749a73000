using System.Globalization;
using SmartFunctions.Core;

namespace SmartFunctions.Formats.Tables;

/// <summary>Looks into a column that no setting names, to see whether it holds numbers.</summary>
internal static class ColumnProbe
{
    /// <summary>
    /// One reading takes this many columns, which bounds the memory. A wide file is read this many times instead, so
    /// that the time grows only as its size does.
    /// </summary>
    private const int ColumnsAtOnce = 16;

    /// <summary>
    /// Each column's first numbers, or null when most of it is text. One with a slip in it still counts as numbers, and
    /// is refused at that row if it is read.
    /// </summary>
    /// <param name="table">The table, which is not read on.</param>
    /// <param name="columns">The columns.</param>
    public static IEnumerable<(int Column, double[]? Numbers)> Numbers(Table table, IEnumerable<int> columns)
    {
        int[] all = [.. columns];
        var found = all.Distinct()
            .GroupBy(table.DeclaresText)
            .SelectMany(alike => alike.Chunk(Math.Max(ColumnsAtOnce, all.Length / ColumnsAtOnce)))
            .SelectMany(some => some.Zip(Read(table, some)))
            .ToDictionary();
        return all.Select(column => (column, found[column]));
    }

    /// <summary>
    /// Whether two columns would give the same result, by their first rows: they hold the same numbers, or are two sets
    /// of names for the same things.
    /// </summary>
    public static bool SayTheSame(Table table, int one, int other)
    {
        if (Numbers(table, [one, other]).ToArray() is [(_, { } first), (_, { } second)])
        {
            // Measures differ in nearly every row, and so match one to one whatever they are. Numbers of plates repeat.
            return first.SequenceEqual(second)
                || (2 * first.Distinct().Count() <= first.Length && AreOneToOne(first, second));
        }

        using var again = Table.Open(table.File.Again(), table.ParseOptions, table.Expected);
        return again.Read([one, other], []).FirstOrDefault() is not { Ids: [var names, var others] }
            || AreOneToOne(names.Keys, others.Keys);
    }

    private static bool AreOneToOne<T>(T[] one, T[] other) =>
        one.Zip(other).Distinct().Count() is var pairs
        && pairs == one.Distinct().Count()
        && pairs == other.Distinct().Count();

    /// <summary>False for a column that is absent, at −1.</summary>
    public static bool HoldsNumbers(Table table, int column) => column >= 0 && Read(table, [column]) is [not null];

    private static double[]?[] Read(Table table, int[] columns)
    {
        using var again = Table.Open(table.File.Again(), table.ParseOptions, table.Expected);
        try
        {
            if (again.KnowsRows && again is not CsvTable && !again.DeclaresText(columns[0]))
            {
                return again.Read([], columns).FirstOrDefault()?.Numbers
                    ?? Array.ConvertAll(columns, _ => (double[])[]);
            }

            var batch = again.Read(columns, []).FirstOrDefault();
            return [.. columns.Select((_, at) => NumbersOf(batch?.Ids[at].Names() ?? [], table.ParseOptions))];
        }
        catch (InputException) when (again is not CsvTable)
        {
            // Dates, lists and long notes cannot even be read as ids. Halving finds the columns that hold them.
            var half = columns.Length / 2;
            return half == 0 ? [null] : [.. Read(table, columns[..half]), .. Read(table, columns[half..])];
        }
    }

    private static double[]? NumbersOf(string[] cells, ParseOptions options)
    {
        var values = new double[cells.Length];
        var filled = 0;
        var numbers = 0;
        for (var row = 0; row < cells.Length; row++)
        {
            var cell = cells[row];
            var isPlain = NumberParser.TryParsePlain(cell, out values[row]) && double.IsFinite(values[row]);
            values[row] = isPlain ? values[row] : Roughly(cell);
            if (isPlain || !NumberParser.IsMissing(cell))
            {
                filled++;
                var isAnswer = options.YesNo && NumberParser.YesOrNo(cell) is not null;
                numbers += isPlain || isAnswer || NumberParser.IsNumber(cell) ? 1 : 0;
            }
        }

        return filled == 0 || 2 * numbers > filled ? values : null;
    }

    /// <summary>A comma is taken for a decimal mark, which is good enough to compare columns.</summary>
    private static double Roughly(string cell) =>
        double.TryParse(cell.Replace(',', '.'), NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
            ? number
        : NumberParser.IsMissing(cell) ? double.NaN
        : NumberParser.YesOrNo(cell) ?? double.PositiveInfinity;
}
