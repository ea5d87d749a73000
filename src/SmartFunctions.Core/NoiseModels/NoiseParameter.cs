using SmartFunctions.Core.Mixtures;

namespace SmartFunctions.Core.NoiseModels;

/// <summary>A parameter of the <see cref="NoiseShape"/>, as the optimiser sees it.</summary>
/// <param name="Get">Reads it.</param>
/// <param name="With">Changes it.</param>
/// <param name="Low">Its least value.</param>
/// <param name="High">Its greatest value.</param>
/// <param name="LongestStep">How far one step may move it: about where the quadratic approximation ends.</param>
internal sealed record NoiseParameter(
    Func<NoiseShape, double> Get,
    Func<NoiseShape, double, NoiseShape> With,
    double Low,
    double High,
    double LongestStep
)
{
    /// <summary>Small enough for a derivative good to six digits, and far above rounding error.</summary>
    private const double UsualNudge = 2e-6;

    /// <summary>A share that may itself be as small as that is nudged in proportion.</summary>
    private const double RelativeNudge = 1e-3;

    /// <summary>The standard scale starts from robust estimates, so the mean and the sd lie well inside their ranges.</summary>
    public static NoiseParameter Mean { get; } =
        new(noise => noise.Mean, (noise, value) => noise with { Mean = value }, Low: -10, High: 10, LongestStep: 0.3);

    public static NoiseParameter LogSd { get; } =
        new(
            noise => Math.Log(noise.Sd),
            (noise, value) => noise with { Sd = Math.Exp(value) },
            Low: -4,
            High: 4,
            LongestStep: 0.3
        );

    /// <summary>The parameters of the additions. Each range ends where the addition would start to mimic signals.</summary>
    public static IReadOnlyList<NoiseParameter> OfAdditions { get; } =
    [
        new(noise => noise.Tail, (noise, value) => noise with { Tail = value }, Low: 0, High: 0.6, LongestStep: 0.15)
        {
            Feature = NoiseFeatures.Tails,
        },
        new(
            noise => noise.Outliers,
            (noise, value) => noise with { Outliers = value },
            Low: 1e-6,
            High: 0.2,
            LongestStep: 0.02
        )
        {
            Feature = NoiseFeatures.Tails,
            IsShare = true,
        },
        new(noise => noise.Growth, (noise, value) => noise with { Growth = value }, Low: 0, High: 1, LongestStep: 0.1)
        {
            Feature = NoiseFeatures.Growth,
        },
        new(noise => noise.Bias, (noise, value) => noise with { Bias = value }, Low: 0, High: 1, LongestStep: 0.15)
        {
            Feature = NoiseFeatures.Bias,
        },
    ];

    /// <summary>The addition that it belongs to.</summary>
    public NoiseFeatures Feature { get; private init; }

    private bool IsShare { get; init; }

    /// <summary>The step of a forward difference.</summary>
    public double Nudge(NoiseShape noise) => IsShare ? Get(noise) * RelativeNudge : UsualNudge;

    public NoiseShape Move(NoiseShape noise, double by) => With(noise, Get(noise) + by);

    public NoiseShape MoveWithinRange(NoiseShape noise, double by) =>
        With(noise, Math.Clamp(Get(noise) + by, Low, High));

    /// <summary>Whether it lies at the end of its range in this direction.</summary>
    public bool IsBlocked(NoiseShape noise, double direction) => direction < 0 ? Get(noise) <= Low : Get(noise) >= High;
}
