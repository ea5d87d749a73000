using System.Globalization;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Inputs.Plates;

/// <summary>A block of a sheet that is laid out as a plate, under a row of column numbers.</summary>
/// <param name="Sheet">The sheet.</param>
/// <param name="Top">The row of the column numbers.</param>
/// <param name="Corner">The cell before them.</param>
/// <param name="Title">The line above them, and any label after a row.</param>
/// <param name="Cells">The cells that are not empty.</param>
internal sealed record Grid(Sheet Sheet, int Top, string Corner, string Title, Grid.Cell[] Cells)
{
    private const int FewestColumns = 4;

    /// <summary>A reader may give this many readouts of a row, one under the other.</summary>
    private const int MostReadouts = 32;

    /// <summary>The last row of the sheet that it takes.</summary>
    public int Bottom { get; init; }

    public static IEnumerable<Grid> Find(InputFile file, Sheet sheet)
    {
        for (var top = 0; top < sheet.Rows.Count; top++)
        {
            Grid[] grids = [.. NumberRuns(sheet.Rows[top]).SelectMany(run => Under(file, sheet, top, run))];
            foreach (var grid in grids)
            {
                yield return grid;
                top = Math.Max(top, grid.Bottom);
            }
        }
    }

    /// <summary>The runs of rising column numbers in a row. Grids may stand side by side.</summary>
    private static IEnumerable<(int Left, int First, int Count)> NumberRuns(string[] cells)
    {
        var numbers = Array.ConvertAll(cells, cell =>
            int.TryParse(cell, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) ? number : -1
        );
        for (int left = 0, end = 1; left < numbers.Length; left = end++)
        {
            while (end < numbers.Length && numbers[left] > 0 && numbers[end] == numbers[end - 1] + 1)
            {
                end++;
            }

            if (end - left >= FewestColumns && numbers[end - 1] <= PlateReader.MostColumns)
            {
                yield return (left, numbers[left] - 1, end - left);
            }
        }
    }

    private static IEnumerable<Grid> Under(InputFile file, Sheet sheet, int top, (int Left, int First, int Count) run)
    {
        var usualRows = run is { First: 0, Count: 12 or 24 or 48 } ? 2 * run.Count / 3 : 0;
        var (lines, readouts) = LabelledLines(sheet, top, run.Left - 1);
        if (lines.Count == 0 && !IsBlank(sheet, top + 1, run.Left, run.Count))
        {
            lines =
            [
                .. Enumerable
                    .Range(0, usualRows)
                    .Select(row => (top + 1 + row, row))
                    .TakeWhile(line => line.Item1 < sheet.Rows.Count),
            ];
        }

        if (lines is not [.., var last])
        {
            yield break;
        }

        var endsFile = sheet.Rows.Skip(last.Line + readouts).All(cells => cells.All(cell => cell.Length == 0));
        var isCutShort = last.Line == sheet.Rows.Count - 1 && sheet.Rows[^1].Length < run.Left + run.Count;
        if (sheet.Name.Length == 0 && endsFile && (last.Row + 1 < usualRows || isCutShort))
        {
            throw file.Refuse(
                $"{sheet.Place(last.Line)}: the file ends inside a grid of {run.Count} columns, so it may be truncated. Keep a plate's empty rows and cells."
            );
        }

        var above = Enumerable
            .Range(1, 3)
            .Select(up => string.Join(' ', sheet.Rows.ElementAtOrDefault(top - up) ?? []).Trim())
            .FirstOrDefault(line => line.Length > 0);
        for (var readout = 0; readout < readouts; readout++)
        {
            var cells = lines.SelectMany(line =>
                Enumerable
                    .Range(0, run.Count)
                    .Select(column => new Cell(
                        line.Line + readout,
                        line.Row,
                        run.First + column,
                        sheet.At(line.Line + readout, run.Left + column)
                    ))
            );
            var title = $"{above} {sheet.At(lines[0].Line + readout, run.Left + run.Count)}".Trim();
            yield return new(
                sheet,
                top,
                sheet.At(top, run.Left - 1),
                title,
                [.. cells.Where(cell => cell.Text.Length > 0)]
            )
            {
                Bottom = last.Line + readouts - 1,
            };
        }
    }

    /// <summary>The lines that start with rising row letters, and how many lines each row takes.</summary>
    private static (List<(int Line, int Row)> Lines, int Readouts) LabelledLines(Sheet sheet, int top, int column)
    {
        // An empty line does not end a grid whose letters go on rising after it.
        int[] filled =
        [
            .. Enumerable
                .Range(top + 1, sheet.Rows.Count - top - 1)
                .Where(line => sheet.Rows[line].Any(cell => cell.Length > 0))
                .Take(PlateReader.MostRows),
        ];
        var readouts =
            1
            + Enumerable
                .Range(filled.FirstOrDefault(top + 1) + 1, MostReadouts)
                .TakeWhile(line =>
                    sheet.At(line, column).Length == 0 && !IsBlank(sheet, line, column + 1, FewestColumns)
                )
                .Count();
        int[] starts =
            readouts == 1
                ? filled
                : [.. Enumerable.Range(0, PlateReader.MostRows).Select(row => filled[0] + (row * readouts))];
        string[] labels =
        [
            .. starts
                .Take(PlateReader.MostRows)
                .Select(line => sheet.At(line, column))
                .TakeWhile(label => label.Length is 1 or 2),
        ];
        var names = new WellNames(labels);
        var rows = Array.ConvertAll(labels, names.RowOf);
        var rising = rows.TakeWhile(
            (row, at) => row is >= 0 and < PlateReader.MostRows && (at == 0 || row > rows[at - 1])
        );
        List<(int, int)> lines = [.. rising.Select((row, at) => (starts[at], row))];
        return (lines, lines.Count > 1 ? readouts : 1);
    }

    private static bool IsBlank(Sheet sheet, int line, int left, int count) =>
        Enumerable.Range(left, count).All(column => sheet.At(line, column).Length == 0);

    /// <summary>A cell, with its line in the sheet and its place on the plate.</summary>
    internal sealed record Cell(int Line, int Row, int Column, string Text);
}
