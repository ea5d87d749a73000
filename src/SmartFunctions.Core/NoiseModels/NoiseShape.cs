using SmartFunctions.Core.Mixtures;
using SmartFunctions.Core.Summaries;

namespace SmartFunctions.Core.NoiseModels;

/// <summary>How a stage differs from the first.</summary>
/// <param name="Shift">What it adds to every value, on the standard scale.</param>
/// <param name="LogScale">The log of the factor on its noise.</param>
internal readonly record struct StageLevel(double Shift, double LogScale)
{
    /// <summary>A stage beyond these bounds is a mistake to be reported, not a level to be absorbed.</summary>
    public const double MostShift = 10;

    public const double MostLogScale = 1.1;
}

/// <summary>
/// The distribution of a measurement x with precision w, given its unit's effect η and scale σ: x = Mean + η + s·e,
/// with s² = σ²·Sd²(1 + Growth·η²)/w + width². <see cref="ErrorShape"/> describes e, and <see cref="UnitKinds"/> σ and
/// the η of a null unit. All zeros is the plain Gaussian model.
/// </summary>
internal readonly record struct NoiseShape(
    double Mean,
    double Sd,
    double Tail = 0,
    double Outliers = 0,
    double Growth = 0,
    double Bias = 0
)
{
    /// <summary>N(0, 1).</summary>
    public static NoiseShape Standard => new(0, 1);

    /// <summary>The variance of log σ over the units.</summary>
    public double ScaleVariance { get; init; }

    /// <summary>How much further log σ reaches up than down.</summary>
    public double ScaleSkew { get; init; }

    /// <summary>From 0, where effects grow with a loud unit's σ, to 1, where they do not.</summary>
    public double Unscaled { get; init; }

    /// <summary>How the errors above their mode are stretched, or squeezed when it is negative.</summary>
    public double StretchUp { get; init; }

    public double StretchDown { get; init; }

    /// <summary>How much wider the errors above the mode are than those under it, from −1 to 1.</summary>
    public double Lean { get; init; }

    /// <summary>
    /// One over the degrees of freedom of the lasting bias, whose squared scale is <see cref="Bias"/>.
    /// </summary>
    public double BiasTail { get; init; }

    /// <summary>The bias is multiplied by σ/√w to this power.</summary>
    public double BiasPower { get; init; }

    /// <summary>A given precision w counts as w to the power of 1 minus this.</summary>
    public double Moderation { get; init; }

    /// <summary>
    /// The scale, when values are counts. Then sampling and <see cref="Dispersion"/> take the place of Sd.
    /// </summary>
    public Scale? Counted { get; init; }

    /// <summary>The variance of a count's rate from one measurement to the next, on the standard scale.</summary>
    public double Dispersion { get; init; }

    /// <summary>Each stage's level, as far as any is known.</summary>
    public StageLevel[]? Levels { get; init; }

    public StageLevel LevelOf(int stage) => stage < Levels?.Length ? Levels[stage] : default;

    public NoiseShape WithLevel(int stage, StageLevel level)
    {
        var levels = new StageLevel[Math.Max(stage + 1, Levels?.Length ?? 0)];
        Levels?.CopyTo(levels, 0);
        levels[stage] = level;
        return this with { Levels = levels.All(each => each == default) ? null : levels };
    }

    /// <summary>
    /// The value without its stratum, and with its stage forgotten if that is like the first, so that equal values
    /// compare equal.
    /// </summary>
    public Observation Plain(Observation value) =>
        new(value.Value, value.Precision, LevelOf(value.Stage) == default ? 0 : value.Stage);

    /// <summary>
    /// Half the central 68% of the error: the standard deviation of a Gaussian, and stable under any tails.
    /// </summary>
    public double CoreSd() => (Counted is null ? Sd : Math.Sqrt(ErrorVariance(0))) * ErrorShape.CoreWidth(this);

    /// <summary>The kinds of unit that an atom stands for, which share its weight.</summary>
    public Atom[] Expand(Atom atom) => UnitKinds.Of(this, atom);

    /// <summary>The law of one value, for each of these kinds of unit.</summary>
    public ValueLaw Law(Atom[] atoms) =>
        Counted?.Family switch
        {
            Family.Counts => new NegativeBinomialLaw(this, atoms),
            Family.YesNo => new BetaBinomialLaw(this, atoms),
            _ => new ContinuousLaw(this, atoms),
        };

    /// <summary>Whether a unit can have this effect: a rate cannot be negative, or a chance above 1.</summary>
    public bool Reaches(double effect) =>
        Counted is not { } scale
        || Counting.Variance(scale.Family, scale.Centre + ((Mean + effect) * scale.Spread)) >= 0;

    /// <summary>The squared scale of the error of one typical value.</summary>
    public double ErrorVariance(double effect, double logScale = 0) =>
        Counted is null
            ? Sd * Sd * (1 + (Growth * effect * effect)) * Math.Exp(2 * logScale)
            : Counted.SamplingVariance(Mean + effect) + (Dispersion * Math.Exp(2 * logScale));

    /// <summary>
    /// The factor on the effects of units with this scale. The typical spread is 1 on the standard scale.
    /// </summary>
    public double EffectFactor(double logScale) =>
        ScaleVariance == 0 ? 1 : Math.Pow(Math.Max(1, ErrorVariance(0, logScale)), (1 - Unscaled) / 2);

    /// <summary>The precision that a value counts with.</summary>
    public double Weight(Observation value) =>
        Moderation == 0 && Levels is null
            ? value.Precision
            : Math.Pow(value.Precision, 1 - Moderation) * Math.Exp(-2 * LevelOf(value.Stage).LogScale);

    /// <summary>The factor on the lasting bias in a value of this precision.</summary>
    public double BiasFactor(double precision) => Math.Pow(precision, -BiasPower * (1 - Moderation) / 2);
}
