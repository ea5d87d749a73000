namespace SmartFunctions.Core.Auditing;

/// <summary>
/// Finds fresh values that belong to other units, or have the other sign. A bad screen's signals shrink to nothing.
/// They do not turn round, and their effects do not turn up among the units that were the surest nulls.
/// </summary>
internal static class Mislabelling
{
    /// <summary>Fewer large effects than this may be chance.</summary>
    private const int Fewest = 10;

    /// <summary>Shuffling gives the rest a third of the sample's signals. No screen misses nearly as many.</summary>
    private const double MostLargeInRest = 0.15;

    /// <param name="units">The measured units.</param>
    /// <param name="size">A unit's apparent size, in smallest signals. A signal's declared side is positive.</param>
    public static IEnumerable<Warning> Find(FreshUnit[] units, Func<FreshUnit, double> size)
    {
        var sizes = units.ToLookup(unit => unit.Drawn.Stratum, size);
        double LargeShare(Stratum stratum) =>
            sizes[stratum].Select(each => Math.Abs(each) >= 1 ? 1.0 : 0).DefaultIfEmpty().Average();
        var held = sizes[Stratum.Signals].Count(each => each >= 1);
        var reversed = sizes[Stratum.Signals].Count(each => each <= -1);
        var strays = sizes[Stratum.Rest].Count(each => Math.Abs(each) >= 1);
        var looksShuffled = LargeShare(Stratum.Rest) > Math.Max(MostLargeInRest, LargeShare(Stratum.Signals) / 2);
        if (strays >= Fewest && looksShuffled && sizes.Contains(Stratum.Signals))
        {
            yield return Concern.OddStage.Raise(
                $"{LargeShare(Stratum.Rest):0%} of the surest nulls have large effects, and",
                $"{LargeShare(Stratum.Signals):0%} of the signals. It looks like shuffled ids."
            );
        }
        else if (reversed >= Fewest && reversed > 2 * held)
        {
            yield return Concern.OddStage.Raise(
                $"{reversed:N0} signals have large effects on the other side, and {held:N0} on their own.",
                $"It looks like a changed sign, or swapped groups."
            );
        }
    }
}
