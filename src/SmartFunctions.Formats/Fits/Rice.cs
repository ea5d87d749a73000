namespace SmartFunctions.Formats.Fits;

/// <summary>
/// The Rice code of FITS tiles: a first pixel, then blocks of differences. Each block starts with the number of low
/// bits that are written plainly, and the rest of each difference is a run of zeros.
/// </summary>
internal ref struct Rice(ReadOnlySpan<byte> bytes)
{
    private readonly ReadOnlySpan<byte> bytes = bytes;
    private long position;

    public static void Decode(ReadOnlySpan<byte> bytes, int pixelBytes, int blockPixels, Span<int> pixels)
    {
        var (splitBits, plainSplit) = pixelBytes switch
        {
            1 => (3, 6),
            2 => (4, 14),
            4 => (5, 25),
            _ => throw new InvalidDataException("BYTEPIX is not 1, 2 or 4."),
        };
        var code = new Rice(bytes);
        var last = (int)code.Take(8 * pixelBytes);
        var split = 0;
        for (var pixel = 0; pixel < pixels.Length; pixel++)
        {
            split = pixel % blockPixels == 0 ? (int)code.Take(splitBits) - 1 : split;
            var folded =
                split < 0 ? 0
                : split == plainSplit ? code.Take(8 * pixelBytes)
                : (code.Zeros() << split) | code.Take(split);
            last += (int)((folded & 1) == 0 ? folded >> 1 : ~(folded >> 1));
            pixels[pixel] = pixelBytes switch
            {
                1 => (byte)last,
                2 => (short)last,
                _ => last,
            };
        }
    }

    private uint Zeros()
    {
        var zeros = 0u;
        while (Take(1) == 0)
        {
            zeros++;
        }

        return zeros;
    }

    private uint Take(int count)
    {
        var value = 0u;
        while (count > 0)
        {
            var left = 8 - (int)(position & 7);
            var taken = Math.Min(left, count);
            var whole =
                position >> 3 < bytes.Length
                    ? bytes[(int)(position >> 3)]
                    : throw new EndOfStreamException("a compressed tile ends early.");
            value = (value << taken) | (uint)((whole >> (left - taken)) & ((1 << taken) - 1));
            position += taken;
            count -= taken;
        }

        return value;
    }
}
