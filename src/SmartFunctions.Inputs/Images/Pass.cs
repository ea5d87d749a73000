using System.Numerics.Tensors;

namespace SmartFunctions.Inputs.Images;

/// <summary>A pass on the first one's pixels, with its sky taken out.</summary>
/// <param name="Image">Its pixels.</param>
/// <param name="Noise">The factor on its errors.</param>
internal sealed record Pass(FitsImage Image, double Noise)
{
    /// <summary>The file that it came from, if any.</summary>
    public InputFile? File { get; init; }

    /// <summary>Its name, as the setting <c>exclude</c> takes it.</summary>
    public string Name { get; init; } = "";

    /// <summary>The width of its stars, over that of the first pass's. A filter takes it over its model's.</summary>
    public double Seeing { get; init; } = 1;

    public double ErrorAt(int pixel) => Image.Errors.Length == 0 ? Noise : Noise * Image.Errors[pixel];

    /// <summary>A pixel in its standard errors, or NaN beyond the edge.</summary>
    public double HeightAt(int x, int y) =>
        Image.At(x, y) is var value && double.IsNaN(value) ? value : value / ErrorAt((y * Image.Width) + x);

    /// <summary>The pass in standard deviations, with zero where it has no value.</summary>
    public IEnumerable<Band> Heights(int bandPixels)
    {
        foreach (var (first, end) in Band.Split(Image.Width, Image.Height, bandPixels))
        {
            var heights = Image.Pixels[first..end];
            for (var at = 0; at < heights.Length; at++)
            {
                heights[at] = float.IsNaN(heights[at]) ? 0 : (float)(heights[at] / ErrorAt(first + at));
            }

            yield return new(first, heights);
        }
    }

    /// <summary>A bit for each pixel that lies between so many standard deviations.</summary>
    public byte[] PixelsBetween(double low, double high)
    {
        var pixels = Image.Pixels;
        var bytes = new byte[(pixels.Length + 7) / 8];
        Parallel.ForEach(Band.Split(8, bytes.Length), band =>
        {
            for (var pixel = band.First; pixel < Math.Min(pixels.Length, band.End); pixel++)
            {
                var error = ErrorAt(pixel);
                var isBetween = pixels[pixel] > low * error & pixels[pixel] < high * error;
                bytes[pixel >> 3] |= (byte)((isBetween ? 1 : 0) << (pixel & 7));
            }
        });
        return bytes;
    }

    /// <summary>Divides its pixels in place, and its errors with them.</summary>
    public Pass Divided(double by)
    {
        TensorPrimitives.Divide<float>(Image.Pixels, (float)by, Image.Pixels);
        return this with { Noise = Noise / by };
    }
}
