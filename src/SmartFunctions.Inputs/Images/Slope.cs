namespace SmartFunctions.Inputs.Images;

/// <summary>The plane that fits a chip's sky, by least squares on the pixels that lie near it.</summary>
internal static class Slope
{
    /// <summary>This many pixels fix the plane to half a percent of the noise.</summary>
    private const int Sample = 1 << 17;

    private const int FewestPixels = 1000;

    /// <summary>Each round drops the pixels this many standard deviations from the last one's plane.</summary>
    private const double Clip = 3;

    private const int Rounds = 4;

    /// <summary>Tilts these rows in place, so that their plane lies at the level.</summary>
    public static void Remove(FitsImage image, int firstRow, int endRow, double level)
    {
        var width = image.Width;
        var chip = image.Pixels.AsSpan(firstRow * width, (endRow - firstRow) * width);
        var points = Points(chip, width);
        if (points.Count < FewestPixels)
        {
            return;
        }

        var plane = new Plane(level, 0, 0);
        for (var round = 0; round < Rounds; round++)
        {
            var (centre, spread) = Robust.Level([.. points.Select(plane.Distance)]);
            plane = Fit(points.FindAll(point => Math.Abs(plane.Distance(point) - centre) <= Clip * spread));
        }

        for (var at = 0; at < chip.Length; at++)
        {
            chip[at] = (float)(level + plane.Distance(new(at % width, at / width, chip[at])));
        }
    }

    private static List<Point> Points(ReadOnlySpan<float> chip, int width)
    {
        var measured = 0;
        foreach (var pixel in chip)
        {
            measured += double.IsFinite(pixel) ? 1 : 0;
        }

        var stride = (measured / Sample) | 1;
        var points = new List<Point>();
        for (var at = 0; at < chip.Length; at += stride)
        {
            if (double.IsFinite(chip[at]))
            {
                points.Add(new(at % width, at / width, chip[at]));
            }
        }

        return points;
    }

    private static Plane Fit(List<Point> points)
    {
        var mean = new Point(
            points.Average(point => point.X),
            points.Average(point => point.Y),
            points.Average(point => point.Value)
        );
        double Sum(Func<Point, double> term) =>
            points.Sum(point => term(new(point.X - mean.X, point.Y - mean.Y, point.Value - mean.Value)));

        // The added 1 leaves a single row or column without a slope across it.
        var xx = 1 + Sum(point => point.X * point.X);
        var yy = 1 + Sum(point => point.Y * point.Y);
        var xy = Sum(point => point.X * point.Y);
        var xv = Sum(point => point.X * point.Value);
        var yv = Sum(point => point.Y * point.Value);
        var alongX = ((xv * yy) - (yv * xy)) / ((xx * yy) - (xy * xy));
        var alongY = ((yv * xx) - (xv * xy)) / ((xx * yy) - (xy * xy));
        return new(mean.Value - (alongX * mean.X) - (alongY * mean.Y), alongX, alongY);
    }

    private readonly record struct Point(double X, double Y, double Value);

    private sealed record Plane(double AtOrigin, double AlongX, double AlongY)
    {
        public double Distance(Point point) => point.Value - AtOrigin - (AlongX * point.X) - (AlongY * point.Y);
    }
}
