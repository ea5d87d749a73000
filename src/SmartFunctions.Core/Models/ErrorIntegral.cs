using System.Runtime.CompilerServices;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Models;

/// <summary>
/// The points at which functions of a standardised error z are tabulated. They are evenly spaced in z/(knee + |z|), so
/// they are a thousandth apart at the centre and still reach any outlier.
/// </summary>
internal static class ErrorPoints
{
    public const int PerSide = 4096;
    public const float Knee = 4;

    /// <summary>The middle of each cell.</summary>
    public static double[] Middles { get; } = [.. Enumerable.Range(0, 2 * PerSide).Select(cell => At(cell + 0.5))];

    /// <summary>The edges of the cells. The two outermost cells are cut off at their middles.</summary>
    public static double[] Edges { get; } =
    [.. Enumerable.Range(0, (2 * PerSide) + 1).Select(edge => At(Math.Clamp(edge, 0.5, (2 * PerSide) - 0.5)))];

    private static double At(double cell)
    {
        var place = (cell / PerSide) - 1;
        return Knee * place / (1 - Math.Abs(place));
    }
}

/// <summary>A standardised error, and its cell among the <see cref="ErrorPoints"/>.</summary>
internal readonly record struct ErrorPlace(double Z, int Cell)
{
    private const double Farthest = ErrorPoints.Knee * ((2 * ErrorPoints.PerSide) - 1);

    public static ErrorPlace Lowest => new(-Farthest, 0);

    public static ErrorPlace Highest => new(Farthest, (2 * ErrorPoints.PerSide) - 1);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ErrorPlace Of(double z)
    {
        z = double.ClampNative(z, -Farthest, Farthest);
        return new(
            z,
            double.ConvertToIntegerNative<int>(((z / (ErrorPoints.Knee + Math.Abs(z))) + 1) * ErrorPoints.PerSide)
        );
    }

    /// <summary>The ends of the interval that a rounded or censored value stands for.</summary>
    /// <param name="z">The value, as a standardised error.</param>
    /// <param name="reach">Half the step of its rounding, likewise.</param>
    /// <param name="censoring">Which end is open.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static (ErrorPlace Low, ErrorPlace High) Around(double z, double reach, Censoring censoring) =>
        (
            censoring == Censoring.AtMost ? Lowest : Of(z - reach),
            censoring == Censoring.AtLeast ? Highest : Of(z + reach)
        );
}

/// <summary>
/// The integral of a function of the standardised error. That of the density is the likelihood of a rounded or
/// censored value (Tobin 1958, Econometrica 26, 24).
/// </summary>
internal sealed class ErrorIntegral
{
    /// <summary>A smaller chance is lost in the rounding of a difference.</summary>
    private const double LeastChance = 1e-15;

    /// <summary>Within each cell, the integral from the start is a line.</summary>
    private readonly (double Intercept, double Height)[] lines;

    /// <summary>Integrates a function with these heights at the middles of the cells.</summary>
    public ErrorIntegral(ReadOnlySpan<double> heights)
    {
        lines = new (double, double)[heights.Length];
        var edges = ErrorPoints.Edges;
        var sum = 0.0;
        for (var cell = 0; cell < lines.Length; cell++)
        {
            lines[cell] = (sum - (heights[cell] * edges[cell]), heights[cell]);
            sum += heights[cell] * (edges[cell + 1] - edges[cell]);
        }
    }

    public static ErrorIntegral OfDensity(NoiseShape noise)
    {
        var heights = new double[ErrorPoints.Middles.Length];
        new ErrorShape(noise, heights.Length).LogDensities(ErrorPoints.Middles, heights);
        return new(Array.ConvertAll(heights, Math.Exp));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double HeightAt(ErrorPlace place) => lines[place.Cell].Height;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Between(ErrorPlace low, ErrorPlace high) => UpTo(high) - UpTo(low);

    /// <summary>The integral of a density, which is never zero.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double ChanceBetween(ErrorPlace low, ErrorPlace high) => double.MaxNative(Between(low, high), LeastChance);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double UpTo(ErrorPlace place) => lines[place.Cell].Intercept + (lines[place.Cell].Height * place.Z);
}
