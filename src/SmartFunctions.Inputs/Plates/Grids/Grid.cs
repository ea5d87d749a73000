using System.Globalization;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Inputs.Plates.Grids;

/// <summary>A block of a sheet that has a cell for each well of a plate.</summary>
/// <param name="Sheet">The sheet.</param>
/// <param name="Top">The row of its column numbers or well names, or else its first.</param>
/// <param name="Corner">The cell before those.</param>
/// <param name="Title">The line above it, and any label beside a row.</param>
/// <param name="Cells">The cells that are not empty.</param>
internal sealed record Grid(Sheet Sheet, int Top, string Corner, string Title, Grid.Cell[] Cells)
{
    /// <summary>Two exports of one reading agree to this share, though they print it to other lengths.</summary>
    private const double Printing = 1e-9;

    /// <summary>The last row of the sheet that it takes.</summary>
    public int Bottom { get; init; }

    /// <summary>Other text that says what it is, the nearest first.</summary>
    public string[] Context { get; init; } = [];

    /// <summary>Its plate, in a layout that says so itself.</summary>
    public string? Plate { get; init; }

    /// <summary>What it is, if it has many readings of each well, and so cannot be used.</summary>
    public string? Series { get; init; }

    public string Heading => $"{Corner} {Title}".Trim();

    public string Place => Sheet.Place(Top);

    /// <summary>The filled cells of one line, from a column of the sheet on.</summary>
    public static IEnumerable<Cell> CellsOf(
        Sheet sheet,
        int line,
        int left,
        IEnumerable<(int Row, int Column)> wells
    ) =>
        wells
            .Select((well, at) => new Cell(line, well.Row, well.Column, sheet.At(line, left + at)))
            .Where(cell => cell.Text.Length > 0);

    public static IEnumerable<(int Row, int Column)> WellsOf(int row, int first, int count) =>
        Enumerable.Range(first, count).Select(column => (row, column));

    public bool HasSameCells(Grid other) =>
        Cells.Length == other.Cells.Length && Cells.Zip(other.Cells).All(pair => pair.First.IsLike(pair.Second));

    /// <summary>A cell, with its line in the sheet and its place on the plate.</summary>
    internal sealed record Cell(int Line, int Row, int Column, string Text)
    {
        public bool IsLike(Cell other) =>
            (Row, Column) == (other.Row, other.Column)
            && (
                Text == other.Text
                || (
                    double.TryParse(Text, NumberStyles.Float, CultureInfo.InvariantCulture, out var one)
                    && double.TryParse(other.Text, NumberStyles.Float, CultureInfo.InvariantCulture, out var two)
                    && Math.Abs(one - two) <= Printing * Math.Abs(one)
                )
            );
    }
}
