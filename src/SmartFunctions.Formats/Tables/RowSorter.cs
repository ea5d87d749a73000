using System.Text.RegularExpressions;
using SmartFunctions.Core;

namespace SmartFunctions.Formats.Tables;

/// <summary>A row that needs a closer look.</summary>
/// <param name="Cells">Its cells, trimmed.</param>
/// <param name="Number">Its number within the range that is being read.</param>
/// <param name="Place">Names it as a person would find it.</param>
internal sealed record OddRow(string[] Cells, long Number, Func<string> Place)
{
    public string this[int column] => column < Cells.Length ? Cells[column] : "";
}

/// <summary>
/// Tells a table's data from what people and programs put among it: rows that describe the columns, notes, summaries
/// and repeated headers. It enters those in the account. A row in doubt counts as data, so that a slip
/// in it is refused.
/// </summary>
/// <param name="table">The table.</param>
/// <param name="ids">The columns that are read as text.</param>
/// <param name="numbers">Those that are read as numbers.</param>
/// <param name="isAtTop">Whether the first row comes right under the header.</param>
internal sealed partial class RowSorter(Table table, int[] ids, int[] numbers, bool isAtTop)
{
    /// <summary>The id of the first row of data, which shows what ids look like.</summary>
    private string? usualId;

    private bool followsDescription;
    private bool followsNote;
    private bool followsSummary;
    private bool followsGap;
    private long emptyRows;

    /// <summary>Whether rows of data start as #12 does, so that # marks no comment.</summary>
    private bool numbersRows;

    /// <summary>The column that names a row.</summary>
    public int Id { get; } = ids.FirstOrDefault();

    /// <summary>Whether the row is surely data, as nearly all are. This takes a few comparisons.</summary>
    public bool IsPlain(ReadOnlySpan<char> first, ReadOnlySpan<char> id, ReadOnlySpan<char> number) =>
        usualId is not null
        && !(followsNote || followsSummary || followsGap)
        && (first is not ['#', ..] || numbersRows)
        && id is [.., var last]
        && (char.IsAsciiDigit(last) || (last is not (':' or ' ') && !SummaryRows.IsLabel(id)))
        && (
            number is [.., >= '0' and <= '9']
            || (
                numbers.Length > 0 && char.IsLetterOrDigit(id[0]) && !id.Contains(' ') && NumberParser.IsMissing(number)
            )
        );

    /// <summary>Sorts any other row.</summary>
    /// <param name="row">The row.</param>
    /// <param name="stated">Its first number, or NaN.</param>
    /// <param name="above">That column's numbers in the rows above, if they are all at hand.</param>
    public bool IsData(OddRow row, double stated, List<double>? above)
    {
        // A code fence is what a table copied from a document ends with, and Ctrl-Z is what old tools end a file with.
        if (row.Cells.All(cell => cell.AsSpan().Trim("`\u001A").IsEmpty))
        {
            table.File.Account.SkipLines(1, "empty");

            // In a file with an empty line after every row, those mean nothing.
            followsGap = 3 * ++emptyRows <= row.Number;
            return false;
        }

        var isData = Sort(row, stated, above);
        followsGap = false;
        return isData;
    }

    private bool Sort(OddRow row, double stated, List<double>? above)
    {
        var label = row[Id].Length > 0 ? row[Id] : row[0];
        followsSummary =
            ids.Length > 0
            && numbers.Length > 0
            && SummaryRows.IsSummary(label, stated, row[numbers[0]], above, followsSummary);
        if (followsSummary)
        {
            Leave(row, "a summary of the other rows");

            return false;
        }

        followsNote = followsNote && ContinuesNote(row);
        if (Objection(row) is { } why)
        {
            Leave(row, why);

            return false;
        }

        if (numbers.Length > 0 && SummaryRows.IsPlainLabel(label))
        {
            table.File.Raise(
                Concern.GuessedLayout,
                $"{row.Place()} is labelled {Table.Quote(label)}, but does not summarise the rows above it, and would be taken",
                $"as a unit. If it is a total or another summary, delete it."
            );
        }

        usualId ??= row[Id];
        return true;
    }

    private static string FirstText(OddRow row) => row.Cells.First(cell => cell.Length > 0);

    private static int Words(string text) => text.Split(' ', StringSplitOptions.RemoveEmptyEntries).Length;

