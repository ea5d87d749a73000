using System.Buffers.Binary;
using System.Globalization;
using System.Text;

namespace SmartFunctions.Formats.Inputs.Images;

/// <summary>
/// The first two-dimensional image of a FITS file (standard 4.0), in physical units, row by row. A blank pixel is NaN.
/// </summary>
internal sealed record FitsImage(int Width, int Height, double[] Pixels)
{
    private const int Block = 2880,
        Card = 80;
    private const int MostHeaderBlocks = 10_000;

    /// <summary>Reads the image, or only its size.</summary>
    public static FitsImage Read(InputFile file, bool withPixels = true)
    {
        using var stream = file.OpenContent(9, out var head, out _);
        return "SIMPLE  ="u8.SequenceEqual(head)
            ? file.Guard(() => Read(file, stream, withPixels))
            : throw file.Refuse($"this is not a FITS file: it does not start with SIMPLE.");
    }

    /// <summary>Writes a file with one image.</summary>
    public static byte[] Write(int width, int height, ReadOnlySpan<byte> bigEndianPixels, int bitsPerPixel)
    {
        (string Key, object Value)[] cards =
        [
            ("SIMPLE", "T"),
            ("BITPIX", bitsPerPixel),
            ("NAXIS", 2),
            ("NAXIS1", width),
            ("NAXIS2", height),
        ];
        var header =
            string.Concat(
                cards.Select(card => FormattableString.Invariant($"{card.Key, -8}= {card.Value, 20}").PadRight(Card))
            ) + "END";
        var bytes = new byte[Block + Padded(bigEndianPixels.Length)];
        Encoding.ASCII.GetBytes(header.PadRight(Block), bytes);
        bigEndianPixels.CopyTo(bytes.AsSpan(Block));
        return bytes;
    }

    private static long Padded(long bytes) => (bytes + Block - 1) / Block * Block;

    private static FitsImage Read(InputFile file, Stream stream, bool withPixels)
    {
        while (ReadHeader(stream) is { } header)
        {
            double Number(string key, double? fallback = null) =>
                !header.TryGetValue(key, out var text) ? fallback ?? throw file.Refuse($"the FITS header has no {key}.")
                : double.TryParse(
                    text.Replace('D', 'E'),
                    NumberStyles.Float,
                    CultureInfo.InvariantCulture,
                    out var number
                ) && double.IsFinite(number)
                    ? number
                : throw file.Refuse($"{key} in the FITS header is not a number.");

            var bits = (int)Number("BITPIX");
            double[] axes =
            [
                .. Enumerable
                    .Range(1, (int)Math.Clamp(Number("NAXIS"), 0, 999))
                    .Select(axis => Math.Max(0, Number($"NAXIS{axis}"))),
            ];
            var count = axes.Length == 0 ? 0 : axes.Aggregate((a, b) => a * b);
            if (header.GetValueOrDefault("ZIMAGE") == "T")
            {
                throw file.Refuse($"the image is tile-compressed. Run funpack on it first.");
            }

            if (
                count == 0
                || !header.GetValueOrDefault("XTENSION", "'IMAGE").StartsWith("'IMAGE", StringComparison.Ordinal)
            )
            {
                Skip(stream, Padded((long)(Math.Abs(bits) / 8 * (count + Number("PCOUNT", 0)))));
                continue;
            }

            var fault =
                axes.Length < 2 || axes[0] * axes[1] != count
                    ? $"the image is {string.Join(" × ", axes)}, not two-dimensional. Send each plane as a file of its own."
                : count > Limits.Pixels
                    ? FormattableString.Invariant(
                        $"the image has {count:N0} pixels, over the limit of {Limits.Pixels:N0}. Split the field into several experiments."
                    )
                : bits is not (8 or 16 or 32 or 64 or -32 or -64) ? $"BITPIX {bits} is not a FITS pixel type."
                : null;
            long? blank = long.TryParse(header.GetValueOrDefault("BLANK"), CultureInfo.InvariantCulture, out var code)
                ? code
                : null;
            return fault is null
                ? new(
                    (int)axes[0],
                    (int)axes[1],
                    withPixels
                        ? ReadPixels(stream, (int)count, bits, Number("BSCALE", 1), Number("BZERO", 0), blank)
                        : []
                )
                : throw file.Refuse($"{fault}");
        }

        throw file.Refuse($"the FITS file holds no image.");
    }

    private static Dictionary<string, string>? ReadHeader(Stream stream)
    {
        var header = new Dictionary<string, string>();
        var block = new byte[Block];
        for (var blocks = 0; blocks < MostHeaderBlocks; blocks++)
        {
            var read = stream.ReadAtLeast(block, Block, throwOnEndOfStream: false);
            if (read < Block)
            {
                return read + blocks == 0 ? null : throw new EndOfStreamException("the FITS header has no END.");
            }

            foreach (var card in block.Chunk(Card).Select(bytes => Encoding.ASCII.GetString(bytes)))
            {
                if (card.StartsWith("END     ", StringComparison.Ordinal))
                {
                    return header;
                }

                if (card[8] == '=')
                {
                    header.TryAdd(card[..8].TrimEnd(), card[9..].Split('/')[0].Trim());
                }
            }
        }

        throw new InvalidDataException("the FITS header has no END.");
    }

    private static void Skip(Stream stream, long bytes)
    {
        for (var block = new byte[Block]; bytes > 0; bytes -= Block)
        {
            stream.ReadExactly(block);
        }
    }

    private static double[] ReadPixels(Stream stream, int count, int bits, double scale, double zero, long? blank)
    {
        const int ChunkPixels = 1 << 14;
        var pixels = new double[count];
        var size = Math.Abs(bits) / 8;
        var chunk = new byte[ChunkPixels * size];
        for (var pixel = 0; pixel < count; pixel++)
        {
            if (pixel % ChunkPixels == 0)
            {
                stream.ReadExactly(chunk, 0, Math.Min(ChunkPixels, count - pixel) * size);
            }

            var bytes = chunk.AsSpan(pixel % ChunkPixels * size, size);
            var stored = bits switch
            {
                8 => Integer(bytes[0]),
                16 => Integer(BinaryPrimitives.ReadInt16BigEndian(bytes)),
                32 => Integer(BinaryPrimitives.ReadInt32BigEndian(bytes)),

                // Unsigned 64-bit pixels have a BZERO of 2⁶³, which a double cannot add without losing the low digits.
                64 when BinaryPrimitives.ReadInt64BigEndian(bytes) is var raw => raw == blank ? double.NaN
                : scale == 1 && double.IsInteger(zero) ? (double)(raw + (Int128)zero)
                : Integer(raw),
                -32 => zero + (scale * BinaryPrimitives.ReadSingleBigEndian(bytes)),
                _ => zero + (scale * BinaryPrimitives.ReadDoubleBigEndian(bytes)),
            };
            pixels[pixel] = double.IsFinite(stored) ? stored : double.NaN;
        }

        return pixels;

        double Integer(long raw) => raw == blank ? double.NaN : zero + (scale * raw);
    }
}
