using MathNet.Numerics;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Units;
using Series = SmartFunctions.Core.Units.Series;

namespace SmartFunctions.Core.Checks;

/// <summary>
/// Whether a signal's effect has changed over time. A steady effect is weighed against one that steps down, or up, at
/// any stage: Bayes factors for one change point (Smith 1975, Biometrika 62, 407). The effect's prior is the fitted
/// one, which allows for a signal having been declared when its values happened to be high. One instance serves one
/// thread.
/// </summary>
internal sealed class Trends
{
    /// <summary>Before any signal has been watched, this share is taken to fade, and as many to grow.</summary>
    public const double UsualShare = 0.1;

    private const int FewestStages = 3;

    /// <summary>A signal is steady only if its values are this many times likelier so than if it faded.</summary>
    private const double SteadyFactor = 2;

    /// <summary>Each fitted size is smoothed over this share of itself, since a fit keeps only a few.</summary>
    private const double Smoothing = 1.0 / 3;

    /// <summary>
    /// This share of effects is taken to be of any size, up to some times the largest that was fitted.
    /// </summary>
    private const double UnforeseenShare = 0.01;
    private const double UnforeseenWidth = 5;

    /// <summary>The effect on the low side of a step, over that on its high side.</summary>
    private static readonly double[] Steps = [0, 1.0 / 3];

    private readonly Model model;
    private readonly EffectValues effects;
    private readonly Atom[] sizes;

    public Trends(Model model, Scale scale)
    {
        this.model = model;
        effects = new EffectValues(model.Noise, scale);
        var real = Array.FindAll(model.Sizes(), size => size.IsSignal || size.IsSmall);
        sizes =
        [
            .. real.Select(size => size with { Width = double.Hypot(size.Width, Smoothing * size.Effect) }),
            new(
                0,
                UnforeseenWidth * real.Max(size => Math.Abs(size.Effect)),
                IsSignal: true,
                UnforeseenShare * real.Sum(size => size.Weight)
            ),
        ];
    }

    /// <summary>A signal's trend, where this share of signals fades.</summary>
    public Trend Of(Series series, double fadingShare) =>
        LogFactors(series) is not var (fading, growing) ? Trend.Unknown
        : fading > Math.Max(0, -SpecialFunctions.Logit(fadingShare)) && fading > growing ? Trend.Fading
        : growing > -SpecialFunctions.Logit(UsualShare) ? Trend.Growing
        : fading < -Math.Log(SteadyFactor) ? Trend.Steady
        : Trend.Unknown;

    /// <summary>The logs of the factors for a step down and for a step up. Null with too few stages.</summary>
    public (double Fading, double Growing)? LogFactors(Series series)
    {
        if (series.Count < FewestStages)
        {
            return null;
        }

        var stages = ByStage(series, out var factor);
        if (stages.Count < FewestStages)
        {
            return null;
        }

        var all = Moments.Of([.. stages]);
        var steady = LogEvidence(factor, all, default, 0);
        var before = default(Moments);
        var after = all;
        var fading = double.NegativeInfinity;
        var growing = double.NegativeInfinity;
        foreach (var stage in stages.SkipLast(1))
        {
            before = before.Plus(stage);
            after = after.Less(stage);
            foreach (var step in Steps)
            {
                fading = LogSum(fading, LogEvidence(factor, before, after, step));
                growing = LogSum(growing, LogEvidence(factor, after, before, step));
            }
        }

        var shapes = Math.Log((stages.Count - 1) * Steps.Length);
        return (fading - shapes - steady, growing - shapes - steady);
    }

    /// <summary>The unit's effect in each stage, on the standard scale.</summary>
    /// <param name="series">Its values.</param>
    /// <param name="factor">How much larger than a typical unit's its effects are.</param>
    public List<Observation> ByStage(Series series, out double factor)
    {
        var stages = effects.ByStage(series);
        var variance = model.SeparateValues && stages.Count > 1 ? OwnVariance(stages) : 1;
        factor = model.Noise.EffectFactor(Math.Log(variance) / 2);
        return stages.ConvertAll(stage => stage with { Precision = stage.Precision / variance });
    }

    /// <summary>
    /// A unit's variance over the typical one, moderated by the fitted scales. It is the logarithmic mean of that about
    /// one level and that about the best step, with which a Gaussian likelihood ratio equals that of Student's t.
    /// </summary>
    private double OwnVariance(List<Observation> stages)
    {
        var before = default(Moments);
        var after = Moments.Of([.. stages]);
        var freedom = model.Noise.ScaleFreedom();
        var steady = freedom + after.Scatter;
        var stepped = steady;
        foreach (var stage in stages.SkipLast(1))
        {
            before = before.Plus(stage);
            after = after.Less(stage);
            stepped = Math.Min(stepped, freedom + before.Scatter + after.Scatter);
        }

        var mean =
            steady > stepped ? (steady - stepped) / SpecialFunctions.Log1p((steady - stepped) / stepped) : steady;
        return mean / (freedom + stages.Count - 1);
    }

    private static double LogSum(double one, double other) =>
        Math.Max(one, other) + SpecialFunctions.Log1p(Math.Exp(-Math.Abs(one - other)));

    /// <summary>
    /// The log-likelihood over that of no effect, if some values have the whole effect and the others a share of it.
    /// </summary>
    private double LogEvidence(double factor, Moments whole, Moments others, double share)
    {
        var score = factor * (whole.Sum + (share * others.Sum));
        var information = factor * factor * (whole.Weight + (share * share * others.Weight));
        Span<double> logs = stackalloc double[sizes.Length];
        var highest = double.NegativeInfinity;
        for (var k = 0; k < sizes.Length; k++)
        {
            var (effect, width, _, _) = sizes[k];
            var gain = (score * score * width * width) + (2 * score * effect) - (information * effect * effect);
            logs[k] = gain / (2 * (1 + (information * width * width)));
            highest = Math.Max(highest, logs[k]);
        }

        var sum = 0.0;
        for (var k = 0; k < sizes.Length; k++)
        {
            var (_, width, _, weight) = sizes[k];
            sum += weight * Math.Exp(logs[k] - highest) / Math.Sqrt(1 + (information * width * width));
        }

        return highest + Math.Log(sum);
    }
}
