using System.Text;
using System.Text.Unicode;

namespace SmartFunctions.Formats.Tables;

/// <summary>How a delimited text is written: its encoding, its separator and the line of its header.</summary>
internal static class Dialect
{
    /// <summary>So many rows show which separator fits.</summary>
    private const int TriedRows = 20;

    /// <summary>The rarest within a cell come first, and win a tie.</summary>
    private static readonly char[] Separators = ['\t', ';', '|', ','];

    private static readonly Encoding Windows1252 = CodePagesEncodingProvider.Instance.GetEncoding(1252)!;

    /// <summary>
    /// The names in a header choose the separator, and where they leave a choice, the rows do. R separates by spaces
    /// unless told otherwise. So do titles, so those count only where nothing else does as well.
    /// </summary>
    public static (int Line, char Separator) FindHeader(string[] lines, string[] expected)
    {
        var headers = Array.ConvertAll(Separators, separator => Header.Find(lines, separator, expected));
        var usual = Choose(headers);
        var spaced = Header.Find(lines, ' ', expected);
        var isSplit = lines.Take(CellTable.HeaderRows).Any(line => line.AsSpan().ContainsAny(Separators));
        var hasIds = expected is [var ids, ..] && Table.SameName(lines[usual.Line], ids);
        var isSpaced =
            usual.Score == 0 || !isSplit ? spaced.Score > 0 : spaced.Score > usual.Score && spaced.FitsRows();
        var best = isSpaced && !hasIds ? spaced : usual;

        // A header of one name is that of a list, unless the rows have row names too.
        var hasColumns = best.Width > 1 || (!hasIds && best.FitsRows());
        return (best.Line, hasColumns ? best.Separator : ',');
    }

    /// <summary>The separator of lines that have no header.</summary>
    public static char SeparatorOf(string[] lines) =>
        Separators.MaxBy(separator =>
            (
                DigitsInNumbers(lines.Take(CellTable.HeaderRows).Select(line => Fields(line, separator))),
                lines.Sum(line => line.AsSpan().Count(separator))
            )
        );

    /// <summary>
    /// Another separator than the header's comma that also splits every row into the header's columns, and makes
    /// numbers of what the comma cuts in two, as in <c>a;1,5</c>.
    /// </summary>
    public static char? RivalOfComma(string[][] rows, int width)
    {
        foreach (var rival in ";\t")
        {
            var split = Array.ConvertAll(rows, row => Fields(string.Join(',', row), rival));
            if (Array.TrueForAll(split, row => row.Length == width) && DigitsInNumbers(split) > DigitsInNumbers(rows))
            {
                return rival;
            }
        }

        return null;
    }

    /// <summary>A line's fields, with their quotes.</summary>
    public static string[] Fields(string line, char separator)
    {
        var fields = new List<string>();
        var start = 0;
        var isQuoted = false;
        for (var at = 0; at < line.Length; at++)
        {
            isQuoted ^= line[at] == '"' && line[start] == '"';
            if (line[at] == separator && !isQuoted)
            {
                fields.Add(line[start..at]);
                start = at + 1;
            }
        }

        return [.. fields, line[start..]];
    }

    /// <summary>
    /// What a byte order mark declares. Without one, text is UTF-8 if it can be, and otherwise as Excel saves CSV. A
    /// statistical detector would give the same id another code page from one file to the next.
    /// </summary>
    public static Encoding EncodingOf(byte[] head)
    {
        // A full head may end within a letter.
        var end = head.Length < CsvTable.HeadBytes ? head.Length : Array.FindLastIndex(head, code => code < 128) + 1;
        using var text = new StreamReader(
            new MemoryStream(head),
            Utf8.IsValid(head.AsSpan(0, end)) ? Encoding.UTF8 : Windows1252
        );
        text.Peek();
        return text.CurrentEncoding;
    }

    /// <summary>A header further down that holds numbers is a row of data, in which a cell has been split.</summary>
    private static Header Choose(Header[] headers)
    {
        var most = headers.Max(header => header.Score);
        var best = Array.FindAll(headers, header => header.Score == most);
        var top = best.Min(header => header.Line);
        return best is [var only]
            ? only
            : best.MaxBy(header =>
                (
                    header.Line == top || !header.HasNumber,
                    header.FitsRows(),
                    DigitsInNumbers(header.Rows()),
                    -header.Line
                )
            )!;
    }

    /// <summary>The right separator leaves the numbers whole, and so has the most digits in them.</summary>
    private static int DigitsInNumbers(IEnumerable<string[]> rows) =>
        rows.SelectMany(row => row).Where(IsNumber).Sum(cell => cell.Count(char.IsAsciiDigit));

    private static bool IsNumber(string field) => NumberParser.IsNumber(field.AsSpan().Trim().Trim('"'));

    /// <summary>The line that serves best as the header under one separator.</summary>
    private sealed record Header(string[] Lines, char Separator, int Line, int Score)
    {
        public int Width => Fields(Lines[Line], Separator).Length;

        public bool HasNumber => Fields(Lines[Line], Separator).Any(IsNumber);

        public static Header Find(string[] lines, char separator, string[] expected) =>
            lines
                .Take(CellTable.HeaderRows)
                .Index()
                .Where(line => !string.IsNullOrWhiteSpace(line.Item))
                .Select(line => new Header(
                    lines,
                    separator,
                    line.Index,
                    CellTable.HeaderScore(Fields(line.Item, separator), expected)
                ))
                .MaxBy(header => header.Score)
            ?? new(lines, separator, 0, 0);

        public string[][] Rows() =>
            [
                .. Lines
                    .Skip(Line + 1)
                    .Where(line => !string.IsNullOrWhiteSpace(line))
                    .Take(TriedRows)
                    .Select(line => Fields(line, Separator)),
            ];

        /// <summary>
        /// Whether most rows have the header's fields, perhaps after a row name, and hold a number or only quoted text.
        /// </summary>
        public bool FitsRows()
        {
            var rows = Rows();
            var width = Width;
            static bool IsSplit(string[] row) =>
                row.Any(IsNumber) || (row.Length > 1 && row.All(field => field is ['"', .., '"']));
            return 2 * rows.Count(row => row.Length - width is 0 or 1 && IsSplit(row)) > rows.Length;
        }
    }
}
