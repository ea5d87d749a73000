using System.Buffers.Binary;
using System.IO.Compression;
using System.Runtime.InteropServices;
using System.Text.RegularExpressions;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Formats.Fits;

/// <summary>
/// A tile-compressed image, as <c>fpack</c> writes it: a table with a row for each tile (FITS standard 4.0, section
/// 10).
/// </summary>
internal sealed partial class TiledImage
{
    /// <summary>Under the second dither, this integer stands for an exact zero.</summary>
    private const int ExactZero = -2147483646;

    /// <summary>The standard's series of dither offsets, from the generator of Park and Miller.</summary>
    private static readonly float[] Dithers = MakeDithers();

    private readonly FitsHeader header;
    private readonly FitsPixels pixels;
    private readonly byte[] data;
    private readonly int rowBytes;
    private readonly int heap;
    private readonly Dictionary<string, (int Offset, char Type)> columns = [];

    public TiledImage(FitsHeader header, Stream stream)
    {
        this.header = header;
        pixels = new(header);
        if (
            header.Text("ZCMPTYPE")
            is not ("RICE_1" or "RICE_ONE" or "GZIP_1" or "GZIP_2" or "NOCOMPRESS")
                and var method
        )
        {
            throw header.File.Refuse(
                $"the image is compressed with {Table.Quote(method)}, which is not supported. Run funpack on it first."
            );
        }

        header.File.CheckExpansion(header.DataBytes);
        data = new byte[checked((int)header.DataBytes)];
        stream.ReadExactly(data);
        rowBytes = (int)header.Number("NAXIS1");
        heap = (int)header.Number("THEAP", rowBytes * header.Number("NAXIS2"));
        for (int field = 1, offset = 0; field <= header.Number("TFIELDS"); field++)
        {
            var type = Form().Match(header.Text($"TFORM{field}") ?? "") is { Success: true } form
                ? form.Groups[1].Value[0]
                : throw new InvalidDataException($"TFORM{field} is not that of a tile.");
            columns[header.Text($"TTYPE{field}") ?? ""] = (offset, type);
            offset += type switch
            {
                'Q' => 16,
                'P' or 'D' or 'K' => 8,
                _ => 4,
            };
        }
    }

    /// <summary>The rows of one plane. Memory holds one band of tiles at a time.</summary>
    public IEnumerable<ReadOnlyMemory<double>> Rows(int plane)
    {
        int[] axes = [.. header.Axes().Select(length => (int)length).Append(1).Take(3)];
        int[] sides =
        [
            .. axes.Select(
                (length, axis) => (int)Math.Clamp(header.Number($"ZTILE{axis + 1}", axis == 0 ? length : 1), 1, length)
            ),
        ];
        IEnumerable<(int First, int Count)> Along(int axis) =>
            Enumerable
                .Range(0, ((axes[axis] - 1) / sides[axis]) + 1)
                .Select(tile => (tile * sides[axis], Math.Min(sides[axis], axes[axis] - (tile * sides[axis]))));
        var (layer, within) = Math.DivRem(plane, sides[2]);
        var depth = Along(2).ElementAt(layer).Count;
        var number = layer * Along(1).Count() * Along(0).Count();
        var band = new double[axes[0] * sides[1]];
        foreach (var y in Along(1))
        {
            foreach (var x in Along(0))
            {
                var tile = Tile(number++, x.Count * y.Count * depth);
                for (var line = 0; line < y.Count; line++)
                {
                    Array.Copy(tile, ((within * y.Count) + line) * x.Count, band, (line * axes[0]) + x.First, x.Count);
                }
            }

            for (var line = 0; line < y.Count; line++)
            {
                yield return band.AsMemory(line * axes[0], axes[0]);
            }
        }
    }

    private static float[] MakeDithers()
    {
        const double Multiplier = 16_807;
        var dithers = new float[10_000];
        var seed = 1.0;
        for (var at = 0; at < dithers.Length; at++)
        {
            seed = Multiplier * seed % int.MaxValue;
            dithers[at] = (float)(seed / int.MaxValue);
        }

        return dithers;
    }

    /// <summary>
    /// Inflates exactly so many bytes. The second form stores all first bytes of the pixels, then all second ones.
    /// </summary>
    private static byte[] Inflate(ArraySegment<byte> packed, int count, int size, bool isShuffled)
    {
        using var gzip = new GZipStream(
            new MemoryStream(packed.Array!, packed.Offset, packed.Count),
            CompressionMode.Decompress
        );
        var bytes = new byte[count * size];
        gzip.ReadExactly(bytes);
        return isShuffled
            ? [.. Enumerable.Range(0, bytes.Length).Select(at => bytes[(at % size * count) + (at / size)])]
            : bytes;
    }

