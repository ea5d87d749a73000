using SmartFunctions.Core.Checks;
using SmartFunctions.Core.Engine;
using SmartFunctions.Core.Fitting;
using SmartFunctions.Core.Mixtures;
using SmartFunctions.Core.NoiseModels;
using SmartFunctions.Core.Summaries;

namespace SmartFunctions.Core.Priors;

/// <summary>
/// The prior of the paper's Algorithm 1, where the share of signals, π, and their effects, g, are given.
/// </summary>
internal sealed class GivenPrior(ScreenSettings settings) : IPrior
{
    /// <summary>Puts a user's prior on the standard scale, on which one of the input's units is 1/spread.</summary>
    public static Model Of(Prior prior, NoiseShape noise, double spread)
    {
        var signals = prior.Atoms.Select(
            (effect, k) => new Atom(effect / spread, 0, IsSignal: true, prior.Weights?[k] ?? 1)
        );
        return Model.TwoGroups(noise, prior.Pi, [.. signals]);
    }

    public PriorFit? Fit(Evidence evidence) =>
        evidence.Before.Model is null ? new(Of(settings.Prior!, Null(evidence.All), evidence.Now.Scale!.Spread)) : null;

    public IEnumerable<Warning> Doubts(ScreenState state, Summary all) => ModelChecks.OfNull(settings, state, all);

    /// <summary>A null that was not given is estimated as the adaptive method would.</summary>
    private NoiseShape Null(Summary all) =>
        settings.Null is null
            ? new NoiseSearch(settings, new GaussianNoise(known: null), all, previous: null).Refit().Fit.Noise
            : NoiseShape.Standard;
}
