using System.Buffers.Binary;
using System.Globalization;

namespace SmartFunctions.Formats.Fits;

/// <summary>Turns stored pixels into physical ones, with NaN for a blank.</summary>
internal sealed class FitsPixels(FitsHeader header)
{
    private readonly double scale = header.Number("BSCALE", 1);
    private readonly double zero = header.Number("BZERO", 0);
    private readonly long? blank = long.TryParse(header.Text("BLANK"), CultureInfo.InvariantCulture, out var code)
        ? code
        : null;

    /// <summary>What stands for a blank in the compressed tile at hand.</summary>
    public double? BlankOfTile { get; set; }

    public double OfInteger(long raw) => raw == blank || raw == BlankOfTile ? double.NaN : zero + (scale * raw);

    /// <summary>Reads big-endian pixels of this many bits.</summary>
    public void Convert(ReadOnlySpan<byte> stored, int bits, Span<double> pixels)
    {
        var size = Math.Abs(bits) / 8;
        for (var pixel = 0; pixel < pixels.Length; pixel++)
        {
            var bytes = stored.Slice(pixel * size, size);
            var value = bits switch
            {
                8 => OfInteger(bytes[0]),
                16 => OfInteger(BinaryPrimitives.ReadInt16BigEndian(bytes)),
                32 => OfInteger(BinaryPrimitives.ReadInt32BigEndian(bytes)),
                64 => OfLong(BinaryPrimitives.ReadInt64BigEndian(bytes)),
                -32 => zero + (scale * BinaryPrimitives.ReadSingleBigEndian(bytes)),
                _ => zero + (scale * BinaryPrimitives.ReadDoubleBigEndian(bytes)),
            };
            pixels[pixel] = double.IsFinite(value) ? value : double.NaN;
        }
    }

    /// <summary>
    /// Unsigned 64-bit pixels have a BZERO of 2⁶³, which a double cannot add without losing the low digits.
    /// </summary>
    private double OfLong(long raw) =>
        raw != blank && raw != BlankOfTile && scale == 1 && double.IsInteger(zero)
            ? (double)(raw + (Int128)zero)
            : OfInteger(raw);
}
