using SmartFunctions.Core.Models;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Fitting;

/// <summary>A parameter of the <see cref="NoiseShape"/>, as the fit of two groups sees it.</summary>
/// <param name="Get">Reads it.</param>
/// <param name="With">Changes it.</param>
/// <param name="Low">Its least value.</param>
/// <param name="High">Its greatest value.</param>
internal sealed record NoiseParameter(
    Func<NoiseShape, double> Get,
    Func<NoiseShape, double, NoiseShape> With,
    double Low,
    double High
)
{
    /// <summary>Small enough for a derivative good to six digits, and far above rounding error.</summary>
    private const double UsualNudge = 2e-6;

    /// <summary>
    /// The standard scale starts from robust estimates, so the mean and the sd lie well inside their ranges.
    /// </summary>
    public static NoiseParameter Mean { get; } =
        new(noise => noise.Mean, (noise, value) => noise with { Mean = value }, Low: -10, High: 10);

    public static NoiseParameter LogSd { get; } =
        new(noise => Math.Log(noise.Sd), (noise, value) => noise with { Sd = Math.Exp(value) }, Low: -4, High: 4);

    /// <summary>The overdispersion of counts. It has a floor, where their law is the Poisson or the binomial.</summary>
    public static NoiseParameter Dispersion { get; } =
        new(noise => noise.Dispersion, (noise, value) => noise with { Dispersion = value }, Low: 1e-3, High: 4)
        {
            IsShare = true,
        };

    private bool IsShare { get; init; }

    /// <summary>The step of a forward difference.</summary>
    public double Nudge(NoiseShape noise) => IsShare ? Get(noise) * Tolerances.Nudge : UsualNudge;

    public NoiseShape Move(NoiseShape noise, double by) => With(noise, Get(noise) + by);

    public NoiseShape MoveWithinRange(NoiseShape noise, double by) =>
        With(noise, Math.Clamp(Get(noise) + by, Low, High));

    /// <summary>Whether it lies at the end of its range in this direction.</summary>
    public bool IsBlocked(NoiseShape noise, double direction) => direction < 0 ? Get(noise) <= Low : Get(noise) >= High;
}
