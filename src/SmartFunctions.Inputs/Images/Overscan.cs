using SmartFunctions.Formats.Fits;

namespace SmartFunctions.Inputs.Images;

/// <summary>
/// The part of a CCD's frame that saw no sky. DATASEC and TRIMSEC mark the sky, and BIASSEC the strip that was read
/// out beyond it (IRAF's ccdred; ccdproc). It is blanked and not cut off, so that pixels keep their numbers.
/// </summary>
internal static class Overscan
{
    public const string Reason = "in the overscan, by DATASEC, TRIMSEC or BIASSEC";

    /// <summary>Blanks it, and returns the number of pixels.</summary>
    public static long Blank(FitsUnit image, Patch patch)
    {
        var data = FitsSection.Of(image.Header, "DATASEC");
        var trim = FitsSection.Of(image.Header, "TRIMSEC");
        var bias = FitsSection.Of(image.Header, "BIASSEC");

        // Trimming leaves the cards as they were. One that reaches beyond the image shows that it has been done.
        var isTrimmed = data?.FitsIn(image) == false || trim?.FitsIn(image) == false || bias?.FitsIn(image) == false;
        if (isTrimmed || (data ?? trim ?? bias) is null)
        {
            return 0;
        }

        var blanked = 0L;
        for (var y = 0; y < patch.Height; y++)
        {
            var pixels = patch.Pixels(y);
            for (var x = 0; x < pixels.Length; x++)
            {
                var isSky = (data ?? trim) is null
                    ? !bias!.Has(x, y)
                    : data?.Has(x, y) != false && trim?.Has(x, y) != false;
                blanked += isSky || float.IsNaN(pixels[x]) ? 0 : 1;
                pixels[x] = isSky ? pixels[x] : float.NaN;
            }
        }

        return blanked;
    }
}
