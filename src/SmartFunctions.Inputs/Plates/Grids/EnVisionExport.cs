using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Inputs.Plates.Grids;

/// <summary>
/// EnVision's grids without row letters and column numbers. Each follows the tables that start at "Plate information",
/// after one empty line.
/// </summary>
internal static class EnVisionExport
{
    public static IEnumerable<Grid> Find(Sheet sheet)
    {
        for (var start = 0; start < sheet.Rows.Count; start++)
        {
            if (sheet.At(start, 0) == "Plate information" && After(sheet, start) is { } grid)
            {
                yield return grid;
                start = grid.Bottom;
            }
        }
    }

    private static Grid? After(Sheet sheet, int start)
    {
        int GapAfter(int line) =>
            Enumerable.Range(line, sheet.Rows.Count - line).TakeWhile(each => sheet.TextOf(each).Length > 0).Count()
            + line;
        var top = GapAfter(start) + 1;
        top = sheet.At(top, 0) == "Background information" ? GapAfter(top) + 1 : top;
        var rows = sheet.Rows.Skip(top).Take(PlateReader.MostRows).TakeWhile(HoldsOnlyReadings).Count();
        Grid.Cell[] cells =
        [
            .. Enumerable
                .Range(0, rows)
                .SelectMany(row => Grid.CellsOf(sheet, top + row, 0, Grid.WellsOf(row, 0, PlateReader.MostColumns))),
        ];

        // A grid that has its numbers and letters is found as any other is.
        if (cells.Length == 0 || NumberedGrids.NumberRuns(sheet.Rows[top]).Any(run => run.Left == 1 && rows == 1))
        {
            return null;
        }

        string Field(string name) =>
            sheet.At(start + 2, Array.FindIndex(sheet.Rows[start + 1], cell => Table.SameName(cell, name)));
        var title = Field("Formula") is { Length: > 0 } formula
            ? $"Calculated results: {formula}"
            : $"Results for {Field("Label")}";
        return new(sheet, top, "", title, cells) { Bottom = cells[^1].Line, Context = [Field("Measinfo")] };
    }

    private static bool HoldsOnlyReadings(string[] cells) =>
        cells.All(cell =>
            NumberParser.IsMissing(cell) || NumberParser.IsNumber(cell) || ReaderMarks.Parse(cell) is not null
        );
}
