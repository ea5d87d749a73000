using System.Text.Json.Serialization;

namespace SmartFunctions.Core.Models;

/// <summary>One kind of unit: an effect and a noise scale, on the standard scale.</summary>
/// <param name="Effect">Its distance from the null mean.</param>
/// <param name="Width">
/// The standard deviation of the effects it stands for, which covers the gap to its neighbours.
/// </param>
/// <param name="IsSignal">Whether its units must be found.</param>
/// <param name="Weight">Its share of all units.</param>
internal readonly record struct Atom(
    [property: JsonPropertyName("effect")] double Effect,
    [property: JsonPropertyName("width")] double Width,
    [property: JsonPropertyName("isSignal")] bool IsSignal,
    [property: JsonPropertyName("weight")] double Weight = 0
)
{
    /// <summary>The log of its units' noise scale, over the typical one.</summary>
    [JsonPropertyName("logScale")]
    public double LogScale { get; init; }

    /// <summary>Whether its effect is real but under <c>minEffect</c>, so that its units may go either way.</summary>
    [JsonPropertyName("isSmall")]
    public bool IsSmall { get; init; }

    /// <summary>Whether its effect is a null unit's lasting deviation, as negative controls show it.</summary>
    [JsonPropertyName("isBias")]
    public bool IsBias { get; init; }
}

/// <summary>What a fit made of the negative controls.</summary>
internal enum ControlUse
{
    /// <summary>They set how far a null's lasting deviation reaches.</summary>
    [JsonStringEnumMemberName("used")]
    Used,

    /// <summary>They are like the samples, but cannot show a lasting deviation.</summary>
    [JsonStringEnumMemberName("counted")]
    Counted,

    [JsonStringEnumMemberName("too-few")]
    TooFew,

    /// <summary>They have much less noise than the samples.</summary>
    [JsonStringEnumMemberName("quiet")]
    LessNoisy,

    [JsonStringEnumMemberName("loud")]
    Noisier,

    /// <summary>They lie away from the samples' null.</summary>
    [JsonStringEnumMemberName("offset")]
    Offset,
}

/// <summary>Everything that is needed to score a unit, on the standard scale.</summary>
/// <param name="Noise">The distribution of measurement error.</param>
/// <param name="Atoms">The kinds of unit, nulls included, in order of effect.</param>
internal sealed record Model(
    [property: JsonPropertyName("noise")] NoiseShape Noise,
    [property: JsonPropertyName("atoms")] Atom[] Atoms
)
{
    public const double MostShareOutsideNull = 0.4;

    /// <summary>Whether a signal is defined by its size and sign. In the paper, any effect is a signal.</summary>
    [JsonPropertyName("bySize")]
    public bool BySize { get; init; }

    /// <summary>
    /// What each stratum adds to a unit's log odds of being a signal. Absent where covariates say nothing of those.
    /// </summary>
    [JsonPropertyName("lifts")]
    public double[]? Lifts { get; init; }

    /// <summary>
    /// How misses are charged on each side; see <see cref="Sides"/>. Absent where they count as they are.
    /// </summary>
    [JsonPropertyName("balance")]
    public Balance? Balance { get; init; }

    /// <summary>Absent without negative controls.</summary>
    [JsonPropertyName("controls")]
    public ControlUse? Controls { get; init; }

    /// <summary>The share of all units by which the controls may understate the nulls that look like signals.</summary>
    [JsonPropertyName("unseenBias")]
    public double UnseenBias { get; init; }

    /// <summary>For each fold of the negative controls, the weights that the atoms would have without it.</summary>
    [JsonPropertyName("foldWeights")]
    public double[][]? FoldWeights { get; init; }

    /// <summary>Where errors persist, the share of apparent effects that end within the screen.</summary>
    [JsonPropertyName("passingShare")]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public double PassingShare { get; init; }

    /// <summary>Whether each value has its own likelihood. Otherwise a unit's values are pooled first.</summary>
    [JsonPropertyName("separateValues")]
    public bool SeparateValues { get; init; }

    /// <summary>
    /// Whether signals are scored at their posterior mean effect, as Algorithm 2 does, and not over the whole mixture.
    /// </summary>
    [JsonPropertyName("plugIn")]
    public bool PlugIn { get; init; }

    /// <summary>Whether the data favour some signal over none clearly enough to allow discoveries.</summary>
    [JsonPropertyName("signalsEvident")]
    public bool SignalsEvident { get; set; } = true;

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

    /// <summary>The model that scores the negative controls of a fold. They had no part in it.</summary>
    public Model Without(int fold) =>
        this with
        {
            Atoms = [.. Atoms.Zip(FoldWeights![fold], (atom, weight) => atom with { Weight = weight })],
            FoldWeights = null,
        };

    /// <summary>The share of signals, π.</summary>
    public double SignalShare() => Atoms.Where(atom => atom.IsSignal).Sum(atom => atom.Weight);

    /// <summary>The share of units whose effect is real but under <c>minEffect</c>.</summary>
    public double SmallShare() => Atoms.Where(atom => atom.IsSmall).Sum(atom => atom.Weight);

    /// <summary>Whether the units with small effects are a share of at least twice this limit on misses.</summary>
    public bool HasSpread(double gamma) => SmallShare() >= 2 * gamma;

    /// <summary>The distribution of effects among units of the typical noise scale.</summary>
    public Atom[] Sizes()
    {
        var logScale = Atoms.MinBy(atom => Math.Abs(atom.LogScale)).LogScale;
        var kinds = Array.FindAll(Atoms, atom => atom.LogScale == logScale);
        var total = kinds.Sum(atom => atom.Weight);
        var factor = Noise.EffectFactor(logScale);
        return Array.ConvertAll(kinds, atom =>
            atom with
            {
                Effect = atom.Effect / factor,
                Width = atom.Width / factor,
                Weight = atom.Weight / total,
            }
        );
    }

    /// <summary>The size of the smallest effect that must be found, in a unit of the typical noise scale.</summary>
    public double SmallestSignal() => Sizes().Where(atom => atom.IsSignal).Min(atom => Math.Abs(atom.Effect));

    /// <summary>The logs of the noise scales in rising order, each with its share of the units.</summary>
    public (double LogScale, double Weight)[] Scales() =>
        [.. Atoms.GroupBy(atom => atom.LogScale).Select(kinds => (kinds.Key, kinds.Sum(atom => atom.Weight))).Order()];

    /// <summary>Whether so many units lie outside the null that it may as well be the other group.</summary>
    public bool LacksNulls() => Controls != ControlUse.Used && LargeShare() > MostShareOutsideNull;

    /// <summary>The share of units whose effect is as large as a signal's, on either side.</summary>
    public double LargeShare()
    {
        var least = SmallestSignal();
        return Sizes().Where(atom => Math.Abs(atom.Effect) >= least).Sum(atom => atom.Weight);
    }
}