    /// <summary>A unit, a type, a rule of dashes, or several words.</summary>
    [GeneratedRegex(
        @"\A([(\[{].*[)\]}]|<[^<>]*>|[-=_:]{3,}|%|[nuµμm]?[mgls](/[a-zµμ]+)?|r[fl]u|a\.?u\.?|od|cps|counts?|log2?|ratio"
            + @"|float[0-9]*|double|int(eger)?[0-9]*|numeric|number|real|decimal|string|text|.*\p{L}.* .*|.* .*\p{L}.*)\z",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Description();

    /// <summary>A comment, a count of rows in brackets, a footnote, or a label.</summary>
    [GeneratedRegex(@"\A((#|//|--)[^0-9]|©|\(.* .*\)\z|\*+ ?\p{L}.* |.*:\z)")]
    private static partial Regex NoteMark();

    private void Leave(OddRow row, string why)
    {
        table.File.Account.Find(1);
        table.File.Account.Leave(1, why, () => Table.Quote(FirstText(row)));
    }

    private string? Objection(OddRow row)
    {
        // Under a header of several rows, pandas gives the name of its index a row of its own.
        if (
            usualId is null
            && table.Expected is [var name, ..]
            && Table.SameName(row[Id], name)
            && row.Cells.Count(cell => cell.Length > 0) == 1
            && table.Columns.Count > 1
        )
        {
            return "the name of the ids";
        }

        if (table.Columns.Count > 1 && ids.Concat(numbers).All(column => row[column] == table.Columns[column]))
        {
            return "a copy of the header";
        }

        numbersRows |= usualId is null && row[0] is ['#', >= '0' and <= '9', ..];
        if (
            table is CsvTable
            && row[0].StartsWith('#')
            && !numbersRows
            && !IsValue(row[0])
            && !NumberParser.IsMissing(row[0])
        )
        {
            return "a comment";
        }

        if (usualId is null && isAtTop && (IsPubChemDescriptor(row) || DescribesColumns(row)))
        {
            followsDescription = true;
            return "a description of the columns";
        }

        followsNote = followsNote || IsNote(row);
        return followsNote ? "a note" : null;
    }

    private bool HasNumber(OddRow row) => numbers.Any(column => IsValue(row[column]));

    private bool IsValue(string cell) =>
        NumberParser.IsNumber(cell)
        || (table.ParseOptions.FromReader && ReaderMarks.Parse(cell) is not null && cell.Trim('-').Length > 0)
        || (table.ParseOptions.YesNo && NumberParser.YesOrNo(cell) is not null);

    private string[] Texts(OddRow row) =>
        [
            .. numbers
                .Where(column => !table.ParseOptions.IsCovariate(table.Columns[column]))
                .Select(column => row[column])
                .Where(cell => !NumberParser.IsMissing(cell)),
        ];

    private bool LacksIds(OddRow row) => ids.All(column => row[column].Length == 0);

    /// <summary>A cell such as "about 12" beside an id is a slip in a row of data.</summary>
    private bool HasSlip(OddRow row) =>
        !LacksIds(row)
        && Texts(row)
            .Any(text =>
                text.Any(char.IsAsciiDigit) && !Description().IsMatch(text.Replace(" ", "", StringComparison.Ordinal))
            );

    private bool DescribesColumns(OddRow row) =>
        numbers.Length > 0
        && !HasNumber(row)
        && (
            ids.All(column => row[column].Trim('-').Length == 0)
            || (
                Texts(row) is { Length: > 0 } texts
                && (followsDescription || !HasSlip(row))
                && (texts.All(Description().IsMatch) || Array.Exists(ids, id => IsTypeOrRule(row[id])))
            )
        );

    /// <summary>
    /// Under the header of PubChem's assay tables, rows give each column's type, unit and concentration.
    /// </summary>
    private bool IsPubChemDescriptor(OddRow row) =>
        Table.SameName(table.Columns[0], "PUBCHEM_RESULT_TAG")
        && row[0].StartsWith("RESULT_", StringComparison.Ordinal);

    private static bool IsTypeOrRule(string cell) => Words(cell) == 1 && cell.Length > 2 && Description().IsMatch(cell);

    private bool ContinuesNote(OddRow row) =>
        LacksIds(row) || (!HasNumber(row) && (row.Cells.Count(cell => cell.Length > 0) == 1 || Texts(row).Length > 0));

    /// <summary>
    /// Prose has more words than an id has. Fewer suffice after a gap, or in a row that is too short.
    /// </summary>
    private bool IsNote(OddRow row)
    {
        var text = FirstText(row);
        var isLabel = text.EndsWith(':') && usualId?.EndsWith(':') == false;
        var standsAlone = row.Cells.Count(cell => cell.Length > 0) == 1 || Texts(row).Length > 0;
        if (table.Columns.Count == 1 || (!isLabel && (HasNumber(row) || !standsAlone || (HasSlip(row) && !followsGap))))
        {
            return false;
        }

        var fewestMore =
            followsGap || LacksIds(row) ? 1
            : row.Cells.Length < table.Columns.Count ? 2
            : 3;
        return NoteMark().IsMatch(text)
            || (usualId is not null && Words(text) >= Math.Max(1, Words(usualId)) + fewestMore)
            || (text.Contains(": ", StringComparison.Ordinal) && usualId?.Contains(':') == false);
    }
}
