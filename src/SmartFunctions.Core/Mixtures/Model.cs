using SmartFunctions.Core.NoiseModels;

namespace SmartFunctions.Core.Mixtures;

/// <summary>One component of the distribution of effects, on the standard scale.</summary>
/// <param name="Effect">Its distance from the null mean.</param>
/// <param name="Width">
/// The standard deviation of the effects it stands for, which covers the gap to its neighbours.
/// </param>
/// <param name="IsSignal">Whether units from it are signals.</param>
/// <param name="Weight">Its share of all units.</param>
internal readonly record struct Atom(double Effect, double Width, bool IsSignal, double Weight = 0);

/// <summary>The additions to Gaussian noise that the data have supported.</summary>
[Flags]
internal enum NoiseFeatures
{
    None = 0,

    /// <summary>Student t tails and gross outliers.</summary>
    Tails = 1,

    /// <summary>A Gaussian bias that stays with a null unit through all its measurements.</summary>
    Bias = 2,

    /// <summary>A spread that grows with the effect.</summary>
    Growth = 4,

    /// <summary>Real effects under <c>minEffect</c>, which count as nulls.</summary>
    SmallEffects = 8,
}

/// <summary>Everything that is needed to score a unit, on the standard scale.</summary>
/// <param name="Noise">The distribution of measurement error.</param>
/// <param name="Atoms">The distribution of effects, nulls included, in order of effect.</param>
internal sealed record Model(NoiseShape Noise, Atom[] Atoms)
{
    public NoiseFeatures Features { get; init; }

    /// <summary>Whether each value has its own likelihood. Otherwise a unit's values are pooled first.</summary>
    public bool SeparateValues { get; init; }

    /// <summary>
    /// Whether signals are scored at their posterior mean effect, as Algorithm 2 does, and not over the whole mixture.
    /// </summary>
    public bool PlugIn { get; init; }

    /// <summary>Whether the data favour some signal over none clearly enough to allow discoveries.</summary>
    public bool SignalsEvident { get; init; } = true;

    /// <summary>
    /// The null standard deviation in which <c>minEffect</c> is counted once the noise has additions. Stage 1 sets it.
    /// </summary>
    public double EffectUnit { get; init; } = 1;

    /// <summary>An atom at zero with weight 1 − π, and the signals with their weights scaled to sum to π.</summary>
    public static Model TwoGroups(NoiseShape noise, double signalShare, Atom[] signals)
    {
        var total = signals.Sum(atom => atom.Weight);
        var atoms = signals
            .Where(atom => atom.Weight > 0)
            .Select(atom => atom with { Weight = signalShare * atom.Weight / total })
            .Append(new Atom(0, 0, IsSignal: false, 1 - signalShare));
        return new Model(noise, [.. atoms.OrderBy(atom => atom.Effect)]);
    }

    /// <summary>The share of signals, π.</summary>
    public double SignalShare() => Atoms.Where(atom => atom.IsSignal).Sum(atom => atom.Weight);

    /// <summary>The spread of one measurement of a null unit: the core of the noise, and the bias.</summary>
    public double NullSd() => Math.Sqrt(Math.Pow(Noise.CoreSd(), 2) + Noise.Bias);
}
