using System.Globalization;
using SmartFunctions.Core;

namespace SmartFunctions.Formats.Tables;

/// <summary>Looks into a column that no setting names, to see whether it holds numbers.</summary>
internal static class ColumnProbe
{
    /// <summary>
    /// The column's first numbers, or null when most of it is text. One with a slip in it still counts as numbers, and
    /// is refused at that row if it is read.
    /// </summary>
    /// <param name="table">The table, which is not read on.</param>
    /// <param name="expected">The names with which it was opened.</param>
    /// <param name="column">The column.</param>
    public static double[]? Numbers(Table table, string[] expected, int column)
    {
        using var again = Table.Open(table.File.Again(), table.Spelling, expected);
        try
        {
            if (again.KnowsRows && !again.DeclaresText(column))
            {
                return again.Read([], [column]).FirstOrDefault()?.Numbers[0] ?? [];
            }

            var cells = again.Read([column], []).FirstOrDefault()?.Ids[0].Names() ?? [];
            var filled = Array.FindAll(cells, cell => !NumberParser.IsMissing(cell));
            var numbers = filled.Count(cell =>
                NumberParser.IsNumber(cell) || (table.Spelling.YesNo && NumberParser.YesOrNo(cell) is not null)
            );
            return filled.Length == 0 || 2 * numbers > filled.Length ? Array.ConvertAll(cells, Roughly) : null;
        }
        catch (InputException) when (again is not CsvTable)
        {
            // Dates, lists and long notes cannot even be read as ids.
            return null;
        }
    }

    /// <summary>A comma is taken for a decimal mark, which is good enough to compare columns.</summary>
    private static double Roughly(string cell) =>
        double.TryParse(cell.Replace(',', '.'), NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
            ? number
        : NumberParser.IsMissing(cell) ? double.NaN
        : NumberParser.YesOrNo(cell) ?? double.PositiveInfinity;
}
