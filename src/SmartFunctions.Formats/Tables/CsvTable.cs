using System.Diagnostics.CodeAnalysis;
using System.Text;
using System.Text.Unicode;
using SmartFunctions.Core;
using Sylvan.Data.Csv;

namespace SmartFunctions.Formats.Tables;

/// <summary>Delimited text. The encoding, the separator and the header's line are found from the first bytes.</summary>
internal sealed class CsvTable : CellTable
{
    public const int HeadBytes = 1 << 18;

    /// <summary>A file that is not compressed can be read in ranges of about so many rows, side by side.</summary>
    private const int RowsPerRange = 250_000;

    private static readonly string[] LineEnds = ["\r\n", "\n", "\r"];

    private readonly Encoding encoding;
    private readonly string[] columns;
    private readonly char separator;
    private readonly int headerLine;

    /// <summary>The number of fields that most of the first rows have.</summary>
    private readonly int usualFields;

    private readonly char? rivalSeparator;
    private CsvDataReader reader;
    private WatchedText text;
    private long rangeStart;
    private long? rowsBefore;

    public CsvTable(InputFile file, Stream stream, byte[] head, bool compressed, string[] expected)
        : base(file)
    {
        encoding = Dialect.EncodingOf(head);
        var start = encoding.GetString(head).TrimStart('\uFEFF');
        if (string.IsNullOrWhiteSpace(start))
        {
            throw file.Refuse($"the file is empty.");
        }

        if (start.Contains('\0', StringComparison.Ordinal))
        {
            throw file.Refuse(
                $"it holds NUL bytes, and does not start as Parquet or Excel does. It may be damaged. If it is UTF-16 text without a byte order mark, save it as UTF-8."
            );
        }

        var lines = start.Split(LineEnds, StringSplitOptions.None);
        (headerLine, separator) = Dialect.FindHeader(lines, expected);

        Open(stream, isStart: true);
        NextRow();
        columns = [.. Enumerable.Range(0, CellCount).Select(column => Cell(column).Trim().ToString())];
        var whole = head.Length < HeadBytes ? lines : lines[..^1];
        string[][] first =
        [
            .. whole
                .Skip(headerLine + 1)
                .Where(line => !string.IsNullOrWhiteSpace(line))
                .Take(HeaderRows)
                .Select(line => Dialect.Fields(line, separator)),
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

        usualFields =
            first.Length == 0 ? columns.Length : first.CountBy(row => row.Length).MaxBy(rows => rows.Value).Key;
        rivalSeparator = separator == ',' && columns.Length > 1 ? Dialect.RivalOfComma(first, columns.Length) : null;

        var rowBytes = Math.Clamp(head.Length / lines.Length, 4, 48);
        var rows = 1 + (file.Size * (compressed ? 4 : 1) / rowBytes);
        var ranges = compressed ? 1 : (int)((rows + RowsPerRange - 1) / RowsPerRange);
        Groups =
        [
            .. Enumerable
                .Range(0, ranges)
                .Select(range => Math.Min(compressed ? rows : RowsPerRange, rows - ((long)range * RowsPerRange))),
        ];
    }

    public override IReadOnlyList<string> Columns => columns;

    public override long[] Groups { get; }

    protected override long RowNumber => reader.RowNumber;

    /// <summary>
    /// Counting the rows before a range takes a reading of them, so it waits until a message needs it.
    /// </summary>
    protected override long RowsBefore => rowsBefore ??= headerLine + CountRowsBefore();

    protected override int CellCount => reader.RowFieldCount;

    protected override bool ReadsFromTop => rangeStart == 0;

    protected override bool PointIsLikely => separator != ';';

    public override void Dispose() => reader.Dispose();

    protected override bool MoveTo(Range groups)
    {
        var (first, count) = groups.GetOffsetAndLength(Groups.Length);
        if (count == Groups.Length)
        {
            return true;
        }

        long end;
        using (var file = File.Open())
        {
            rangeStart = StartOf(file, first);
            end = StartOf(file, first + count);
        }

        if (rangeStart >= end)
        {
            return false;
        }

        Reopen(rangeStart, end);
        return true;
    }

    protected override CellTable? Before()
    {
        if (rangeStart == 0)
        {
            return null;
        }

        // A copy has the same columns and dialect, and gets a reader of its own.
        var earlier = (CsvTable)MemberwiseClone();
        earlier.rangeStart = 0;
        earlier.OpenRange(0, rangeStart);
        earlier.NextRow();
        return earlier;
    }

    protected override void EnterHead(Selection read)
    {
        base.EnterHead(read);
        EnterQuotedLines(read.Measures);
        if (rivalSeparator is { } rival)
        {
            File.Raise(
                Concern.GuessedLayout,
                $"the header is separated by commas, but the rows also",
                $"fit the separator {Quote([rival])} with decimal commas.",
                $"They would be split at the commas. Use one separator in the header and in the rows."
            );
        }
    }

    protected override bool Admit(Selection read)
    {
        if (text.HasQuotes)
        {
            EnterQuotedLines(read.Measures);
        }

        return true;
    }

    protected override bool NextRow()
    {
        try
        {
            return reader.Read();
        }
        catch (Exception error) when (error is CsvFormatException or CsvConfigurationException)
        {
            throw Unreadable(error, RowsBefore + RowNumber);
        }
    }

    protected override ReadOnlySpan<char> Cell(int column)
    {
        var cell = column < reader.RowFieldCount ? reader.GetFieldSpan(column) : default;

        // After "a, " the parser does not take a quote for one.
        return cell is [' ', '"', .. var quoted, '"'] ? quoted : cell;
    }

    protected override string? FaultOfRow(Selection read)
    {
        if (CellCount <= read.Last)
        {
            return $"it has {CellCount} field(s) and the header has {columns.Length}, so the file may be truncated.";
        }

        for (
            var column = CellCount - 1;
            column > read.Last && (column >= columns.Length || columns[column].Length == 0);
            column--
        )
        {
            if (!Cell(column).IsWhiteSpace())
            {
                return $"it has more fields than the header has names. Quote any field that contains '{separator}'.";
            }
        }

        return (CellCount == usualFields ? null : FaultOfUnusualRow(read))
            ?? (text.IsAscii ? null : FaultOfNames(read));
    }

    /// <summary>Where the last column is empty, a number that a comma has cut in two leaves no field over.</summary>
    private string? FaultOfUnusualRow(Selection read)
    {
        if (CellCount < Math.Min(usualFields, columns.Length))
        {
            File.Account.Note($"Some rows have fewer fields than the others. Their last columns are taken as empty.");
        }

        var mayBeCut = separator == ',' && CellCount > Math.Max(usualFields, columns.Length);
        for (var column = 0; mayBeCut && column <= read.Last; column++)
        {
            var joined = $"{Cell(column)},{Cell(column + 1)}";
            if (!read.Ids.Contains(column) && joined is [not ',', .., not ','] && NumberParser.IsNumber(joined))
            {
                return $"it has more fields than the other rows, so {Quote(joined)} "
                    + $"may be one number. Quote any field that contains ','.";
            }
        }

        return null;
    }

    /// <summary>A name that is decoded wrongly would be another unit or category than in other files.</summary>
    private string? FaultOfNames(Selection read)
    {
        foreach (var column in read.Names)
        {
            if (Cell(column) is var cell && !Ascii.IsValid(cell) && IsMisread(cell))
            {
                return $"{Quote(cell)} is in an encoding that the file does not "
                    + $"declare, or in another than the rest. Save the file as UTF-8.";
            }
        }

        return null;
    }

    /// <summary>Accounts for the further lines of the current row, if it has a line break within quotes.</summary>
    private void EnterQuotedLines(int[] measures)
    {
        var record = reader.GetRawRecordSpan().Trim("\r\n");
        if (!record.ContainsAny('\r', '\n'))
        {
            return;
        }

        var lines = record.ToString().Split(LineEnds, StringSplitOptions.None);
        File.Account.SkipLines(lines.Length - 1, "within quotes");
        if (
            !File.HasRaised(Concern.GuessedLayout)
            && new QuotedLines(separator, columns.Length, measures).MayBeRows(lines)
        )
        {
            File.Raise(
                Concern.GuessedLayout,
                $"row {RowsBefore + RowNumber}: a quote opens a field that",
                $"takes in the next {lines.Length - 1:N0} line(s), which look",
                $"like rows, such as {Quote(lines[^1])}. They would be read",
                $"as the text of that field. If they are rows, remove the",
                $"stray quotes, or write the file with quoting."
            );
        }
    }

    /// <summary>Where a range starts. One whose start is in doubt is empty, and the range before it goes on.</summary>
    private long StartOf(Stream file, int range)
    {
        var boundary = new RowBoundary(encoding, separator);
        var starts = Enumerable
            .Range(range, Groups.Length - range)
            .Select(next =>
                next == 0 ? 0 : boundary.After(file, Math.Max(HeadBytes, File.Size / Groups.Length * next))
            );
        return starts.FirstOrDefault(start => start is not null) ?? File.Size;
    }

    private void Reopen(long start, long end)
    {
        reader.Dispose();
        OpenRange(start, end);
        if (start == 0)
        {
            NextRow();
        }
    }

    private void OpenRange(long start, long end)
    {
        var stream = File.Open();
        stream.Position = start;
        Open(new WatchedStream(stream, _ => { }, _ => { }) { Limit = end - start }, isStart: start == 0);
    }

    [MemberNotNull(nameof(reader), nameof(text))]
    private void Open(Stream stream, bool isStart)
    {
        text = new WatchedText(stream, encoding, isStart);
        for (var line = 0; isStart && line < headerLine; line++)
        {
            text.ReadLine();
        }

        try
        {
            reader = CsvDataReader.Create(
                text,
                new CsvDataReaderOptions
                {
                    HasHeaders = false,

                    // The parser would drop a line that starts with # in silence.
                    Comment = '\0',
                    Delimiter = separator,
                    MaxBufferSize = Limits.LineChars,
                    OwnsReader = true,
                }
            );
        }
        catch (Exception error) when (error is CsvFormatException or CsvConfigurationException)
        {
            throw Unreadable(error, RowsBefore + 1);
        }
    }

    private long CountRowsBefore()
    {
        using var earlier = (CsvTable?)Before();
        var rows = earlier?.RowNumber ?? 0;
        while (earlier?.NextRow() == true)
        {
            rows = earlier.RowNumber;
        }

        return rows;
    }

    private InputException Unreadable(Exception error, long row) =>
        error is CsvRecordTooLargeException or CsvConfigurationException
            ? File.Refuse(
                $"row {row}: the row is longer than the limit of {Limits.LineChars:N0} characters. Look for a quote that is never closed.",
                error
            )
            : File.Refuse(
                $"row {row}: a quoted field is not closed properly. The file may be truncated, or have a stray quote at the start of a field. If Spark wrote it, set its option escape to a quote.",
                error
            );

    /// <summary>
    /// Western text has an accent here and there. A run of them, or a replacement character, means another code page,
    /// and so do accents that spell UTF-8.
    /// </summary>
    private bool IsMisread(ReadOnlySpan<char> name)
    {
        if (!encoding.IsSingleByte)
        {
            return name.Contains('\uFFFD');
        }

        File.Account.Note($"The text is not UTF-8, and was read as Windows-1252.");

        for (var i = 2; i < name.Length; i++)
        {
            if (name[i] > 127 && name[i - 1] > 127 && name[i - 2] > 127)
            {
                return true;
            }
        }

        return Utf8.IsValid(encoding.GetBytes(name.ToArray()));
    }
}
