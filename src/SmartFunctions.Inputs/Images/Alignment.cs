using System.Numerics.Tensors;

namespace SmartFunctions.Inputs.Images;

/// <summary>
/// Moves a pass onto the first one's pixels. It takes the nearest pixel, which keeps their errors independent.
/// </summary>
internal static class Alignment
{
    public const string Beyond = "beyond the first pass's field";

    /// <summary>Stars are sought up to this many pixels from where they were.</summary>
    public const int Reach = 96;

    /// <summary>This many marks place a pass, and the search takes time in proportion.</summary>
    public const int MostMarks = 1000;

    /// <summary>
    /// No mark counts for more than this many standard deviations, so that one bright flaw cannot place a pass.
    /// </summary>
    private const float Cap = 8;

    /// <summary>
    /// Offsets that lack less than this share of the best one's light, and lie this near it, are as good.
    /// </summary>
    private const double FlatTop = 0.01,
        WidestTop = 16;

    /// <summary>Of 37,000 offsets, chance lifts none this many standard deviations.</summary>
    private const double BeyondChance = 5.5;

    /// <summary>Over this many pixels of a row, even a distorted projection is straight to far under a pixel.</summary>
    private const int Straight = 128;

    /// <summary>
    /// Moves the pass to where its header's projection places it, if that moves a corner by half a pixel.
    /// </summary>
    public static void ByHeader(FitsImage pass, ImageMemory field)
    {
        if (field.Frame is not { } first || pass.Frame is not { } own || !first.AgreesWith(own))
        {
            return;
        }

        (double X, double Y) Source(double x, double y) => own.ToPixel(first.ToSky(x, y));
        var corners = Enumerable.Range(0, 4).Select(at => (X: at % 2 * field.Width, Y: at / 2 * field.Height));
        if (
            (pass.Width, pass.Height) == (field.Width, field.Height)
            && corners.All(corner =>
                Source(corner.X, corner.Y) is var (x, y) && double.Hypot(x - corner.X, y - corner.Y) < 0.5
            )
        )
        {
            return;
        }

        Resample(pass, field.Width, field.Height, Source);
    }

    public static void Shift(FitsImage pass, (int X, int Y) by) =>
        Resample(pass, pass.Width, pass.Height, (x, y) => (x + by.X, y + by.Y));

    /// <summary>The offset at which the marks are brightest now, when it beats chance and no offset.</summary>
    /// <param name="bands">The pass in standard deviations, with zero where it has no value.</param>
    /// <param name="width">Its width.</param>
    /// <param name="marks">Pixels that were bright before.</param>
    public static (int X, int Y)? ByStars(IEnumerable<Band> bands, int width, int[] marks)
    {
        const int Side = (2 * Reach) + 1;
        var sums = new float[Side * Side];
        var capped = new float[Side];
        var measured = 0;
        foreach (var (first, heights) in bands)
        {
            var (firstRow, endRow) = (first / width, (first + heights.Length) / width);
            foreach (var (y, x) in marks.Select(mark => Math.DivRem(mark, width)))
            {
                var left = Math.Max(0, x - Reach);
                var count = Math.Min(width - 1, x + Reach) - left + 1;
                measured += y >= firstRow && y < endRow && heights[((y - firstRow) * width) + x] != 0 ? 1 : 0;
                for (var row = Math.Max(firstRow, y - Reach); row <= Math.Min(endRow - 1, y + Reach); row++)
                {
                    var target = sums.AsSpan(((row - y + Reach) * Side) + left - x + Reach, count);
                    TensorPrimitives.Clamp<float>(
                        heights.AsSpan(((row - firstRow) * width) + left, count),
                        -Cap,
                        Cap,
                        capped
                    );
                    TensorPrimitives.Add<float>(target, capped.AsSpan(0, count), target);
                }
            }
        }

        var (level, spread) = Robust.Level(Array.ConvertAll(sums, sum => (double)sum));
        var best = TensorPrimitives.IndexOfMax<float>(sums);
        var noise = Math.Sqrt(measured + 1);
        var isClear =
            sums[best] - level > BeyondChance * Math.Max(spread, noise)
            && sums[best] - sums[sums.Length / 2] > Math.Max(BeyondChance / 2 * noise, (sums[best] - level) / 10);
        if (!isClear)
        {
            return null;
        }

        // Marks far over the cap give a flat top, whose middle is the offset.
        var least = sums[best] - (FlatTop * (sums[best] - level));
        var top = Enumerable
            .Range(0, sums.Length)
            .Where(at => sums[at] >= least)
            .Select(at => (X: at % Side, Y: at / Side));
        top = [.. top.Where(at => double.Hypot(at.X - (best % Side), at.Y - (best / Side)) <= WidestTop)];
        return ((int)Math.Round(top.Average(at => at.X)) - Reach, (int)Math.Round(top.Average(at => at.Y)) - Reach);
    }

    /// <summary>
    /// A pass of the field's size is moved in place: a new row waits only until no later one needs the old row that it
    /// replaces. So a shift or a small rotation takes little memory.
    /// </summary>
    private static void Resample(
        FitsImage pass,
        int width,
        int height,
        Func<double, double, (double X, double Y)> source
    )
    {
        var knots = new (double X, double Y)[height][];
        var lowestNeeded = new double[height + 1];
        lowestNeeded[height] = height;
        for (var y = height - 1; y >= 0; y--)
        {
            knots[y] = [.. Enumerable.Range(0, (width / Straight) + 2).Select(knot => source(knot * Straight, y))];
            lowestNeeded[y] = Math.Min(lowestNeeded[y + 1], Math.Floor(knots[y].Min(knot => knot.Y)));
        }

        pass.Pixels = Moved(pass.Pixels, outside: float.NaN);
        pass.Errors = pass.Errors.Length > 0 ? Moved(pass.Errors, outside: 1) : [];
        (pass.Width, pass.Height) = (width, height);

        float[] Moved(float[] plane, float outside)
        {
            var moved = (pass.Width, pass.Height) == (width, height) ? plane : new float[width * height];
            var waiting = new Queue<float[]>();
            var written = 0;
            for (var y = 0; y < height; y++)
            {
                waiting.Enqueue(RowOf(plane, knots[y], outside));
                for (; waiting.Count > 0 && (moved != plane || written < lowestNeeded[y + 1]); written++)
                {
                    waiting.Dequeue().CopyTo(moved, written * width);
                }
            }

            return moved;
        }

        float[] RowOf(float[] plane, (double X, double Y)[] along, float outside)
        {
            var row = new float[width];
            for (var x = 0; x < width; x++)
            {
                var (start, end) = (along[x / Straight], along[(x / Straight) + 1]);
                var fromX = Math.Round(double.Lerp(start.X, end.X, (double)(x % Straight) / Straight));
                var fromY = Math.Round(double.Lerp(start.Y, end.Y, (double)(x % Straight) / Straight));
                var isInside = fromX >= 0 && fromX < pass.Width && fromY >= 0 && fromY < pass.Height;
                row[x] = isInside ? plane[(int)((fromY * pass.Width) + fromX)] : outside;
            }

            return row;
        }
    }
}
