using System.Globalization;
using System.IO.Compression;
using System.Runtime.InteropServices;
using System.Text;
using ExcelDataReader;
using SmartFunctions.Core;
using SmartFunctions.Formats.Accounts;

namespace SmartFunctions.Formats.Tables;

/// <summary>The one visible sheet of a workbook that has the expected columns.</summary>
internal sealed class ExcelTable : CellTable
{
    /// <summary>
    /// A sheet of notes has a number here and there. A sheet of data has them in this share of its rows.
    /// </summary>
    private const double LikeShare = 0.9;

    private readonly IExcelDataReader reader;
    private readonly List<(string Name, int Rows, bool IsVisible)> sheets = [];
    private readonly Dictionary<string, List<string>> shapes = [];
    private readonly bool zipped;

    /// <summary>By sheet, what its first rows hold in each column.</summary>
    private readonly Dictionary<(string Sheet, int Column), ColumnSample> samples = [];

    /// <summary>The columns whose name is merged with that of the one before.</summary>
    private readonly HashSet<int> sharedNames;

    private readonly long headerRow;
    private readonly MergedCells merged;
    private SheetMarks? marks;
    private int[] labels = [];
    private long rowNumber;

    static ExcelTable() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    public ExcelTable(InputFile file, Stream stream, string[] expected, bool zipped)
        : base(file)
    {
        this.zipped = zipped;
        reader = OpenWorkbook(file, stream, zipped);
        var headers = new List<(string Sheet, long Row, int Score)>();
        do
        {
            merged = new(reader);
            sheets.Add((reader.Name, reader.RowCount, reader.VisibleState is null or "visible"));
            for (rowNumber = 0; reader.VisibleState is null or "visible" && rowNumber < HeaderRows && NextRow(); )
            {
                headers.Add((reader.Name, rowNumber, HeaderScore(Cells(), expected)));
                SampleRow();
                if (ShapeOfRow() is { Length: > 0 } shape)
                {
                    (CollectionsMarshal.GetValueRefOrAddDefault(shapes, reader.Name, out _) ??= []).Add(shape);
                }
            }
        } while (reader.NextResult());

        var header =
            headers.Count > 0
                ? headers.MaxBy(candidate => candidate.Score)
                : throw file.Refuse($"the workbook is empty.");
        if (
            header.Score > 2
            && headers.Find(other => other.Score == header.Score && other.Sheet != header.Sheet).Sheet is { } rival
        )
        {
            throw file.Refuse(
                $"sheets {Quote(header.Sheet)} and {Quote(rival)} both hold measurements. Keep one sheet in each file."
            );
        }

        for (reader.Reset(); reader.Name != header.Sheet; )
        {
            reader.NextResult();
        }

        merged = new(reader);
        for (rowNumber = 0; rowNumber < header.Row; )
        {
            NextRow();
        }

        Columns = [.. Cells().Select(NameOf)];
        sharedNames =
        [
            .. Enumerable
                .Range(0, Columns.Count)
                .Where(at => merged.Over(at)?.Range.FromColumn < at && Columns[at] == Columns[at - 1]),
        ];
        headerRow = header.Row;
        Groups = [reader.RowCount];
    }

    public override IReadOnlyList<string> Columns { get; }

    public override long[] Groups { get; }

    protected override long RowNumber => rowNumber;

    protected override int CellCount => reader.FieldCount;

    public static IExcelDataReader OpenWorkbook(InputFile file, Stream stream, bool zipped)
    {
        if (zipped)
        {
            CheckArchive(file, stream);
        }

        return ExcelReaderFactory.CreateReader(stream);
    }

    public override void Dispose() => reader.Dispose();

    protected override void EnterHead(Selection read)
    {
        base.EnterHead(read);
        foreach (var (name, rows, isVisible) in sheets)
        {
            var why =
                name == reader.Name ? "it has the columns"
                : !isVisible ? "it is hidden"
                : rows == 0 ? "it is empty"
                : $"{Quote(reader.Name)} fits the columns better, or comes first";
            File.Account.Name(PartKind.Sheet, name, name == reader.Name, why);
            if (name != reader.Name && GoesOnWithoutHeader(name))
            {
                File.Raise(
                    Concern.UnusedData,
                    $"the sheet {Quote(name)} has {rows:N0} row(s) like those of {Quote(reader.Name)}, but no header, and would not be read. If",
                    $"it holds measurements too, move them under the others, or save it with the header as a file of its own."
                );
            }
        }
    }

    protected override bool NextRow()
    {
        rowNumber++;
        if (!reader.Read())
        {
            return false;
        }

        merged.Advance();
        return true;
    }

    protected override ReadOnlySpan<char> Cell(int column) =>
        ValueOf(column) switch
        {
            // A format of zeros is how a spreadsheet keeps the id 007.
            double number
                when double.IsInteger(number)
                    && (Above(column)?.Format ?? reader.GetNumberFormatString(column)) is ['0', '0', ..] zeros
                    && !zeros.AsSpan().ContainsAnyExcept('0') => number.ToString(zeros, CultureInfo.InvariantCulture),
            DateTime moment when labels.Contains(column) => Moments.TextOf(moment),
            var value => Convert.ToString(value, CultureInfo.InvariantCulture),
        };

    protected override double? StoredNumber(int column) => ValueOf(column) as double?;

