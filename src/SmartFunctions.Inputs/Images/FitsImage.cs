using System.Text;
using SmartFunctions.Formats.Fits;

namespace SmartFunctions.Inputs.Images;

/// <summary>
/// One pass, in physical units, row by row. A pixel that was not measured is NaN. The largest pass with errors takes
/// half of a worker's memory, so it is in single precision, and is changed in place.
/// </summary>
internal sealed class FitsImage(int width, int height, float[] pixels)
{
    public int Width { get; set; } = width;

    public int Height { get; set; } = height;

    public float[] Pixels { get; set; } = pixels;

    /// <summary>Each pixel's standard error, up to a common factor. Empty when they are all alike.</summary>
    public float[] Errors { get; set; } = [];

    /// <summary>
    /// A level that was taken off all pixels, because single precision would lose their noise beside it.
    /// </summary>
    public double Pedestal { get; set; }

    public SkyFrame? Frame { get; init; }

    /// <summary>Its exposure time, if its header has one.</summary>
    public double? Seconds { get; init; }

    /// <summary>The first row of each chip but the first.</summary>
    public int[] Seams { get; init; } = [];

    /// <summary>A pixel, or NaN beyond the edge.</summary>
    public double At(int x, int y) => (uint)x < Width && (uint)y < Height ? Pixels[(y * Width) + x] : double.NaN;

    public int PixelNear(double x, double y) =>
        (Math.Clamp((int)Math.Round(y), 0, Height - 1) * Width) + Math.Clamp((int)Math.Round(x), 0, Width - 1);

    public int CountMeasured() => Pixels.Length - Pixels.AsSpan().Count(float.NaN);

    public Span<float> Row(int y) => Pixels.AsSpan(y * Width, Width);

    /// <summary>Frees its memory, even while something still refers to it.</summary>
    public void Release() => (Pixels, Errors) = ([], []);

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
