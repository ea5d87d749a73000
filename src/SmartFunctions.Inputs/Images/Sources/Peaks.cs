namespace SmartFunctions.Inputs.Images.Sources;

/// <summary>The local maxima of a filtered image, in standard deviations.</summary>
internal static class Peaks
{
    /// <summary>Surroundings count as raised, by a bright star's halo or a galaxy, from this height on.</summary>
    private const double RaisedAbove = 1.5;

    /// <summary>
    /// They are read at this many points of a ring, this many widths out, where a point source has faded.
    /// </summary>
    private const int RingPoints = 16;
    private const double RingWidths = 6;

    /// <summary>The pixels over this height that are higher than their eight neighbours.</summary>
    public static List<int> Above(float[] heights, int columns, float least)
    {
        var peaks = new List<int>();
        for (var pixel = columns + 1; pixel < heights.Length - columns - 1; pixel++)
        {
            var height = heights[pixel];
            if (
                height > least
                && height > heights[pixel - 1]
                && height >= heights[pixel + 1]
                && height > Highest(heights, pixel - columns)
                && height >= Highest(heights, pixel + columns)
                && (pixel + 1) % columns > 1
            )
            {
                peaks.Add(pixel);
            }
        }

        return peaks;
    }

    /// <summary>The top of the parabolas through a peak and its neighbours.</summary>
    public static (double X, double Y, double Height) Refine(float[] heights, int columns, int pixel)
    {
        (double Offset, double Rise) Along(int step)
        {
            var slope = (heights[pixel + step] - heights[pixel - step]) / 2;
            var offset = slope / ((2 * heights[pixel]) - heights[pixel + step] - heights[pixel - step]);
            return (offset, slope * offset / 2);
        }

        var across = Along(1);
        var up = Along(columns);
        return (
            (pixel % columns) + across.Offset,
            (pixel / columns) + up.Offset,
            heights[pixel] + across.Rise + up.Rise
        );
    }

    /// <summary>
    /// How far a peak's surroundings are raised. A halo falls outward, so the ring's upper quartile stands for it.
    /// </summary>
    public static double Pedestal(float[] heights, int columns, int pixel, double width)
    {
        Span<float> ring = stackalloc float[RingPoints];
        for (var point = 0; point < ring.Length; point++)
        {
            var (sin, cos) = Math.SinCos(2 * Math.PI * point / ring.Length);
            var x = Math.Clamp((pixel % columns) + (int)Math.Round(RingWidths * width * cos), 0, columns - 1);
            var y = Math.Clamp(
                (pixel / columns) + (int)Math.Round(RingWidths * width * sin),
                0,
                (heights.Length / columns) - 1
            );
            ring[point] = heights[(y * columns) + x];
        }

        ring.Sort();
        return ring[RingPoints / 2] > RaisedAbove ? ring[3 * RingPoints / 4] : 0;
    }

    private static float Highest(float[] heights, int middle) =>
        Math.Max(heights[middle], Math.Max(heights[middle - 1], heights[middle + 1]));
}
