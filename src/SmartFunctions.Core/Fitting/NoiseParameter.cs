using SmartFunctions.Core.Models;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Fitting;

/// <summary>A parameter of the <see cref="NoiseShape"/>, as the fit of two groups sees it.</summary>
/// <param name="Get">Reads it.</param>
/// <param name="With">Changes it.</param>
/// <param name="Range">Its least and its greatest value.</param>
internal sealed record NoiseParameter(
    Func<NoiseShape, double> Get,
    Func<NoiseShape, double, NoiseShape> With,
    Func<NoiseShape, (double Low, double High)> Range
)
{
    /// <summary>Small enough for a derivative good to six digits, and far above rounding error.</summary>
    private const double UsualNudge = 2e-6;

    /// <summary>The overdispersion of counts has this floor, where their law is the Poisson or the binomial.</summary>
    public const double LeastDispersion = 1e-3;

    public static NoiseParameter Mean { get; } =
        new(noise => noise.Mean, (noise, value) => noise with { Mean = value }, noise => noise.MeanRange());

    public static NoiseParameter LogSd { get; } =
        new(
            noise => Math.Log(noise.Sd),
            (noise, value) => noise with { Sd = Math.Exp(value) },
            noise => (Math.Max(-4, Math.Log(noise.LeastSd())), 4)
        );

    public static NoiseParameter Dispersion { get; } =
        new(noise => noise.Dispersion, (noise, value) => noise with { Dispersion = value }, _ => (LeastDispersion, 4))
        {
            IsShare = true,
        };

    private bool IsShare { get; init; }

    /// <summary>The step of a difference. That of a rate leads away from the end of its range.</summary>
    public double Nudge(NoiseShape noise) =>
        IsShare ? Get(noise) * Tolerances.Nudge
        : noise.Counted is not null && Get(noise) > 0 ? -UsualNudge
        : UsualNudge;

    public NoiseShape Move(NoiseShape noise, double by) => With(noise, Get(noise) + by);

    public NoiseShape MoveWithinRange(NoiseShape noise, double by) =>
        With(noise, Math.Clamp(Get(noise) + by, Range(noise).Low, Range(noise).High));

    /// <summary>Whether it lies at the end of its range in this direction.</summary>
    public bool IsBlocked(NoiseShape noise, double direction) =>
        direction < 0 ? Get(noise) <= Range(noise).Low : Get(noise) >= Range(noise).High;
}
