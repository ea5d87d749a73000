using System.Text;
using SmartFunctions.Core;
using Sylvan.Data.Csv;

namespace SmartFunctions.Formats.Tables;

/// <summary>Delimited text. The encoding, the separator and the header's line are found from the first bytes.</summary>
internal sealed class CsvTable : CellTable
{
    public const int HeadBytes = 1 << 18;

    private static readonly char[] Separators = [',', '\t', ';', '|'];

    private readonly CsvDataReader reader;
    private readonly string[] columns;
    private readonly char separator;
    private readonly int headerLine;
    private readonly bool guessedEncoding;

    public CsvTable(InputFile file, Stream stream, byte[] head, bool compressed, string[] expected)
        : base(file)
    {
        var encoding = EncodingOf(head);
        guessedEncoding = encoding.IsSingleByte;
        var start = encoding.GetString(head).TrimStart('\uFEFF');
        if (string.IsNullOrWhiteSpace(start))
        {
            throw file.Refuse($"the file is empty.");
        }

        if (start.Contains('\0', StringComparison.Ordinal))
        {
            throw file.Refuse(
                $"it holds NUL bytes, so it is not CSV, and it does not start as Parquet or Excel does. It may be damaged."
            );
        }

        var lines = start.Split(["\r\n", "\n", "\r"], StringSplitOptions.None);
        (headerLine, separator) = FindHeader(lines, expected);

        var text = new StreamReader(stream, encoding, detectEncodingFromByteOrderMarks: true, bufferSize: 1 << 16);
        for (var line = 0; line < headerLine; line++)
        {
            text.ReadLine();
        }

        var options = new CsvDataReaderOptions
        {
            HasHeaders = false,
            Delimiter = separator,
            MaxBufferSize = Limits.LineChars,
            OwnsReader = true,
        };
        try
        {
            reader = CsvDataReader.Create(text, options);
        }
        catch (Exception error) when (error is CsvFormatException or CsvConfigurationException)
        {
            throw Unreadable(error, headerLine + 1);
        }

        NextRow();
        columns = [.. Enumerable.Range(0, CellCount).Select(column => Cell(column).Trim().ToString())];
        var whole = head.Length < HeadBytes ? lines : lines[..^1];
        string[][] first =
        [
            .. whole
                .Skip(headerLine + 1)
                .Where(line => !string.IsNullOrWhiteSpace(line))
                .Take(HeaderRows)
                .Select(line => Fields(line, separator)),
        ];
        if (
            RowNames.LackHeader(columns, first, separator, expected)
            ?? throw file.Refuse(
                $"its rows have one more field than the header, and either the first is a row name or the last is empty. Name every column in the header."
            )
        )
        {
            columns = ["", .. columns];
        }

        var rowBytes = Math.Clamp(head.Length / lines.Length, 4, 48);
        Groups = [1 + (file.Size * (compressed ? 4 : 1) / rowBytes)];
    }

    public override IReadOnlyList<string> Columns => columns;

    public override long[] Groups { get; }

    protected override long RowNumber => headerLine + reader.RowNumber;

    protected override int CellCount => reader.RowFieldCount;

    protected override bool PointIsLikely => separator != ';';

    public override void Dispose() => reader.Dispose();

    protected override bool NextRow()
    {
        try
        {
            return reader.Read();
        }
        catch (Exception error) when (error is CsvFormatException or CsvConfigurationException)
        {
            throw Unreadable(error, RowNumber);
        }
    }

    protected override ReadOnlySpan<char> Cell(int column)
    {
        var cell = column < reader.RowFieldCount ? reader.GetFieldSpan(column) : default;

        // After "a, " the parser does not take a quote for one.
        return cell is [' ', '"', .. var quoted, '"'] ? quoted : cell;
    }

