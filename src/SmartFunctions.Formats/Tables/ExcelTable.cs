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
    private long rowNumber;

    static ExcelTable() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    public ExcelTable(InputFile file, Stream stream, string[] expected, bool zipped)
        : base(file)
    {
        reader = OpenWorkbook(file, stream, zipped);
        var headers = new List<(string Sheet, long Row, int Score)>();
        do
        {
            sheets.Add((reader.Name, reader.RowCount, reader.VisibleState is null or "visible"));
            for (rowNumber = 0; reader.VisibleState is null or "visible" && rowNumber < HeaderRows && NextRow(); )
            {
                headers.Add((reader.Name, rowNumber, HeaderScore(Cells(), expected)));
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

        for (rowNumber = 0; rowNumber < header.Row; )
        {
            NextRow();
        }

        Columns = Cells();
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

    protected override void EnterHead()
    {
        base.EnterHead();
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
        return reader.Read();
    }

    protected override ReadOnlySpan<char> Cell(int column) =>
        reader.GetValue(column) switch
        {
            // A format of zeros is how a spreadsheet keeps the id 007.
            double number
                when double.IsInteger(number)
                    && reader.GetNumberFormatString(column) is ['0', '0', ..] zeros
                    && !zeros.AsSpan().ContainsAnyExcept('0') => number.ToString(zeros, CultureInfo.InvariantCulture),
            var value => Convert.ToString(value, CultureInfo.InvariantCulture),
        };

    protected override double? StoredNumber(int column) => reader.GetValue(column) as double?;

    protected override string? FaultOfRow(int[] ids, int lastColumn) =>
        Array.FindIndex(ids, column => reader.GetValue(column) is DateTime or double and >= 1e15) is >= 0 and var at
            ? $"the spreadsheet has turned an id into the date or rounded number {Quote(Cell(ids[at]))}. Format the column as text, and enter the id again."
            : null;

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
}
