using SmartFunctions.Formats;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.Testing;

/// <summary>A field of 36 clear stars, and the conditions under which a pass sees it. Its noise is 1.</summary>
internal sealed record StarField(int Seed = 1)
{
    public const int Side = 192;
    public const double UsualWidth = 1.5;

    public double Scale { get; init; } = 1;

    public double Noise { get; init; } = 1;

    public double Width { get; init; } = UsualWidth;

    /// <summary>The factor on the stars alone.</summary>
    public double Brightness { get; init; } = 1;

    public double Degrees { get; init; }

    public bool IsMirrored { get; init; }

    public Func<int, int, double> Stray { get; init; } = (_, _) => 0;

    public (double X, double Y, double Flux)[] Stars()
    {
        var random = Draws.From(Seed);
        double Near(int place) => 21 + (30 * place) + (16 * (random.NextDouble() - 0.5));
        return
        [
            .. Enumerable
                .Range(0, 36)
                .Select(at => (Near(at % 6), Near(at / 6), 60 * Math.Pow(10, random.NextDouble()))),
        ];
    }

    public double[] Pixels(int pass)
    {
        var random = Draws.From((100 * Seed) + pass);
        double[] pixels =
        [
            .. Enumerable
                .Range(0, Side * Side)
                .Select(at => 100 + (Noise * random.Gaussian()) + Stray(at % Side, at / Side)),
        ];
        var (sin, cos) = Math.SinCos(double.DegreesToRadians(Degrees));
        foreach (var (across, up, flux) in Stars())
        {
            var (u, v) = ((IsMirrored ? -1 : 1) * (across - (Side / 2)), up - (Side / 2));
            var (x, y) = ((Side / 2) + (u * cos) - (v * sin), (Side / 2) + (u * sin) + (v * cos));
            for (var near = 0; near < 25 * 25; near++)
            {
                var (column, row) = ((int)x + (near % 25) - 12, (int)y + (near / 25) - 12);
                if (column is >= 0 and < Side && row is >= 0 and < Side)
                {
                    pixels[(row * Side) + column] +=
                        Brightness * flux * Bell(column - x, row - y, Width) / (2 * Math.PI * Width * Width);
                }
            }
        }

        return Array.ConvertAll(pixels, pixel => Scale * pixel);
    }

    public InputFile Pass(int pass, params string[] cards) => InputFile.Of($"pass{pass}.fits", Bytes(pass, cards));

    public byte[] Bytes(int pass, params string[] cards) =>
        [
            .. FitsFiles.Header("SIMPLE=T", "BITPIX=8", "NAXIS=0"),
            .. FitsFiles.Image("SCI", [Side, Side], Pixels(pass), cards),
        ];

    public static double Bell(double x, double y, double width) => Math.Exp(-((x * x) + (y * y)) / (2 * width * width));
}
