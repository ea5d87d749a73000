using System.Text.Json.Serialization;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Random;

namespace SmartFunctions.Inputs.Images.Sources;

/// <summary>
/// The law of a cell's highest peak in pure noise. Adler's formula for smooth fields is out by up to 40% on pixels, and
/// a few percent hide the faint sources. So it is corrected by a field of noise that goes through the same filter.
/// </summary>
/// <param name="Width">The standard deviation of the point-spread function.</param>
/// <param name="Factors">The correction at each quarter of a standard deviation, from <see cref="Lowest"/> up.</param>
internal sealed record PeakLaw(
    [property: JsonPropertyName("width")] double Width,
    [property: JsonPropertyName("factors")] double[] Factors
)
{
    /// <summary>A peak under this height says nothing of sources.</summary>
    public const float Lowest = 1;

    /// <summary>The corrections reach a height of 3. Above it the formula has the right shape.</summary>
    private const int Knots = 9;
    private const double KnotStep = 0.25;

    /// <summary>A field of this side fixes the last correction to 2%.</summary>
    private const int NoiseSide = 2048;

    /// <summary>From this height on, a cell's few peaks no longer lower the score.</summary>
    private const double Certain = 12;

    public static PeakLaw Of(MatchedFilter filter)
    {
        var draws = new double[NoiseSide * NoiseSide];
        Normal.Samples(new Xoshiro256StarStar(1, threadSafe: false), draws, 0, 1);
        var noise = new Pass(new FitsImage(NoiseSide, NoiseSide, Array.ConvertAll(draws, draw => (float)draw)), 1);
        var heights = MatchedFilter.Heights(filter.Apply(noise, unit: 1, (0, draws.Length)));
        var grid = new CellGrid(NoiseSide, NoiseSide, NoiseSide);
        var highest = new double[grid.Count];
        foreach (var pixel in Peaks.Above(heights, NoiseSide, Lowest))
        {
            var cell = grid.CellAt(pixel % NoiseSide, pixel / NoiseSide);
            highest[cell] = Math.Max(highest[cell], Peaks.Refine(heights, NoiseSide, pixel).Height);
        }

        double Factor(double height) =>
            (highest.Count(peak => peak > height) + 0.5) / highest.Length / Formula(height, filter.Width);
        return new(filter.Width, [.. Enumerable.Range(0, Knots).Select(knot => Factor(Lowest + (knot * KnotStep)))]);
    }

    /// <summary>The z-value with the same chance. Cells without a peak share the lower chances by lot.</summary>
    public double NormalScore(double height, double lot)
    {
        var chance = height > Lowest ? Chance(Math.Min(height, Certain)) : double.Lerp(Chance(Lowest), 1, lot);
        return Math.Max(0, height - Certain) - Normal.InvCDF(0, 1, chance);
    }

    /// <summary>The chance of a peak above a height, from their expected number per pixel (Adler 1981).</summary>
    private static double Formula(double height, double width)
    {
        var perPixel = height * Math.Exp(-height * height / 2) / (2 * width * width * Math.Pow(2 * Math.PI, 1.5));
        return -SpecialFunctions.Expm1(-CellGrid.Side * CellGrid.Side * perPixel);
    }

    /// <summary>The chance that a cell of noise has a peak above this height.</summary>
    public double Chance(double height)
    {
        var place = Math.Min((height - Lowest) / KnotStep, Knots - 1);
        var below = Math.Min((int)place, Knots - 2);
        return double.Lerp(Factors[below], Factors[below + 1], place - below) * Formula(height, Width);
    }
}
