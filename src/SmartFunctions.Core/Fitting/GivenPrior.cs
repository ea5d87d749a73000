using SmartFunctions.Core.Models;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Fitting;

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
        evidence.Last is null ? new(Of(settings.Prior!, Null(evidence.All), evidence.Scale.Spread)) : null;

    /// <summary>A null that was not given is estimated as the adaptive method would.</summary>
    private NoiseShape Null(Summary all) =>
        settings.Null is null
            ? new TwoGroupFit(settings, new CellLikelihood(all, NoiseShape.Standard), NoiseShape.Standard).Best.Noise
            : NoiseShape.Standard;
}
