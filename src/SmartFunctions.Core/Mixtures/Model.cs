using SmartFunctions.Core.NoiseModels;

namespace SmartFunctions.Core.Mixtures;

/// <summary>One component of the distribution of effects, on the standard scale.</summary>
/// <param name="Effect">Its distance from the null mean.</param>
/// <param name="Width">
/// The standard deviation of the effects it stands for, which covers the gap to its neighbours.
/// </param>
/// <param name="IsSignal">Whether units from it are signals.</param>
/// <param name="Weight">Its share of all units.</param>
internal readonly record struct Atom(double Effect, double Width, bool IsSignal, double Weight = 0)
{
    /// <summary>The log of its units' noise scale, over the typical one.</summary>
    public double LogScale { get; init; }

    /// <summary>Whether its effect is a null unit's lasting bias.</summary>
    public bool IsBias { get; init; }
}

/// <summary>The additions to Gaussian noise that the data have supported.</summary>
[Flags]
internal enum NoiseFeatures
{
    None = 0,

    /// <summary>Student t tails and gross outliers.</summary>
    Tails = 1,

    /// <summary>
    /// A bias that stays with a null unit. It may have heavy tails, and be larger where the noise is.
    /// </summary>
    Bias = 2,

    /// <summary>A spread that grows with the effect.</summary>
    Growth = 4,

    /// <summary>Real effects under <c>minEffect</c>, which count as nulls.</summary>
    SmallEffects = 8,

    /// <summary>
    /// A noise scale of each unit's own. An effect then counts against the larger of that and the typical one.
    /// </summary>
    Scales = 16,

    /// <summary>Errors that reach further on one side.</summary>
    Skew = 32,

    /// <summary>A shift of stage 2, which is fitted with the noise because neither is known before the other.</summary>
    SecondShift = 64,

    /// <summary>A factor on the noise of stage 2, likewise.</summary>
    SecondScale = 128,

    /// <summary>Effects that do not grow with their unit's noise scale.</summary>
    UnscaledEffects = 256,

    /// <summary>Standard errors that differ more than the errors do.</summary>
    Moderation = 512,

    /// <summary>Skew that starts at the mode, as when errors have a bound close by.</summary>
    Lean = 1024,
}

/// <summary>Everything that is needed to score a unit, on the standard scale.</summary>
/// <param name="Noise">The distribution of measurement error.</param>
/// <param name="Atoms">The distribution of effects, nulls included, in order of effect.</param>
internal sealed record Model(NoiseShape Noise, Atom[] Atoms)
{
    public NoiseFeatures Features { get; init; }

    /// <summary>
    /// The atoms before <see cref="NoiseShape.Expand"/>. Absent where nothing was fitted, and in format 1.
    /// </summary>
    public Atom[]? Effects { get; init; }

    /// <summary>
    /// What each stratum adds to a unit's log odds of being a signal. Absent where covariates say nothing of those.
    /// </summary>
    public double[]? Lifts { get; init; }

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
