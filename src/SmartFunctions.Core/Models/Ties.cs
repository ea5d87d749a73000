using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Models;

/// <summary>
/// How a unit's errors in one stage are tied to its earlier ones and to each other: by the stage's own links, and by
/// any <see cref="Persistence"/>.
/// </summary>
internal readonly ref struct Ties
{
    private readonly StageLevel level;
    private readonly ReadOnlySpan<double> carried;

    /// <summary>Works out the ties.</summary>
    /// <param name="noise">The noise.</param>
    /// <param name="before">The unit's earlier values.</param>
    /// <param name="stage">The stage.</param>
    /// <param name="room">A place for each lag that a persistence reaches. They are in use while the ties are.</param>
    public Ties(in NoiseShape noise, ReadOnlySpan<Observation> before, int stage, Span<double> room)
    {
        level = noise.LevelOf(stage);
        NewVariance = 1;
        RepeatCorrelation = level.RepeatCorrelation;
        if (noise.Persistence is { } persistence)
        {
            var unknown = persistence.Regress(before, stage, room);
            carried = room;
            NewVariance = unknown + 1 - persistence.Share;
            RepeatCorrelation = (unknown + (level.RepeatCorrelation * (1 - persistence.Share))) / NewVariance;
        }
    }

    /// <summary>The factor on the variance of the part of an error that no earlier stage predicts.</summary>
    public double NewVariance { get; }

    /// <summary>The correlation of that part among the repeats of one batch.</summary>
    public double RepeatCorrelation { get; }

    /// <summary>The longest lag that has a link.</summary>
    public int Reach => Math.Max(level.Links?.Length ?? 0, carried.Length - 1);

    /// <summary>The coefficient on the error of so many stages before.</summary>
    public double Link(int lag) => level.Link(lag) + (lag < carried.Length ? carried[lag] : 0);

    /// <summary>
    /// The coefficient of a repeat's error on each of so many before it in its batch: ρ/(1 + (m − 1)ρ).
    /// </summary>
    public double RepeatSlope(int before) =>
        before == 0 ? 0 : RepeatCorrelation / (1 + ((before - 1) * RepeatCorrelation));
}
