using ExcelDataReader;

namespace SmartFunctions.Formats.Tables;

/// <summary>
/// Follows a sheet's merged ranges row by row. A range shows its value in all its cells, but stores it in the first.
/// </summary>
internal sealed class MergedCells(IExcelDataReader reader)
{
    private readonly ILookup<int, CellRange> byFirstRow = (reader.MergeCells ?? []).ToLookup(range => range.FromRow);
    private readonly Merged?[] latest = new Merged?[reader.FieldCount];
    private int row = -1;

    /// <summary>Goes on to the row that the reader has just read.</summary>
    public void Advance()
    {
        foreach (var range in byFirstRow[++row].Where(range => (uint)range.FromColumn < latest.Length))
        {
            var merged = new Merged(
                range,
                reader.GetValue(range.FromColumn),
                reader.GetNumberFormatString(range.FromColumn)
            );
            for (var column = range.FromColumn; column <= range.ToColumn && column < latest.Length; column++)
            {
                latest[column] = merged;
            }
        }
    }

    /// <summary>The range whose value a cell of this row shows, unless the cell has its own.</summary>
    public Merged? Over(int column) =>
        latest[column] is { Value: not null } merged && row <= merged.Range.ToRow && reader.GetValue(column) is null
            ? merged
            : null;

    /// <summary>A range, with the value and the number format of its first cell. Its rows count from zero.</summary>
    internal sealed record Merged(CellRange Range, object? Value, string? Format);
}
