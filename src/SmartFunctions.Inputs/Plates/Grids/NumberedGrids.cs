using System.Globalization;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Inputs.Plates.Grids;

/// <summary>Finds the blocks of a sheet that are laid out as a plate, under a row of column numbers.</summary>
internal static class NumberedGrids
{
    /// <summary>A run of so many numbers heads a grid. One less will do if it starts at 1.</summary>
    private const int FewestColumns = 4;

    /// <summary>A reader may give this many readouts of a row, one under the other.</summary>
    private const int MostReadouts = 32;

    /// <summary>So many lines above a grid may say what it is.</summary>
    private const int MostHeadings = 3;

    public static IEnumerable<Grid> Find(InputFile file, Sheet sheet)
    {
        var free = 0;
        for (var top = 0; top < sheet.Rows.Count; top++)
        {
            Grid[] grids = [.. NumberRuns(sheet.Rows[top]).SelectMany(run => Under(file, sheet, free..top, run))];
            foreach (var grid in grids)
            {
                yield return grid;
                top = Math.Max(top, grid.Bottom);
                free = top + 1;
            }
        }
    }

    /// <summary>The runs of rising column numbers in a row. Grids may stand side by side.</summary>
    public static IEnumerable<(int Left, int First, int Count)> NumberRuns(string[] cells)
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

            if (
                end - left >= (numbers[left] == 1 ? FewestColumns - 1 : FewestColumns)
                && numbers[end - 1] <= PlateReader.MostColumns
            )
            {
                yield return (left, numbers[left] - 1, end - left);
            }
        }
    }

    /// <summary>The grids under the numbers that end a gap between grids.</summary>
    private static IEnumerable<Grid> Under(InputFile file, Sheet sheet, Range gap, (int Left, int First, int Count) run)
    {
        var top = gap.End.Value;
        var usualRows = run is { First: 0, Count: 12 or 24 or 48 } ? 2 * run.Count / 3 : 0;
        var (lines, readouts) = LabelledLines(sheet, top, run.Left - 1, run.Count);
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

        // A reader that skips empty rows within a grid skips them at its end too.
        var lacksRows = last.Row + 1 < usualRows && lines.Count == last.Row + 1;
        if (sheet.Name.Length == 0 && endsFile && (lacksRows || isCutShort))
        {
            throw file.Refuse(
                $"{sheet.Place(last.Line)}: the file ends inside a grid of {run.Count} columns, so it may be truncated. Keep a plate's empty rows and cells."
            );
        }

        var above = Enumerable.Range(1, top - gap.Start.Value).Select(up => top - up);
        string[] headings = [.. above.Select(sheet.TextOf).Where(line => line.Length > 0).Take(MostHeadings)];
        string LabelOf(int line) => sheet.At(line, run.Left + run.Count);
        string[] labels = [.. Enumerable.Range(lines[0].Line, readouts).Select(LabelOf)];
        foreach (var (readout, label) in labels.Index())
        {
            // A row's readouts may come in another order than the first row's, and their labels then say so.
            int LineOf(int first) =>
                LabelOf(first + readout) == label || labels.Count(label) > 1
                    ? first + readout
                    : Enumerable.Range(first, readouts).FirstOrDefault(line => LabelOf(line) == label, first + readout);
            var cells = lines.SelectMany(line =>
                Grid.CellsOf(sheet, LineOf(line.Line), run.Left, Grid.WellsOf(line.Row, run.First, run.Count))
            );
            var title = string.Join(' ', headings.Take(1).Union([label])).Trim();
            yield return new(sheet, top, sheet.At(top, run.Left - 1), title, [.. cells])
            {
                Bottom = last.Line + readouts - 1,
                Context = [label, .. headings],

                // SkanIt writes a plate's name, whatever it is, right above its first grid.
                Plate =
                    sheet.At(0, 0) == "Measurement results"
                        ? above.Select(line => sheet.At(line, 0)).FirstOrDefault(cell => cell.Length > 0)
                        : null,
            };
        }
    }

    /// <summary>The lines that start with rising row letters, and how many lines each row takes.</summary>
    private static (List<(int Line, int Row)> Lines, int Readouts) LabelledLines(
        Sheet sheet,
        int top,
        int column,
        int width
    )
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
                .TakeWhile(line => sheet.At(line, column).Length == 0 && !IsBlank(sheet, line, column + 1, width + 1))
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
}
