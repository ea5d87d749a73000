using System.Text.RegularExpressions;

namespace SmartFunctions.Formats.Tables;

/// <summary>
/// The row names of R and the index of pandas, which both write as a column that the user never made.
/// </summary>
internal static partial class RowNames
{
    /// <summary>As the name of the unit column, this asks for the row names, whatever their header.</summary>
    public const string Column = "row.names";

    /// <summary>Whether R, pandas, Arrow, readr or Spark gives this name to row names.</summary>
    public static bool IsTheirName(string header) => Name().IsMatch(header);

    /// <summary>
    /// The column of row names, or −1. Each saving adds another in front, so the last is the original.
    /// </summary>
    public static int Find(Table table) =>
        table
            .Columns.Index()
            .Where(column => IsTheirName(column.Item) && (column.Item.Length > 0 || column.Index == 0))
            .Select(column => column.Index)
            .LastOrDefault(-1);

    /// <summary>Whether these are 0, 1, 2… or 1, 2, 3… in any order. Two numbers may be so by chance.</summary>
    public static bool AreRowNumbers(IReadOnlyCollection<double> numbers) =>
        numbers.Count > 2
        && numbers.Min() is (0 or 1) and var first
        && numbers.Order().Index().All(row => row.Item == first + row.Index);

    /// <summary>
    /// Whether each line starts with a row name that the header has no name for, as <c>write.table</c> leaves it. Lines
    /// that only end in a separator have one field too many as well, so the reading must be the one that makes sense of
    /// the columns.
    /// </summary>
    /// <param name="header">The header's names.</param>
    /// <param name="lines">The first lines after it, as fields with their quotes.</param>
    /// <param name="separator">What separates them.</param>
    /// <param name="expected">The column of ids, and then some of numbers.</param>
    /// <returns>Null when both readings make sense.</returns>
    public static bool? LackHeader(string[] header, string[][] lines, char separator, string[] expected)
    {
        if (
            lines.Length == 0
            || lines.Any(line => line.Length != header.Length + 1)
            || lines.DistinctBy(line => line[0]).Count() < lines.Length
        )
        {
            return false;
        }

        int[] columns = Array.ConvertAll(expected, name => Array.FindIndex(header, each => Table.SameName(each, name)));
        var isQuoted =
            lines.All(line => line[0].StartsWith('"'))
            && lines.Any(line => line.Any(field => field is not ("" or ['"', ..])));
        var areNumbers = lines.All(line => line[0].Trim('"').All(char.IsAsciiDigit));
        if (lines.Any(line => !string.IsNullOrWhiteSpace(line[^1])))
        {
            // A comma may instead be a decimal mark, or part of an id.
            var mayBeDecimals = lines.All(line => line[^1].All(char.IsAsciiDigit)) && !isQuoted;
            return separator != ',' || (!mayBeDecimals && (isQuoted || areNumbers || columns is not [>= 0, ..]));
        }

        if (columns is [< 0, ..])
        {
            return true;
        }

        return (MakesSense(lines, columns, shift: 0), MakesSense(lines, columns, shift: 1)) switch
        {
            (_, false) => false,
            (false, _) => true,
            _ => !areNumbers ? false
            : isQuoted ? true
            : lines.DistinctBy(line => line[1]).Count() < lines.Length ? false
            : null,
        };
    }

    /// <summary>Whether ids are no fractions, and columns of numbers hold some.</summary>
    private static bool MakesSense(string[][] lines, int[] columns, int shift) =>
        columns
            .Index()
            .Where(column => column.Item >= 0)
            .All(column =>
            {
                var cells = lines.Select(line => line[column.Item + shift].Trim('"'));
                return column.Index == 0
                    ? !cells.Any(cell =>
                        cell.Length == 0 || (NumberParser.IsNumber(cell) && cell.AsSpan().ContainsAny('.', ','))
                    )
                    : cells.Any(cell => NumberParser.IsNumber(cell));
            });

    [GeneratedRegex(
        @"\A(|Unnamed: 0(\.[0-9]+)?|__index_level_0__|index|level_0|X(\.[0-9]+)?|\.\.\.1|_c0|[Rr]ow[._]?names?|rn)\z"
    )]
    private static partial Regex Name();
}
