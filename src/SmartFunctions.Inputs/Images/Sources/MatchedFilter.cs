using System.Numerics.Tensors;

namespace SmartFunctions.Inputs.Images.Sources;

/// <summary>
/// Weighs a pass with a Gaussian point-spread function. At each pixel, the score over the information is the height of
/// the point source that would fit best there, and both add up over passes.
/// </summary>
internal sealed class MatchedFilter(double width)
{
    /// <summary>A Gaussian's full width at half maximum, over its standard deviation.</summary>
    public const double FwhmPerSd = 2.3548;

    /// <summary>A pixel this many standard deviations above what its neighbours allow a star is a flaw.</summary>
    private const double FlawHeight = 4.5;

    private readonly float[] kernel = Kernel(width);

    /// <summary>Its standard deviation, in pixels.</summary>
    public double Width => width;

    /// <summary>The pixels that it has left out for being sharper than a star.</summary>
    public int Flaws { get; private set; }

    /// <summary>Whether it leaves out hot pixels and cosmic rays.</summary>
    public bool DropsFlaws { get; init; } = width >= Flaw.NarrowestStar;

    /// <summary>Each pixel's score in its standard errors, or zero where it has none.</summary>
    public static float[] Heights((float[] Scores, float[] Information) sums)
    {
        var heights = GC.AllocateUninitializedArray<float>(sums.Scores.Length);
        TensorPrimitives.Add<float>(sums.Information, float.Epsilon, heights);
        TensorPrimitives.Sqrt<float>(heights, heights);
        TensorPrimitives.Divide<float>(sums.Scores, heights, heights);
        return heights;
    }

    /// <summary>A pass's heights, a band at a time.</summary>
    public IEnumerable<Band> Heights(Pass pass, double unit, int bandPixels = Band.Pixels) =>
        Band.Split(pass.Image.Width, pass.Image.Height, bandPixels)
            .Select(band => new Band(band.First, Heights(Apply(pass, unit, band))));

    /// <summary>
    /// Filters one band. Errors count in <paramref name="unit"/>, which keeps the sums within single precision.
    /// </summary>
    public (float[] Scores, float[] Information) Apply(Pass pass, double unit, (int First, int End) band)
    {
        var (columns, pixels) = (pass.Image.Width, pass.Image.Pixels);
        var margin = (long)(kernel.Length / 2) * columns;
        var (first, end) = ((int)Math.Max(0, band.First - margin), (int)Math.Min(pixels.Length, band.End + margin));
        var scores = new float[end - first];
        var information = new float[end - first];
        var sharpest = width * Math.Min(1, pass.Seeing);
        var dropsFlaws = DropsFlaws && sharpest >= Flaw.NarrowestStar;
        for (var pixel = first; pixel < end; pixel++)
        {
            var error = pass.ErrorAt(pixel);
            if (dropsFlaws && pixels[pixel] > FlawHeight * error && Flaw.IsAt(pass.Image, pixel, sharpest))
            {
                Flaws += pixel >= band.First && pixel < band.End ? 1 : 0;
            }
            else if (!float.IsNaN(pixels[pixel]))
            {
                information[pixel - first] = (float)(unit * unit / (error * error));
                scores[pixel - first] = (float)(pixels[pixel] / unit) * information[pixel - first];
            }
        }

        Parallel.Invoke(
            () => Convolve(scores, columns, kernel),
            () => Convolve(information, columns, Array.ConvertAll(kernel, weight => weight * weight))
        );
        var own = (band.First - first)..(band.End - first);
        return band == (first, end) ? (scores, information) : (scores[own], information[own]);
    }

    public static float[] Kernel(double width)
    {
        var reach = (int)Math.Ceiling(3 * width);
        return
        [
            .. Enumerable
                .Range(-reach, (2 * reach) + 1)
                .Select(offset => (float)Math.Exp(-offset * offset / (2 * width * width))),
        ];
    }

    /// <summary>In place: along the rows, and then down the columns through a ring of the last rows.</summary>
    private static void Convolve(float[] image, int columns, float[] kernel)
    {
        var reach = kernel.Length / 2;
        var rows = image.Length / columns;
        var padded = new float[columns + (2 * reach)];
        var ring = Array.ConvertAll(kernel, _ => new float[columns]);
        for (var y = 0; y < rows + reach; y++)
        {
            var along = ring[y % ring.Length];
            Array.Clear(along);
            if (y < rows)
            {
                image.AsSpan(y * columns, columns).CopyTo(padded.AsSpan(reach));
                for (var at = 0; at < kernel.Length; at++)
                {
                    TensorPrimitives.MultiplyAdd<float>(padded.AsSpan(at, columns), kernel[at], along, along);
                }
            }

            var target = y < reach ? default : image.AsSpan((y - reach) * columns, columns);
            target.Clear();
            for (var back = 0; y >= reach && back < kernel.Length; back++)
            {
                TensorPrimitives.MultiplyAdd<float>(
                    ring[(y - back + ring.Length) % ring.Length],
                    kernel[back],
                    target,
                    target
                );
            }
        }
    }
}