    protected override string? FaultOfRow(int[] ids, int lastColumn)
    {
        if (CellCount <= lastColumn)
        {
            return $"it has {CellCount} field(s) and the header has {columns.Length}, so the file may be truncated.";
        }

        for (
            var column = CellCount - 1;
            column > lastColumn && (column >= columns.Length || columns[column].Length == 0);
            column--
        )
        {
            if (!Cell(column).IsWhiteSpace())
            {
                return $"it has more fields than the header has names. Quote any field that contains '{separator}'.";
            }
        }

        foreach (var column in ids)
        {
            if (!Ascii.IsValid(Cell(column)) && IsMisread(Cell(column)))
            {
                return $"the id {Quote(Cell(column))} is in an encoding that the file does not declare. Save the file as UTF-8.";
            }
        }

        return null;
    }

    /// <summary>R separates by spaces unless told otherwise. So do titles, so those count only where nothing else splits a line.</summary>
    private static (int Line, char Separator) FindHeader(string[] lines, string[] expected)
    {
        (int Line, char Separator, int Score) Best(params char[] separators) =>
            lines
                .Take(HeaderRows)
                .Index()
                .Where(line => !string.IsNullOrWhiteSpace(line.Item))
                .SelectMany(line =>
                    separators.Select(each => (line.Index, each, Score: HeaderScore(line.Item.Split(each), expected)))
                )
                .DefaultIfEmpty((0, ',', 0))
                .MaxBy(header => header.Item3);

        var usual = Best(Separators);
        var spaced = Best(' ');
        var isSplit = lines.Take(HeaderRows).Any(line => line.AsSpan().ContainsAny(Separators));
        var hasIds = expected is [var ids, ..] && SameName(lines[usual.Line], ids);
        var best = !hasIds && (usual.Score == 0 || !isSplit) && spaced.Score > 0 ? spaced : usual;
        return (best.Line, best.Separator);
    }

    /// <summary>A line's fields, with their quotes.</summary>
    public static string[] Fields(string line, char separator)
    {
        var fields = new List<string>();
        foreach (var piece in line.Split(separator))
        {
            if (fields is [.., ['"', ..] open] && open.Count('"') % 2 == 1)
            {
                fields[^1] += separator + piece;
            }
            else
            {
                fields.Add(piece);
            }
        }

        return [.. fields];
    }

    private InputException Unreadable(Exception error, long row) =>
        error is CsvRecordTooLargeException or CsvConfigurationException
            ? File.Refuse(
                $"row {row}: the row is longer than the limit of {Limits.LineChars:N0} characters. Look for a quote that is never closed.",
                error
            )
            : File.Refuse($"row {row}: a quoted field is not closed properly, so the file may be truncated.", error);

    public static Encoding EncodingOf(byte[] head) =>
        head switch
        {
            [0xFF, 0xFE, 0, 0, ..] => Encoding.UTF32,
            [0, 0, 0xFE, 0xFF, ..] => new UTF32Encoding(bigEndian: true, byteOrderMark: true),
            [0xFF, 0xFE, ..] or [not 0, 0, not 0, 0, ..] => Encoding.Unicode,
            [0xFE, 0xFF, ..] or [0, not 0, 0, not 0, ..] => Encoding.BigEndianUnicode,

            // A stray byte in otherwise sound UTF-8 does not make the file another code page.
            _ when Encoding.UTF8.GetString(head).TrimEnd('\uFFFD') is var text
                    && 2 * text.Count('\uFFFD') <= text.Count(letter => letter > 127) => Encoding.UTF8,
            _ => CodePagesEncodingProvider.Instance.GetEncoding(1252)!,
        };

    /// <summary>
    /// Western text has an accent here and there. A run of them, or a replacement character, means another code page.
    /// </summary>
    private bool IsMisread(ReadOnlySpan<char> id)
    {
        if (!guessedEncoding)
        {
            return id.Contains('\uFFFD');
        }

        if (File.Warnings.TrueForAll(warning => warning.Code != "encoding"))
        {
            File.Warnings.Add(
                Warning.Of(
                    "encoding",
                    $"{File.Name} is not UTF-8, and was read as Windows-1252. If ids such as {Quote(id)} look wrong, save it as UTF-8."
                )
            );
        }

        for (var i = 2; i < id.Length; i++)
        {
            if (id[i] > 127 && id[i - 1] > 127 && id[i - 2] > 127)
            {
                return true;
            }
        }

        return false;
    }
}