    protected override bool Admit(Selection read)
    {
        labels = read.Ids;
        marks ??= zipped ? SheetMarks.Read(File, reader.Name) : new();
        if (Array.FindIndex(read.All, IsUncalculated) is >= 0 and var at)
        {
            if (read.Ids is [var id, ..] && SummaryRows.IsPlainLabel(Cell(id).ToString()))
            {
                return Leave("a summary of the other rows", id);
            }

            SheetMarks.RaiseUncalculated(File, $"row {rowNumber}, column {Quote(Columns[read.All[at]])}");
        }

        if (!Array.Exists(read.All, column => Above(column) is not null))
        {
            return true;
        }

        File.Account.Note($"The value of merged cells is used in each of their rows.");

        // A row that only shows the cells of the one above would count its measurements twice.
        var own = read.Measures.Length > 0 ? [.. read.Ids, .. read.Measures] : read.All;
        return Array.Exists(own, column => reader.GetValue(column) is not null)
            || Leave("merged with the row above", read.All[0]);
    }

    protected override string? FaultOfRow(Selection read)
    {
        if (zipped ? marks!.HiddenRows.Contains(rowNumber) : reader.RowHeight == 0)
        {
            File.Raise(
                Concern.GuessedLayout,
                $"row {rowNumber} is hidden, by a filter or by hand, and",
                $"hidden rows would count like the others. Show them all, or",
                $"delete those that should not count."
            );
        }

        if (Array.FindIndex(read.Measures, sharedNames.Contains) is >= 0 and var shared)
        {
            return $"several of its cells stand under the merged name "
                + $"{Quote(Columns[read.Measures[shared]])}. Give each column a name of its own.";
        }

        if (Array.FindIndex(read.All, IsMergedAcross) is >= 0 and var across)
        {
            return $"the cell in column {Quote(Columns[read.All[across]])} is merged with "
                + $"the one to its left. Unmerge them, and give each its own value or none.";
        }

        return Array.FindIndex(read.Ids, IsRewritten) is >= 0 and var at
            ? $"the spreadsheet has turned an id into the date or rounded number "
                + $"{Quote(Cell(read.Ids[at]))}. Format the column as text, and enter the id again."
            : null;
    }

    private object? ValueOf(int column) =>
        IsUncalculated(column) ? null : reader.GetValue(column) ?? Above(column)?.Value;

    private bool IsUncalculated(int column) => marks?.Uncalculated.Contains((rowNumber, column)) == true;

    /// <summary>The range that reaches down to a cell from a row above, unless it is part of the header.</summary>
    private MergedCells.Merged? Above(int column) =>
        merged.Over(column) is { Range: var range } over && range.FromColumn == column && range.FromRow >= headerRow
            ? over
            : null;

    /// <summary>A value across two columns may be of either, or of both.</summary>
    private bool IsMergedAcross(int column) =>
        merged.Over(column) is { Range: var range } over
        && range.FromColumn < column
        && range.FromRow >= headerRow
        && !(over.Value is string text && NumberParser.IsMissing(text));

    /// <summary>Where most cells of a column are dates, they are meant to be.</summary>
    private bool IsRewritten(int column) =>
        ValueOf(column) switch
        {
            DateTime => SampleOf(column) is var sample && 2 * sample.Dates < sample.Filled,
            var value => value is >= 1e15,
        };

    /// <summary>A name that is merged across columns is that of each which holds anything.</summary>
    private string NameOf(string cell, int column) =>
        merged.Over(column) is { Value: string name } && SampleOf(column).LastRow > rowNumber ? name.Trim() : cell;

    private bool Leave(string why, int column)
    {
        File.Account.Find(1);
        File.Account.Leave(1, why, () => Quote(Cell(column)));
        return false;
    }

    private ColumnSample SampleOf(int column) => samples.GetValueOrDefault((reader.Name, column));

    private void SampleRow()
    {
        for (var column = 0; column < reader.FieldCount; column++)
        {
            if (reader.GetValue(column) is { } value)
            {
                var (filled, dates, _) = SampleOf(column);
                samples[(reader.Name, column)] = new(filled + 1, value is DateTime ? dates + 1 : dates, rowNumber);
            }
        }
    }

    /// <summary>
    /// A letter for each cell of the current row: 9 for a number, a for text, and a space for an empty one.
    /// </summary>
    private string ShapeOfRow() =>
        string.Concat(
                Cells()
                    .Select(cell =>
                        NumberParser.IsMissing(cell) ? ' '
                        : NumberParser.IsNumber(cell) ? '9'
                        : 'a'
                    )
            )
            .TrimEnd();

    /// <summary>Whether a sheet starts with a row of data like this one's, and nearly all its rows are such.</summary>
    private bool GoesOnWithoutHeader(string sheet)
    {
        var usual = shapes
            .GetValueOrDefault(reader.Name, [])
            .Where(shape => shape.Contains('9', StringComparison.Ordinal))
            .ToHashSet();
        return shapes.GetValueOrDefault(sheet) is [var first, ..] rows
            && usual.Contains(first)
            && rows.Count(usual.Contains) >= LikeShare * rows.Count;
    }

    private static void CheckArchive(InputFile file, Stream stream)
    {
        using (var archive = new ZipArchive(stream, ZipArchiveMode.Read, leaveOpen: true))
        {
            if (!archive.Entries.Any(entry => entry.FullName.StartsWith("xl", StringComparison.OrdinalIgnoreCase)))
            {
                throw file.Refuse(
                    $"this is a zip archive, not an Excel workbook. Unpack it, or save the sheet as xlsx or CSV."
                );
            }

            var expanded = archive.Entries.Sum(entry => entry.Length);
            file.CheckExpansion(expanded);
            if (expanded > Limits.WorkbookBytes)
            {
                throw file.Refuse(
                    $"the workbook expands to {expanded:N0} bytes, over the limit of {Limits.WorkbookBytes >> 30} GiB. Save the sheet as CSV."
                );
            }
        }

        stream.Position = 0;
    }

    private readonly record struct ColumnSample(int Filled, int Dates, long LastRow);
}
