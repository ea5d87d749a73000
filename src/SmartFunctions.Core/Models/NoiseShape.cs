using System.Runtime.CompilerServices;
using System.Text.Json.Serialization;
using MathNet.Numerics.Distributions;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Models;

/// <summary>How a stage differs from the first.</summary>
/// <param name="Shift">What it adds to every value, on the standard scale.</param>
/// <param name="LogScale">The log of the factor on the part of its error that no earlier stage predicts.</param>
/// <param name="Links">The regression of its error on those of the stages before it, the latest first.</param>
/// <param name="RepeatCorrelation">The correlation of that part among a unit's repeats in one batch.</param>
internal readonly record struct StageLevel(
    [property: JsonPropertyName("shift")] double Shift,
    [property: JsonPropertyName("logScale")] double LogScale,
    [property: JsonPropertyName("links")] double[]? Links = null,
    [property: JsonPropertyName("repeatCorrelation")] double RepeatCorrelation = 0
)
{
    /// <summary>The coefficient on the error of so many stages before.</summary>
    public double Link(int lag) => lag <= Links?.Length ? Links[lag - 1] : 0;
}

/// <summary>
/// The distribution of a measurement x with precision w, given its unit's effect η and scale σ: x = Mean + η + s·e,
/// with s² = σ²·Sd²(1 + Growth·η²)/w + width². <see cref="ErrorShape"/> describes e, and <see cref="StageCovariance"/>
/// how the errors of one unit are tied together. All zeros is the plain Gaussian model.
/// </summary>
internal readonly record struct NoiseShape(
    [property: JsonPropertyName("mean")] double Mean,
    [property: JsonPropertyName("sd")] double Sd,
    [property: JsonPropertyName("tail")] double Tail = 0,
    [property: JsonPropertyName("outliers")] double Outliers = 0,
    [property: JsonPropertyName("growth")] double Growth = 0
)
{
    private const double MostMean = 10;

    /// <summary>A null this far behind its pile leaves it once in 30,000 values.</summary>
    private const double MostSdsBehindPile = 4;

    /// <summary>
    /// The scale of stage 1 takes all that leaves a pile for the null's tail, and overstates it up to so many times.
    /// </summary>
    private const double MostOverstated = 8;

    /// <summary>N(0, 1).</summary>
    public static NoiseShape Standard => new(0, 1);

    /// <summary>The variance of log σ over the units.</summary>
    [JsonPropertyName("scaleVariance")]
    public double ScaleVariance { get; init; }

    /// <summary>The error variance beyond which effects grow with a unit's noise, once that is learned.</summary>
    [JsonPropertyName("typicalVariance")]
    public double? TypicalVariance { get; init; }

    /// <summary>How the errors above their mode are stretched, or squeezed when it is negative.</summary>
    [JsonPropertyName("stretchUp")]
    public double StretchUp { get; init; }

    [JsonPropertyName("stretchDown")]
    public double StretchDown { get; init; }

    /// <summary>How much wider the errors above the mode are than those under it, from −1 to 1.</summary>
    [JsonPropertyName("lean")]
    public double Lean { get; init; }

    /// <summary>A given precision w counts as w to the power of 1 minus this.</summary>
    [JsonPropertyName("moderation")]
    public double Moderation { get; init; }

    /// <summary>
    /// The scale, when values are counts. Then sampling and <see cref="Dispersion"/> take the place of Sd.
    /// </summary>
    [JsonPropertyName("counted")]
    public Scale? Counted { get; init; }

    /// <summary>The step to which values are rounded. Each then stands for the interval that rounds to it.</summary>
    [JsonPropertyName("grain")]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public double Grain { get; init; }

    /// <summary>See <see cref="Scale.ClosedSide"/>.</summary>
    [JsonPropertyName("closedSide")]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public int ClosedSide { get; init; }

    /// <summary>Where that side's pile lies.</summary>
    [JsonPropertyName("closedAt")]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public double ClosedAt { get; init; }

    /// <summary>The variance of a count's rate from one measurement to the next, on the standard scale.</summary>
    [JsonPropertyName("dispersion")]
    public double Dispersion { get; init; }

    /// <summary>Each stage's level, as far as any is known.</summary>
    [JsonPropertyName("levels")]
    public StageLevel[]? Levels { get; init; }

    /// <summary>Present once errors are found to carry over from stage to stage.</summary>
    [JsonPropertyName("persistence")]
    public Persistence? Persistence { get; init; }

    /// <summary>
    /// From 0, where effects grow with a noisy unit's σ, to 1, where they do not, as under <c>minDifference</c>.
    /// </summary>
    [JsonPropertyName("unscaled")]
    public double Unscaled { get; init; }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public StageLevel LevelOf(int stage) => stage < Levels?.Length ? Levels[stage] : default;

    /// <summary>The noise with levels for so many stages. New ones are like the mean of those before them.</summary>
    public NoiseShape UpTo(int stages)
    {
        if (Levels is not { } known || known.Length >= stages)
        {
            return this;
        }

        var usual = new StageLevel(
            known.Average(level => level.Shift),
            known.Average(level => level.LogScale),
            RepeatCorrelation: StageCovariance.UsualRepeatCorrelation(this)
        );
        return this with { Levels = [.. known, .. Enumerable.Repeat(usual, stages - known.Length)] };
    }

    /// <summary>
    /// The same noise, with its standard deviation or that of a count's rate multiplied by e to this.
    /// </summary>
    public NoiseShape WithErrorScaled(double logFactor) =>
        Counted is null
            ? this with
            {
                Sd = Sd * Math.Exp(logFactor),
            }
            : this with
            {
                Dispersion = Dispersion * Math.Exp(2 * logFactor),
            };

    /// <summary>
    /// Half the central 68% of the error: the standard deviation of a Gaussian, and stable under any tails.
    /// </summary>
    public double CoreSd() => (Counted is null ? Sd : Math.Sqrt(ErrorVariance(0))) * ErrorShape.CoreWidth(this);

    /// <summary>The law of one value, for each of these kinds of unit.</summary>
    public ValueLaw Law(Atom[] atoms) =>
        Counted?.Family switch
        {
            Family.Counts => new NegativeBinomialLaw(this, atoms),
            Family.YesNo => new BetaBinomialLaw(this, atoms),
            _ => new ContinuousLaw(this, atoms),
        };

    /// <summary>
    /// Whether a unit can show this effect. A rate cannot be negative, a chance above 1, or a reading beyond its pile.
    /// </summary>
    public bool Reaches(double effect) =>
        effect == 0
        || (
            Counted is { } scale
                ? Counting.Variance(scale.Family, scale.Restore(Mean + effect)) >= 0
                : effect * ClosedSide <= 0
        );

    /// <summary>
    /// Whether a kind of unit has so many of its values in the null's pile that its readings lie under half a standard
    /// deviation from the null's.
    /// </summary>
    public bool Hides(Atom kind)
    {
        var sd = Math.Sqrt(ErrorVariance(kind.Effect, kind.LogScale) + (kind.Width * kind.Width));
        return ClosedSide != 0
            && Normal.CDF(0, sd, ClosedSide * (Mean + kind.Effect - ClosedAt)) > CoarseScale.ClosingShare;
    }

    /// <summary>
    /// The range of <see cref="Mean"/>. The standard scale starts from a robust estimate of it. No values show how far
    /// behind its pile a null lies that never leaves it, so that distance has a limit.
    /// </summary>
    public (double Low, double High) MeanRange()
    {
        var (low, high) = Counted?.MeanRange()
            ?? ClosedSide switch
            {
                < 0 => (ClosedAt - (MostSdsBehindPile * Sd), MostMean),
                > 0 => (-MostMean, ClosedAt + (MostSdsBehindPile * Sd)),
                _ => (-MostMean, MostMean),
            };
        return (Math.Max(low, -MostMean), Math.Min(high, MostMean));
    }

    /// <summary>The noise with its mean and its scale inside their ranges.</summary>
    public NoiseShape WithinRange()
    {
        var wide = Counted is null ? this with { Sd = Math.Max(Sd, LeastSd()) } : this;
        var (low, high) = wide.MeanRange();
        return wide with { Mean = Math.Clamp(Mean, low, high) };
    }

    /// <summary>
    /// The least scale of an error. Under a fifth of the step of their rounding, values cannot show how small it is,
    /// and nor can those of a null that stays in its pile.
    /// </summary>
    public double LeastSd() => Math.Max(Grain / 5, ClosedSide == 0 ? 0 : 1 / MostOverstated);

    /// <summary>Whether a value stands for an interval, because it is rounded or censored.</summary>
    public bool IsInterval(Observation value) => Grain > 0 || value.Censoring != Censoring.None;

    /// <summary>The squared scale of the error of one typical value.</summary>
    public double ErrorVariance(double effect, double logScale = 0) =>
        Counted is null
            ? Sd * Sd * (1 + (Growth * effect * effect)) * Math.Exp(2 * logScale)
            : Counted.SamplingVariance(Mean, effect)
                + (Dispersion * ShareOfDispersion(effect) * Math.Exp(2 * logScale));

    /// <summary>
    /// The factor on the effects of units with this scale. A size counts against the larger of its unit's standard
    /// deviation and the typical one.
    /// </summary>
    public double EffectFactor(double logScale) =>
        ScaleVariance > 0 && TypicalVariance is { } typical
            ? Math.Pow(Math.Max(1, ErrorVariance(0, logScale) / typical), (1 - Unscaled) / 2)
            : 1;

    /// <summary>
    /// The degrees of freedom that the spread of scales is worth, as a prior on one unit's variance (Smyth 2004).
    /// </summary>
    public double ScaleFreedom() => 1 / ((2 * ScaleVariance) + Tolerances.Rounding);

    /// <summary>The precision that a value counts with.</summary>
    public double Weight(Observation value) =>
        (Moderation == 0 ? value.Precision : Math.Pow(value.Precision, 1 - Moderation))
        * (LevelOf(value.Stage).LogScale is not 0 and var logScale ? Math.Exp(-2 * logScale) : 1);

    /// <summary>A rate that is nearer the end of its range than the mean of stage 1 has less room to vary.</summary>
    private double ShareOfDispersion(double effect) =>
        Math.Pow(Math.Max(Counted!.Rarity(Mean), Counted!.Rarity(Mean + effect)), 2);
}
