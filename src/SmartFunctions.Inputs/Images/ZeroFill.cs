using System.Collections;

namespace SmartFunctions.Inputs.Images;

/// <summary>Finds the parts of a pass that were filled with zeros for want of any measurement.</summary>
internal static class ZeroFill
{
    public const string Reason = "filled with zeros";

    /// <summary>A run of zeros counts as fill when chance gives it less often than e to minus this.</summary>
    private const double Surprise = 14;

    /// <summary>
    /// Blanks them in place. In an image of few photons zeros are common, and a run must be far longer.
    /// </summary>
    public static void Blank(FitsImage image)
    {
        var (width, height, pixels) = (image.Width, image.Height, image.Pixels);
        var zero = (float)-image.Pedestal;
        var afterValue = 1.0;
        var zeroAfterValue = 1.0;
        for (var pixel = 1; pixel < pixels.Length; pixel++)
        {
            var isAfterValue = Math.Abs(pixels[pixel - 1] - zero) > 0;
            afterValue += isAfterValue ? 1 : 0;
            zeroAfterValue += isAfterValue && pixels[pixel] == zero ? 1 : 0;
        }

        var shortest = Surprise / -Math.Log(zeroAfterValue / afterValue);
        if (zeroAfterValue == afterValue || !pixels.Contains(zero))
        {
            return;
        }

        var isFill = new BitArray(pixels.Length);
        for (var y = 0; y < height; y++)
        {
            MarkRuns(y * width, step: 1, width);
        }

        for (var x = 0; x < width; x++)
        {
            MarkRuns(x, step: width, height);
        }

        for (var pixel = 0; pixel < pixels.Length; pixel++)
        {
            pixels[pixel] = isFill[pixel] ? float.NaN : pixels[pixel];
        }

        void MarkRuns(int first, int step, int count)
        {
            for (int at = 0, run = 0; at <= count; at++)
            {
                if (at < count && pixels[first + (at * step)] == zero)
                {
                    run++;
                    continue;
                }

                for (var back = 1; run >= shortest && back <= run; back++)
                {
                    isFill[first + ((at - back) * step)] = true;
                }

                run = 0;
            }
        }
    }
}
