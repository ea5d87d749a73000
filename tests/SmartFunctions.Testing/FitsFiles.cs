using System.Text;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Fits;

namespace SmartFunctions.Testing;

/// <summary>Builds files by the FITS Standard 4.0.</summary>
internal static class FitsFiles
{
    public static byte[] Header(params string[] cards) =>
        Encoding.ASCII.GetBytes(
            (
                string.Concat(
                    cards.Select(card => card.Split('=')).Select(card => $"{card[0], -8}= {card[1], 20}".PadRight(80))
                ) + "END"
            ).PadRight(2880)
        );

    /// <summary>An empty primary unit, and then the extensions.</summary>
    public static InputFile Of(params byte[][] extensions) =>
        InputFile.Of(
            "pass.fits",
            [.. Header("SIMPLE=T", "BITPIX=8", "NAXIS=0"), .. extensions.SelectMany(bytes => bytes)]
        );

    public static byte[] Image(string name, int[] axes, double[] pixels, params string[] cards)
    {
        var data = new byte[FitsHeader.Padded(sizeof(double) * pixels.Length)];
        foreach (var (at, pixel) in pixels.Index())
        {
            System.Buffers.Binary.BinaryPrimitives.WriteDoubleBigEndian(data.AsSpan(sizeof(double) * at), pixel);
        }

        var sizes = axes.Select((length, axis) => $"NAXIS{axis + 1}={length}");
        return
        [
            .. Header([
                "XTENSION='IMAGE'",
                "BITPIX=-64",
                $"NAXIS={axes.Length}",
                .. sizes,
                $"EXTNAME='{name}'",
                .. cards,
            ]),
            .. data,
        ];
    }
}
