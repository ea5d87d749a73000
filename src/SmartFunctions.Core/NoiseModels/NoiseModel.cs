using SmartFunctions.Core.Mixtures;

namespace SmartFunctions.Core.NoiseModels;

/// <summary>Additions to the noise that compete with each other, and the evidence that the best one needs.</summary>
/// <param name="Evidence">A multiple of the usual gain in log-likelihood.</param>
/// <param name="Additions">The additions.</param>
internal sealed record AdditionTier(double Evidence, params NoiseFeatures[] Additions);

/// <summary>What is assumed about how a value scatters about its unit's effect, and what is left to be fitted.</summary>
/// <param name="known">The null, when the user gave it.</param>
internal abstract class NoiseModel(NullDistribution? known)
{
    /// <summary>Whether the model needs a unit's separate values, and so a second value before any discovery.</summary>
    public abstract bool LearnsFromRepeats { get; }

    /// <summary>What the likelihood may add to the plain model. A tier is tried only when those before it fail.</summary>
    public virtual IReadOnlyList<AdditionTier> Additions => [];

    /// <summary>The parameters to fit when these additions are in use.</summary>
    public virtual IEnumerable<NoiseParameter> FreeParameters(NoiseFeatures features)
    {
        // With free atoms on both sides of zero, the data no longer say where zero is.
        if (known is null && !features.HasFlag(NoiseFeatures.SmallEffects))
        {
            yield return NoiseParameter.Mean;
        }

        // A known standard deviation covers all of the noise, so an addition takes its part from it.
        if (known is null || (LearnsFromRepeats && features != NoiseFeatures.None))
        {
            yield return NoiseParameter.LogSd;
        }
    }

    /// <summary>Where to start a fit with these additions, given a fit that may lack some of them.</summary>
    public virtual NoiseShape Start(NoiseFeatures features, NoiseShape near) => near;
}