    private double[] Tile(int row, int count)
    {
        var tile = new double[count];
        var packed = Bytes(row, "COMPRESSED_DATA");
        var method = header.Text("ZCMPTYPE");
        var isQuantised = header.Bits < 0 && Cell(row, "ZSCALE") is not null;
        pixels.BlankOfTile = Cell(row, "ZBLANK");
        if (packed.Count == 0)
        {
            // A tile that could not be quantised is stored whole.
            pixels.Convert(
                Inflate(Bytes(row, "GZIP_COMPRESSED_DATA"), count, Math.Abs(header.Bits) / 8, isShuffled: false),
                header.Bits,
                tile
            );
            return tile;
        }

        var integers = new int[count];
        if (method is "RICE_1" or "RICE_ONE")
        {
            Rice.Decode(packed, (int)Parameter("BYTEPIX", 4), (int)Parameter("BLOCKSIZE", 32), integers);
        }
        else
        {
            var size = isQuantised ? sizeof(int) : Math.Abs(header.Bits) / 8;
            var bytes = method == "NOCOMPRESS" ? [.. packed] : Inflate(packed, count, size, method == "GZIP_2");
            if (!isQuantised)
            {
                pixels.Convert(bytes, header.Bits, tile);
                return tile;
            }

            BinaryPrimitives.ReverseEndianness(MemoryMarshal.Cast<byte, int>(bytes.AsSpan())[..count], integers);
        }

        return isQuantised ? Restore(row, integers) : Array.ConvertAll(integers, raw => pixels.OfInteger(raw));
    }

    private double[] Restore(int row, int[] integers)
    {
        // The standard starts each run of dithers somewhere among the first 500.
        const int FirstDithers = 500;
        var scale = Cell(row, "ZSCALE")!.Value;
        var zero = Cell(row, "ZZERO") ?? 0;
        var dither = header.Text("ZQUANTIZ");
        var seed = (int)((row + header.Number("ZDITHER0", 1) - 1) % Dithers.Length);
        var next = (int)(Dithers[seed] * FirstDithers);
        return Array.ConvertAll(integers, raw =>
        {
            var offset = dither is "SUBTRACTIVE_DITHER_1" or "SUBTRACTIVE_DITHER_2" ? 0.5 - Dithers[next] : 0;
            if (++next == Dithers.Length)
            {
                seed = (seed + 1) % Dithers.Length;
                next = (int)(Dithers[seed] * FirstDithers);
            }

            return raw == pixels.BlankOfTile ? double.NaN
                : raw == ExactZero && dither == "SUBTRACTIVE_DITHER_2" ? 0
                : ((raw + offset) * scale) + zero;
        });
    }

    private double Parameter(string name, double usual) =>
        Enumerable
            .Range(1, 9)
            .Where(at => header.Text($"ZNAME{at}") == name)
            .Select(at => header.Number($"ZVAL{at}"))
            .FirstOrDefault(usual);

    /// <summary>A number of one tile: from its column, or from the header if all tiles share it.</summary>
    private double? Cell(int row, string name)
    {
        if (!columns.TryGetValue(name, out var column))
        {
            return header.Text(name) is null ? null : header.Number(name);
        }

        var bytes = data.AsSpan((row * rowBytes) + column.Offset);
        return column.Type switch
        {
            'D' => BinaryPrimitives.ReadDoubleBigEndian(bytes),
            'E' => BinaryPrimitives.ReadSingleBigEndian(bytes),
            'K' => BinaryPrimitives.ReadInt64BigEndian(bytes),
            _ => BinaryPrimitives.ReadInt32BigEndian(bytes),
        };
    }

    private ArraySegment<byte> Bytes(int row, string name)
    {
        var (offset, type) = columns.TryGetValue(name, out var column)
            ? column
            : throw new InvalidDataException($"the tiles have no column {name}.");
        var size = type == 'Q' ? sizeof(long) : sizeof(int);
        int Part(int at) =>
            BinaryPrimitives.ReadInt32BigEndian(
                data.AsSpan((row * rowBytes) + offset + ((at + 1) * size) - sizeof(int))
            );
        return new(data, heap + Part(1), Part(0));
    }

    [GeneratedRegex("^1?([PQDEJK])")]
    private static partial Regex Form();
}
