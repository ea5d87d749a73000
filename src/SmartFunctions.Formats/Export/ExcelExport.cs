using System.Globalization;
using SpreadCheetah;
using SpreadCheetah.Worksheets;

namespace SmartFunctions.Formats.Export;

/// <summary>
/// A workbook of one sheet. Text goes into cells of text, so no id becomes a formula, a number or a date.
/// </summary>
internal static class ExcelExport
{
    /// <summary>The rows of a sheet, under its header.</summary>
    public const int MostRows = (1 << 20) - 1;

    /// <summary>Excel keeps 15 digits of a number.</summary>
    private const long MostExact = 999_999_999_999_999;

    /// <summary>
    /// A zip file is written with blocking calls, which a response does not allow, so it goes by the disk.
    /// </summary>
    public static TableWriter Writer { get; } =
        async (target, blocks) =>
        {
            await using var file = File.Create(Path.GetTempFileName(), 1 << 16, FileOptions.DeleteOnClose);
            await using (var book = await Spreadsheet.CreateNewAsync(file))
            {
                await book.StartWorksheetAsync("Table", new WorksheetOptions { FrozenRows = 1 });
                await foreach (var (at, columns) in blocks.Index())
                {
                    if (at == 0)
                    {
                        await book.AddRowAsync(Array.ConvertAll(columns, column => Text(column.Name)));
                    }

                    for (var row = 0; row < columns[0].Count; row++)
                    {
                        await book.AddRowAsync(Array.ConvertAll(columns, column => CellOf(column.Values, row)));
                    }
                }

                await book.FinishAsync();
            }

            file.Position = 0;
            await file.CopyToAsync(target);
        };

    private static DataCell CellOf(Array column, int row) =>
        column switch
        {
            string[] words => Text(words[row]),
            double[] numbers => new(double.IsFinite(numbers[row]) ? numbers[row] : (double?)null),
            long[] longs when longs[row] is >= -MostExact and <= MostExact => new(longs[row]),
            long[] longs => Text(longs[row].ToString(CultureInfo.InvariantCulture)),
            _ => new(((int[])column)[row]),
        };

    /// <summary>XML cannot hold control characters.</summary>
    private static DataCell Text(string text) =>
        new(
            text.Length == 0 ? null
            : text.Any(char.IsControl) ? Tables.Table.Visible(text)
            : text
        );
}
