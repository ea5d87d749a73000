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
        (headerLine, separator) = lines
            .Take(HeaderRows)
            .SelectMany((_, line) => Separators.Select(candidate => (Line: line, Separator: candidate)))
            .Where(header => !string.IsNullOrWhiteSpace(lines[header.Line]))
            .DefaultIfEmpty((0, ','))
            .MaxBy(header => HeaderScore(lines[header.Item1].Split(header.Item2), expected));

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
        reader = CsvDataReader.Create(text, options);
        NextRow();
        columns = [.. Enumerable.Range(0, CellCount).Select(column => Cell(column).Trim().ToString())];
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
        catch (CsvRecordTooLargeException error)
        {
            throw File.Refuse(
                $"row {RowNumber}: the row is longer than the limit of {Limits.LineChars:N0} characters. Look for a quote that is never closed.",
                error
            );
        }
        catch (CsvFormatException error)
        {
            throw File.Refuse(
                $"row {RowNumber}: a quoted field is not closed properly, so the file may be truncated.",
                error
            );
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

    private static Encoding EncodingOf(byte[] head) =>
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
