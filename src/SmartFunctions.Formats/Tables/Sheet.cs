using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using ExcelDataReader;
using SmartFunctions.Core;
using SmartFunctions.Formats.Export;

namespace SmartFunctions.Formats.Tables;

/// <summary>A worksheet or a text file as plain cells, for layouts that are no table.</summary>
/// <param name="Name">The worksheet's name. Text has none.</param>
/// <param name="Rows">
/// Its cells, trimmed. Stored numbers are written with an exponent, which no decimal mark confuses.
/// </param>
internal sealed partial record Sheet(string Name, List<string[]> Rows)
{
    /// <summary>The text of a cell whose formula has never been calculated.</summary>
    public const string Uncalculated = "=?";

    /// <summary>This holds the grids of well over a thousand plates of 1,536 wells.</summary>
    private const int MostChars = 32 << 20;

    public bool PointIsLikely { get; init; } = true;

    /// <summary>The visible sheets of a workbook, or a text split as its column numbers are.</summary>
    public static List<Sheet> Read(InputFile file)
    {
        using var stream = file.OpenContent(CsvTable.HeadBytes, out var head, out _);
        return file.Guard(() =>
            head switch
            {
                [(byte)'P', (byte)'A', (byte)'R', (byte)'1', ..] => [],
                [(byte)'P', (byte)'K', 3, 4, ..] => OfWorkbook(file, stream, zipped: true),
                [0xD0, 0xCF, 0x11, 0xE0, ..] => OfWorkbook(file, stream, zipped: false),
                _ => [OfText(file, new StreamReader(stream, Dialect.EncodingOf(head)))],
            }
        );
    }

    public string At(int row, int column) =>
        (uint)row < Rows.Count && (uint)column < Rows[row].Length ? Rows[row][column] : "";

    /// <summary>A row's cells, with spaces between them.</summary>
    public string TextOf(int row) => string.Join(' ', Rows[row].Where(cell => cell.Length > 0));

    public string Place(int row) => Name.Length == 0 ? $"row {row + 1}" : $"sheet {Table.Quote(Name)}, row {row + 1}";

    private static InputException TooLarge(InputFile file) =>
        file.Refuse($"it has no column of wells, and is over the limit of {MostChars >> 20} MiB for a file of grids.");

    private static Sheet OfText(InputFile file, StreamReader reader)
    {
        var text = new StringBuilder();
        var block = new char[1 << 16];
        while (reader.Read(block) is > 0 and var read)
        {
            _ = text.Append(block, 0, read).Length <= MostChars ? 0 : throw TooLarge(file);
        }

        // Header blocks hold stray quotes, so each line is split on its own.
        var lines = text.ToString().Split(["\r\n", "\n", "\r"], StringSplitOptions.None);
        var separator = lines
            .Select(line => ColumnNumbers().Match(line))
            .FirstOrDefault(match => match.Success)
            ?.Groups[1]
            .Value[0]
            ?? Dialect.SeparatorOf(lines);
        return new("", [.. lines.Select(line => Array.ConvertAll(Dialect.Fields(line, separator), Unquote))])
        {
            PointIsLikely = separator != ';',
        };
    }

    /// <summary>Some readers write ="text", so that a spreadsheet leaves it alone.</summary>
    private static string Unquote(string field) =>
        field.Trim() switch
        {
            ['"', .. var quoted, '"'] => Unquote(quoted.Replace("\"\"", "\"", StringComparison.Ordinal)),
            ['=', '"', .. var text, '"'] => text,
            var plain => SpreadsheetText.Unguard(plain).ToString(),
        };

    private static List<Sheet> OfWorkbook(InputFile file, Stream stream, bool zipped)
    {
        using var reader = ExcelTable.OpenWorkbook(file, stream, zipped);
        var sheets = new List<Sheet>();
        var cells = 0L;
        do
        {
            var rows = new List<string[]>();
            var merged = new MergedCells(reader);
            while (reader.VisibleState is null or "visible" && reader.Read())
            {
                cells += reader.FieldCount;
                merged.Advance();
                rows.Add(cells <= MostChars / 4 ? CellsOf(reader, merged) : throw TooLarge(file));
            }

            var marks = zipped && rows.Count > 0 ? SheetMarks.Read(file, reader.Name) : new();
            foreach (var (row, column) in marks.Uncalculated)
            {
                rows[(int)row - 1][column] = Uncalculated;
            }

            sheets.Add(new(reader.Name, rows));
        } while (reader.NextResult());
        return sheets;
    }

    /// <summary>Merged cells after a row's letter are wells, and all have their value. Others are titles.</summary>
    private static string[] CellsOf(IExcelDataReader reader, MergedCells merged)
    {
        var cells = new string[reader.FieldCount];
        var followsLetter = false;
        for (var column = 0; column < cells.Length; column++)
        {
            cells[column] = (reader.GetValue(column) ?? (followsLetter ? merged.Over(column)?.Value : null)) switch
            {
                double number when !double.IsInteger(number) => number.ToString("E16", CultureInfo.InvariantCulture),
                var value => Convert.ToString(value, CultureInfo.InvariantCulture)!.Trim(),
            };
            followsLetter |= cells[column] is [>= 'A' and <= 'Z'] or ['A', >= 'A' and <= 'Z'];
        }

        return cells;
    }

    /// <summary>Four short numbers in a row, as over a grid, and what separates them.</summary>
    [GeneratedRegex("""(?:^|[,;\t|])[ "]*[0-9]{1,2}[ "]*([,;\t|])(?:[ "]*[0-9]{1,2}[ "]*\1){2}[ "]*[0-9]{1,2}""")]
    private static partial Regex ColumnNumbers();
}
