using SmartFunctions.Core.Mixtures;
using SmartFunctions.Core.Summaries;

namespace SmartFunctions.Core.Fitting;

/// <summary>The model of Algorithm 1, where π and g are given.</summary>
internal static class KnownPrior
{
    /// <summary>
    /// Puts the user's prior on the standard scale. A null that was not given is estimated as the adaptive method
    /// would.
    /// </summary>
    public static Model Fit(ScreenSettings settings, Prior prior, Scale scale, Summary summary)
    {
        var noise = settings.Null is null
            ? new AdaptiveFit(settings, summary, null).Fit(tryAdditions: false).Noise
            : new NoiseShape(0, 1);
        return Of(prior, noise, scale.Spread);
    }

    public static Model Of(Prior prior, NoiseShape noise, double spread) =>
        Combine(
            noise,
            prior.Pi,
            [.. prior.Atoms.Select((effect, k) => new Atom(effect / spread, 0, IsSignal: true, prior.Weights?[k] ?? 1))]
        );

    /// <summary>An atom at zero with weight 1 − π, and the signals with their weights scaled to sum to π.</summary>
    public static Model Combine(NoiseShape noise, double share, Atom[] signals)
    {
        var total = signals.Sum(atom => atom.Weight);
        var atoms = signals
            .Where(atom => atom.Weight > 0)
            .Select(atom => atom with { Weight = share * atom.Weight / total });
        return new Model(
            noise,
            [.. atoms.Append(new Atom(0, 0, IsSignal: false, 1 - share)).OrderBy(atom => atom.Effect)]
        );
    }
}
