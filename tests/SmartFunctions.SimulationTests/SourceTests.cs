using System.Buffers.Binary;
using SmartFunctions.Formats;
using SmartFunctions.Inputs.Images;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.SimulationTests;

/// <summary>Fields of faint stars, of which only the tiles that were asked for are observed again.</summary>
public sealed class SourceTests(ITestOutputHelper output) : IDisposable
{
    private const int Side = 1024;
    private const int Stars = 213;
    private const double Width = 1.3;

    private readonly Workspace work = new();

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Sources_keep_both_rates_in_fewer_passes_than_the_fixed_four(bool messy)
    {
        var runs = new (double Fpr, double Mdr, double Passes)[8];
        await Parallel.ForAsync(0, runs.Length, async (seed, _) => runs[seed] = await SurveyAsync(seed + 1, messy));
        output.WriteLine(string.Join('\n', runs));
        Assert.InRange(runs.Average(run => run.Fpr), 0, 0.07);
        Assert.InRange(runs.Average(run => run.Mdr), 0, 0.07);
        Assert.InRange(runs.Average(run => run.Passes), 1, 3.1);
    }

    public void Dispose() => work.Dispose();

    /// <summary>A messy pass has drifted, and has a sloping sky, hot pixels and cosmic rays.</summary>
    private static byte[] Expose(
        (double X, double Y, double Peak)[] stars,
        bool[] observed,
        Random random,
        (int X, int Y) drift,
        bool messy
    )
    {
        var pixels = Array.ConvertAll(observed, _ => random.Gaussian());
        foreach (var (x, y, peak) in stars)
        {
            for (var near = 0; near < 17 * 17; near++)
            {
                var column = (int)x + (near % 17) - 8;
                var row = (int)y + (near / 17) - 8;
                pixels[((row + drift.Y) * Side) + column + drift.X] +=
                    peak * Math.Exp(-(Math.Pow(column - x, 2) + Math.Pow(row - y, 2)) / (2 * Width * Width));
            }
        }

        for (var flaw = 1; messy && flaw <= 100; flaw++)
        {
            pixels[flaw * 9973] += 50;
            pixels.AsSpan(random.Next(pixels.Length - 4), random.Next(1, 5)).Fill(random.Next(10, 100));
        }

        var bytes = new byte[sizeof(float) * pixels.Length];
        for (var at = 0; at < pixels.Length; at++)
        {
            var isSeen = observed[(at - (drift.Y * Side) - drift.X + pixels.Length) % pixels.Length];
            BinaryPrimitives.WriteSingleBigEndian(
                bytes.AsSpan(sizeof(float) * at),
                isSeen ? (float)(pixels[at] + (messy ? at % Side / 100.0 : 0)) : float.NaN
            );
        }

        return FitsImage.Write(Side, Side, bytes, -32);
    }

    private async Task<(double Fpr, double Mdr, double Passes)> SurveyAsync(int seed, bool messy)
    {
        var random = Draws.From(seed);
        double Place() => 40 + ((Side - 80) * random.NextDouble());

        // After the matched filter, one pass shows a star 2.5 to 5 standard deviations high.
        (double X, double Y, double Peak)[] stars =
        [
            .. Enumerable
                .Range(0, Stars)
                .Select(star =>
                    (
                        Place(),
                        Place(),
                        (messy && star < 5 ? 100 : 2.5 + (2.5 * random.NextDouble())) / Math.Sqrt(Math.PI) / Width
                    )
                ),
        ];
        var experiment = await work.InitAsync("""{"input": "fits", "detect": "sources"}""");
        var passes = 0.0;
        await work.CarryAsync(
            experiment,
            async (stage, _) =>
            {
                var observed =
                    stage == 1
                        ? [.. Enumerable.Repeat(true, Side * Side)]
                        : Array.ConvertAll(
                            FitsImage
                                .Read(
                                    InputFile.Local(
                                        Path.Join(
                                            experiment,
                                            (await Workspace.ManifestAsync(experiment)).FindExport("mask.fits")
                                        )
                                    )
                                )
                                .Pixels,
                            pixel => pixel == 1
                        );
                passes += (double)observed.Count(true) / observed.Length;
                return Expose(
                    stars,
                    observed,
                    random,
                    messy && stage > 1 ? (random.Next(-25, 26), random.Next(-25, 26)) : default,
                    messy
                );
            },
            stages: 12
        );

        var table = (await Workspace.SmartAsync("results", experiment, "--sources")).Succeeded();
        var found = table
            .Split('\n')[1..^1]
            .Select(line => Array.ConvertAll(line.Split(',')[..2], cell => double.Parse(cell, null)))
            .ToArray();
        static bool IsNear(double[] source, (double X, double Y, double) star) =>
            double.Hypot(source[0] - star.X, source[1] - star.Y) <= 3;
        return (
            found.Average(source => stars.Any(star => IsNear(source, star)) ? 0 : 1),
            stars.Average(star => found.Any(source => IsNear(source, star)) ? 0 : 1),
            passes
        );
    }
}
