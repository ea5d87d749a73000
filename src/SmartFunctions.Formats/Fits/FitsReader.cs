namespace SmartFunctions.Formats.Fits;

/// <summary>
/// Reads a FITS file's images a row at a time. A gzipped file can only be read forward, so a few streams stay open, and
/// each image is read by the one that stands closest before it.
/// </summary>
internal sealed class FitsReader(InputFile file) : IDisposable
{
    private readonly List<Cursor> cursors = [];

    /// <summary>The compressed cubes, whose tiles serve several planes.</summary>
    private readonly Dictionary<FitsUnit, TiledImage> cubes = [];

    /// <summary>The rows of one plane, in physical units. Each is valid until the next is asked for.</summary>
    public IEnumerable<ReadOnlyMemory<double>> Rows(FitsUnit unit, int plane)
    {
        using var rows = file.Guard(() =>
            (unit.Header.IsCompressed ? Tiles(unit).Rows(plane) : PlainRows(unit, plane)).GetEnumerator()
        );
        var linear = unit.Header.Text("BSOFTEN") is null ? null : new double[unit.Width];
        while (file.Guard(rows.MoveNext))
        {
            yield return linear is null ? rows.Current : Unsoftened(unit.Header, rows.Current.Span, linear);
        }
    }

    public void Dispose() => cursors.ForEach(cursor => cursor.Stream.Dispose());

    /// <summary>
    /// Pan-STARRS stores a stack's pixels as asinh magnitudes, and says so with BSOFTEN and BOFFSET (Waters and others
    /// 2020, ApJS 251, 4).
    /// </summary>
    private static double[] Unsoftened(FitsHeader header, ReadOnlySpan<double> stored, double[] linear)
    {
        var softening = header.Number("BSOFTEN");
        var offset = header.Number("BOFFSET");
        for (var x = 0; x < stored.Length; x++)
        {
            linear[x] = offset + (2 * softening * Math.Sinh(stored[x] * Math.Log(10) / 2.5));
        }

        header.File.Account.Note($"The pixels were stored as asinh magnitudes (BSOFTEN), and have been made linear.");
        return linear;
    }

    private IEnumerable<ReadOnlyMemory<double>> PlainRows(FitsUnit unit, int plane)
    {
        var pixels = new FitsPixels(unit.Header);
        var bits = unit.Header.Bits;
        var stored = new byte[(long)unit.Width * Math.Abs(bits) / 8];
        var row = new double[unit.Width];
        var cursor = At(unit.Offset + ((long)plane * unit.Height * stored.Length));
        for (var y = 0; y < unit.Height; y++)
        {
            cursor.Stream.ReadExactly(stored);
            cursor.Offset += stored.Length;
            pixels.Convert(stored, bits, row);
            yield return row;
        }
    }

    private TiledImage Tiles(FitsUnit unit)
    {
        if (!cubes.TryGetValue(unit, out var tiles))
        {
            var cursor = At(unit.Offset);
            tiles = new(unit.Header, cursor.Stream);
            cursor.Offset += unit.Header.DataBytes;
            _ = unit.Planes > 1 && cubes.TryAdd(unit, tiles);
        }

        return tiles;
    }

    private Cursor At(long offset)
    {
        var cursor = cursors.Where(each => each.Offset <= offset || each.Stream.CanSeek).MaxBy(each => each.Offset);
        if (cursor is null)
        {
            cursors.Add(cursor = new(file.OpenContent(1, out _, out _)));
        }

        FitsFile.Skip(cursor.Stream, offset - cursor.Offset, mayEnd: false);
        cursor.Offset = offset;
        return cursor;
    }

    private sealed class Cursor(Stream stream)
    {
        public Stream Stream => stream;

        public long Offset { get; set; }
    }
}
