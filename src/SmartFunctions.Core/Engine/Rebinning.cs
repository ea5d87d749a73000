using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Engine;

/// <summary>
/// A change to decided units, as it changes the summary of all of them. Shards' changes add up exactly.
/// </summary>
/// <param name="Withdrawn">The units, as they were binned.</param>
/// <param name="Resettled">Those of them that are still decided, as they are now.</param>
internal sealed record Rebinning(Summary Withdrawn, Summary Resettled)
{
    public static Rebinning None { get; } = new(new(), new());

    /// <summary>The change to the units at some positions.</summary>
    public static Rebinning Of(Recipe recipe, Scale scale, UnitHistories before, UnitHistories after, int[] changed) =>
        changed.Length == 0
            ? None
            : new(recipe.Settled(before.Select(changed), scale), recipe.Settled(after.Select(changed), scale));

    public Rebinning Plus(Rebinning other) =>
        new(Summary.Merge(Withdrawn, other.Withdrawn), Summary.Merge(Resettled, other.Resettled));

    public Summary ApplyTo(Summary settled) =>
        Withdrawn.Units == 0 ? settled : Summary.Merge(settled.Less(Withdrawn), Resettled);
}
