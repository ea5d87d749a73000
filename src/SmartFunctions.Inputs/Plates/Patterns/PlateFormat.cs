using System.Numerics;

namespace SmartFunctions.Inputs.Plates.Patterns;

/// <summary>The rows and columns of a standard plate. A place is a well's number, counted row by row.</summary>
internal readonly record struct PlateFormat(int Rows, int Columns)
{
    public int Places => Rows * Columns;

    /// <summary>The smallest plate that holds these wells: one of 96, 384, 1,536 or more.</summary>
    public static PlateFormat Of(IEnumerable<(int Row, int Column)> wells)
    {
        var least = wells.Select(well => 1 + Math.Max(well.Row / 8, well.Column / 12)).DefaultIfEmpty(1).Max();
        var size = (int)BitOperations.RoundUpToPowerOf2((uint)least);
        return new(8 * size, 12 * size);
    }

    public bool IsOuter(int row, int column) => row % (Rows - 1) == 0 || column % (Columns - 1) == 0;

    public int PlaceOf(Well well) => (well.Row * Columns) + well.Column;

    public (int Row, int Column) WellAt(int place) => Math.DivRem(place, Columns);
}
