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

    /// <summary>
    /// The standard scale starts from robust estimates, so the mean and the sd lie well inside their ranges.
    /// </summary>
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

    /// <summary>The overdispersion of counts. It has a floor, where their law is the Poisson or the binomial.</summary>
    public static NoiseParameter Dispersion { get; } =
        new(
            noise => noise.Dispersion,
            (noise, value) => noise with { Dispersion = value },
            Low: 1e-3,
            High: 4,
            LongestStep: 0.3
        )
        {
            IsShare = true,
        };

    /// <summary>The degrees of freedom of the errors start at 50.</summary>
    public static NoiseParameter Tail { get; } =
        new(noise => noise.Tail, (noise, value) => noise with { Tail = value }, Low: 0, High: 0.6, LongestStep: 0.15)
        {
            Feature = NoiseFeatures.Tails,
            First = 0.02,
        };

    /// <summary>The degrees of freedom of a bias start at 4, the usual choice for a robust model.</summary>
    public static NoiseParameter BiasTail { get; } =
        new(
            noise => noise.BiasTail,
            (noise, value) => noise with { BiasTail = value },
            Low: 0.01,
            High: 0.5,
            LongestStep: 0.15
        )
        {
            Feature = NoiseFeatures.Bias,
            First = 0.25,
        };

    /// <summary>
    /// The parameters of the additions. Each range ends where the addition would start to mimic signals.
    /// </summary>
    public static IReadOnlyList<NoiseParameter> OfAdditions { get; } =
    [
        Tail,
        new(
            noise => noise.Outliers,
            (noise, value) => noise with { Outliers = value },
            Low: 1e-6,
            High: 0.2,
            LongestStep: 0.02
        )
        {
            Feature = NoiseFeatures.Tails,
            First = 1e-4,
            IsShare = true,
        },
        new(noise => noise.Growth, (noise, value) => noise with { Growth = value }, Low: 0, High: 1, LongestStep: 0.1)
        {
            Feature = NoiseFeatures.Growth,
        },
        new(noise => noise.Bias, (noise, value) => noise with { Bias = value }, Low: 0, High: 1, LongestStep: 0.15)
        {
            Feature = NoiseFeatures.Bias,
            First = 0.01,
        },
        new(
            noise => noise.ScaleVariance,
            (noise, value) => noise with { ScaleVariance = value },
            Low: 1e-3,
            High: 2,
            LongestStep: 0.15
        )
        {
            Feature = NoiseFeatures.Scales,
            First = 0.01,
        },
        new(
            noise => noise.ScaleSkew,
            (noise, value) => noise with { ScaleSkew = value },
            Low: -0.3,
            High: 0.3,
            LongestStep: 0.1
        )
        {
            Feature = NoiseFeatures.Scales,
        },
        new(
            noise => noise.StretchUp,
            (noise, value) => noise with { StretchUp = value },
            Low: -1,
            High: 0.6,
            LongestStep: 0.2
        )
        {
            Feature = NoiseFeatures.Skew,
        },
        new(
            noise => noise.StretchDown,
            (noise, value) => noise with { StretchDown = value },
            Low: -1,
            High: 0.6,
            LongestStep: 0.2
        )
        {
            Feature = NoiseFeatures.Skew,
        },
        new(noise => noise.Lean, (noise, value) => noise with { Lean = value }, Low: -0.9, High: 0.9, LongestStep: 0.2)
        {
            Feature = NoiseFeatures.Lean,
        },
        BiasTail,
        new(
            noise => noise.BiasPower,
            (noise, value) => noise with { BiasPower = value },
            Low: 0,
            High: 1.5,
            LongestStep: 0.5
        )
        {
            Feature = NoiseFeatures.Bias,
            First = 0.5,
        },
        new(
            noise => noise.Unscaled,
            (noise, value) => noise with { Unscaled = value },
            Low: 0,
            High: 1,
            LongestStep: 0.5
        )
        {
            Feature = NoiseFeatures.UnscaledEffects,
        },
        new(
            noise => noise.Moderation,
            (noise, value) => noise with { Moderation = value },
            Low: 0,
            High: 1,
            LongestStep: 0.3
        )
        {
            Feature = NoiseFeatures.Moderation,
        },
        new(
            noise => noise.LevelOf(1).Shift,
            (noise, value) => noise.WithLevel(1, noise.LevelOf(1) with { Shift = value }),
            -StageLevel.MostShift,
            StageLevel.MostShift,
            LongestStep: 0.3
        )
        {
            Feature = NoiseFeatures.SecondShift,
        },
        new(
            noise => noise.LevelOf(1).LogScale,
            (noise, value) => noise.WithLevel(1, noise.LevelOf(1) with { LogScale = value }),
            -StageLevel.MostLogScale,
            StageLevel.MostLogScale,
            LongestStep: 0.3
        )
        {
            Feature = NoiseFeatures.SecondScale,
        },
    ];

    /// <summary>The addition that it belongs to.</summary>
    public NoiseFeatures Feature { get; private init; }

    /// <summary>Where it starts, if it has no slope to follow at zero.</summary>
    public double First { get; private init; }

    private bool IsShare { get; init; }

    /// <summary>The step of a forward difference.</summary>
    public double Nudge(NoiseShape noise) => IsShare ? Get(noise) * RelativeNudge : UsualNudge;

    public NoiseShape Move(NoiseShape noise, double by) => With(noise, Get(noise) + by);

    public NoiseShape MoveWithinRange(NoiseShape noise, double by) =>
        With(noise, Math.Clamp(Get(noise) + by, Low, High));

    /// <summary>The nearest step to this one that is neither too long nor out of range.</summary>
    public double Allow(NoiseShape noise, double step) =>
        Math.Clamp(Math.Clamp(step, Low - Get(noise), High - Get(noise)), -LongestStep, LongestStep);

    /// <summary>Whether it lies at the end of its range in this direction.</summary>
    public bool IsBlocked(NoiseShape noise, double direction) => direction < 0 ? Get(noise) <= Low : Get(noise) >= High;
}
