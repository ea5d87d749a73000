namespace SmartFunctions.Inputs.Images.Sources;

/// <summary>
/// A field in cells, each of which holds at most one source. A tile's cells have consecutive numbers.
/// </summary>
internal sealed record CellGrid(int Width, int Height, int TileSize)
{
    /// <summary>Sources closer than about this many pixels are not told apart.</summary>
    public const int Side = 8;

    private int CellsAcross => TileSize / Side;

    private int TilesAcross => (Width + TileSize - 1) / TileSize;

    public int Count => TilesAcross * ((Height + TileSize - 1) / TileSize) * PerTile(TileSize);

    public static int PerTile(int tileSize) => tileSize / Side * (tileSize / Side);

    public int CellAt(int x, int y) =>
        (((y / TileSize * TilesAcross) + (x / TileSize)) * PerTile(TileSize))
        + (y % TileSize / Side * CellsAcross)
        + (x % TileSize / Side);

    /// <summary>
    /// The pixel of the field that is nearest to a cell's centre, or −1 for a cell outside the field.
    /// </summary>
    public int CentreOf(int cell) =>
        CornerOf(cell) is var (x, y) && x < Width && y < Height
            ? (Math.Min(y + (Side / 2), Height - 1) * Width) + Math.Min(x + (Side / 2), Width - 1)
            : -1;

    /// <summary>A cell's first pixel, which may lie outside the field.</summary>
    public (int X, int Y) CornerOf(int cell)
    {
        var (tile, within) = Math.DivRem(cell, PerTile(TileSize));
        return (
            (tile % TilesAcross * TileSize) + (within % CellsAcross * Side),
            (tile / TilesAcross * TileSize) + (within / CellsAcross * Side)
        );
    }
}
