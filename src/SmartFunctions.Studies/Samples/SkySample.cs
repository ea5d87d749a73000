using System.Buffers.Binary;
using SmartFunctions.Inputs.Images;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.Studies.Samples;

/// <summary>
/// Simulated passes over a field whose true brightness is given in noise standard deviations. Each pass has its own sky
/// level.
/// </summary>
internal sealed class SkySample(FitsImage truth, int seed)
{
    private const double Noise = 12;

    /// <summary>A field of 40 small, round sources with sharp edges.</summary>
    public static FitsImage Sources(int seed)
    {
        const int Side = 256;
        var random = Draws.From(seed);
        var pixels = new float[Side * Side];
        for (var source = 0; source < 40; source++)
        {
            var x = random.Next(Side);
            var y = random.Next(Side);
            var radius = 1.5 + (2.5 * random.NextDouble());
            var peak = 2.5 + (4 * random.NextDouble());
            for (var pixel = 0; pixel < pixels.Length; pixel++)
            {
                var distance = double.Hypot((pixel % Side) - x, (pixel / Side) - y) / radius;
                pixels[pixel] += distance < 1 ? (float)(2 + ((peak - 2) * (1 - distance))) : 0;
            }
        }

        return new FitsImage(Side, Side, pixels);
    }

    /// <summary>One pass over the whole field, as a FITS file.</summary>
    public byte[] Pass(int number)
    {
        var random = Draws.From(seed, number);
        var sky = 1000 + (100 * random.Gaussian());
        var bytes = new byte[sizeof(float) * truth.Pixels.Length];
        foreach (var (pixel, brightness) in truth.Pixels.Index())
        {
            BinaryPrimitives.WriteSingleBigEndian(
                bytes.AsSpan(sizeof(float) * pixel),
                (float)(sky + (Noise * (brightness + random.Gaussian())))
            );
        }

        return FitsImage.Write(truth.Width, truth.Height, bytes, -32);
    }
}
