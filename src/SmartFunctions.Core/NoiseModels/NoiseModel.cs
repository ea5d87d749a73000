using SmartFunctions.Core.Mixtures;
using SmartFunctions.Core.Summaries;

namespace SmartFunctions.Core.NoiseModels;

/// <summary>Something that the likelihood may add to the noise.</summary>
/// <param name="Adds">What it brings.</param>
/// <param name="Evidence">The gain in log-likelihood that it needs, as a multiple of the usual one.</param>
/// <param name="Needs">What must be in use already.</param>
internal sealed record Addition(NoiseFeatures Adds, double Evidence, NoiseFeatures Needs = NoiseFeatures.None);

/// <summary>
/// What is assumed about how a value scatters about its unit's effect, and what is left to be fitted.
/// </summary>
/// <param name="known">The null, when the user gave it.</param>
internal abstract class NoiseModel(NullDistribution? known)
{
    /// <summary>Whether the model needs a unit's separate values, and so a second value before any discovery.</summary>
    public abstract bool LearnsFromRepeats { get; }

    /// <summary>
    /// What the likelihood may add to the plain model. A tier is tried only when those before it fail.
    /// </summary>
    public virtual IReadOnlyList<Addition[]> Tiers => [];

    /// <summary>Where the first fit starts.</summary>
    public virtual NoiseShape Plain => NoiseShape.Standard;

    protected NullDistribution? Known => known;

    /// <summary>The standard scale, from some rows of stage 1.</summary>
    public virtual Scale ScaleOf(SampledRows sample) => Scale.From(sample.Rows, known);

    /// <summary>The model for values on this scale.</summary>
    public virtual NoiseModel On(Scale scale) => this;

    /// <summary>The parameters to fit when these additions are in use.</summary>
    public virtual IEnumerable<NoiseParameter> FreeParameters(NoiseFeatures features)
    {
        if (known is null)
        {
            yield return NoiseParameter.Mean;
        }

        // A known standard deviation covers all of the noise, so an addition takes its part from it.
        if (known is null || (LearnsFromRepeats && features != NoiseFeatures.None))
        {
            yield return NoiseParameter.LogSd;
        }

        foreach (var parameter in NoiseParameter.OfAdditions.Where(parameter => features.HasFlag(parameter.Feature)))
        {
            yield return parameter;
        }
    }

    /// <summary>Where to start a fit with exactly these additions, given a fit that had others.</summary>
    public NoiseShape Start(NoiseFeatures features, NoiseShape near, NoiseFeatures had)
    {
        NoiseParameter[] free = [.. FreeParameters(features)];
        foreach (var parameter in NoiseParameter.OfAdditions)
        {
            var value =
                parameter.Get(near) == 0 && !had.HasFlag(parameter.Feature) ? parameter.First : parameter.Get(near);
            near = parameter.With(near, free.Contains(parameter) ? value : 0);
        }

        return near;
    }
}
