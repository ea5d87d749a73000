using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace SmartFunctions.Inputs.Images.Sources;

/// <summary>
/// A filtered stack in standard deviations of its own noise. Where neighbouring pixels share their noise, or the sky
/// has nebulae or unresolved stars, those are larger than the pixels' errors say, and the sky's level varies within a
/// few stars' widths. That level is then taken out, and the noise is measured from place to place.
/// </summary>
/// <param name="Heights">The heights.</param>
/// <param name="SpreadAt">A pixel's noise, over what the pixels' errors say.</param>
internal sealed record FilteredSky(float[] Heights, Func<int, double> SpreadAt)
{
    /// <summary>
    /// The standard error of the distance between the two quantiles, times the root of the sample's size.
    /// </summary>
    private const double ErrorOfSpread = 2.6;

    /// <summary>A block of this many widths on a side has a median that one star hardly moves.</summary>
    private const double BlockWidths = 8;

    /// <summary>The noise is measured in blocks so many times as wide.</summary>
    private const int NoiseBlocks = 3;

    private const int Sample = 1 << 19;

    /// <summary>Rescales the heights in place. A pixel without information has the height zero.</summary>
    public static FilteredSky Of(float[] heights, int columns, double width)
    {
        var side = (int)Math.Ceiling(Math.Max(1, width) * BlockWidths);
        var (oneUnder, spread) = Noise(heights, width);
        var isWhite = spread <= 1;
        if (!isWhite)
        {
            var levels = new BlockMesh(heights, columns, side, block =>
                block.Length > 0 ? ArrayStatistics.MedianInplace(block) : 0
            );
            Adjust(heights, columns, levels, (height, level) => height - level);
            (oneUnder, spread) = Noise(heights, width);
        }

        var centre = (float)(oneUnder + spread);
        foreach (ref var height in heights.AsSpan())
        {
            height = height == 0 ? 0 : (height - centre) / (float)spread;
        }

        if (isWhite)
        {
            return new(heights, _ => spread);
        }

        var loudness = new BlockMesh(heights, columns, NoiseBlocks * side, block => Loudness(block, width));
        Adjust(heights, columns, loudness, (height, factor) => height / factor);
        return new(heights, pixel => spread * loudness.At(pixel % columns, pixel / columns));
    }

    /// <summary>Sources only raise pixels, so the lower tail shows the noise alone.</summary>
    private static (double OneUnder, double Spread) Noise(float[] heights, double width)
    {
        var stride = (heights.Length / Sample) | 1;
        double[] sample =
        [
            .. Enumerable
                .Range(0, heights.Length / stride)
                .Select(at => (double)heights[at * stride])
                .Where(height => height != 0),
        ];
        var oneUnder = ArrayStatistics.QuantileInplace(sample, Normal.CDF(0, 1, -1));
        var measured = oneUnder - ArrayStatistics.QuantileInplace(sample, Normal.CDF(0, 1, -2));

        // That is rough, so it counts only three standard errors from 1. A patch of 4πw² pixels is one sample.
        var patches = Math.Min(sample.Length, sample.Length * stride / (4 * Math.PI * width * width));
        return (
            oneUnder,
            measured > 0 && Math.Abs(measured - 1) > 3 * ErrorOfSpread / Math.Sqrt(patches) ? measured : 1
        );
    }

    /// <summary>
    /// The root mean square of a block's negative heights, which no source adds to, as far as it is surely above 1.
    /// </summary>
    private static float Loudness(float[] block, double width)
    {
        var negatives = Array.FindAll(block, height => height < 0);
        var patches = negatives.Length / (4 * Math.PI * width * width);
        var measured = Math.Sqrt(negatives.Sum(height => height * height) / Math.Max(1, negatives.Length));
        return (float)Math.Max(1, measured / (1 + Math.Sqrt(2 / Math.Max(1, patches))));
    }

    private static void Adjust(float[] heights, int columns, BlockMesh mesh, Func<float, float, float> adjust) =>
        Parallel.For(0, heights.Length / columns, y =>
        {
            for (var x = 0; x < columns; x++)
            {
                ref var height = ref heights[(y * columns) + x];
                height = height == 0 ? 0 : adjust(height, mesh.At(x, y));
            }
        });
}
