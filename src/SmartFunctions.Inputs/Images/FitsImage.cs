using System.Text;
using SmartFunctions.Formats.Fits;

namespace SmartFunctions.Inputs.Images;

/// <summary>One pass, in physical units, row by row. A pixel that was not measured is NaN.</summary>
internal sealed record FitsImage(int Width, int Height, double[] Pixels)
{
    /// <summary>Each pixel's standard error, up to a common factor. Empty when they are all alike.</summary>
    public float[] Errors { get; init; } = [];

    public SkyFrame? Frame { get; init; }

    /// <summary>The first row of each chip but the first.</summary>
    public int[] Seams { get; init; } = [];

    /// <summary>A pixel, or NaN beyond the edge.</summary>
    public double At(int x, int y) => (uint)x < Width && (uint)y < Height ? Pixels[(y * Width) + x] : double.NaN;

    public int CountMeasured() => Pixels.Length - Pixels.AsSpan().Count(double.NaN);

    /// <summary>The first pass of a file.</summary>
    public static FitsImage Read(InputFile file) => new Exposure(file).Passes().First();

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
                cards.Select(card =>
                    FormattableString.Invariant($"{card.Key, -8}= {card.Value, 20}").PadRight(FitsHeader.Card)
                )
            ) + "END";
        var bytes = new byte[FitsHeader.Block + FitsHeader.Padded(bigEndianPixels.Length)];
        Encoding.ASCII.GetBytes(header.PadRight(FitsHeader.Block), bytes);
        bigEndianPixels.CopyTo(bytes.AsSpan(FitsHeader.Block));
        return bytes;
    }
}
