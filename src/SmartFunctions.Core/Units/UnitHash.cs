using System.Runtime.CompilerServices;

namespace SmartFunctions.Core.Units;

/// <summary>
/// The fixed pseudo-random number of a unit. It picks the unit's shard, its place in every sample and its rank among
/// ties, so that none of these depends on the order of rows. Stored experiments depend on these constants.
/// </summary>
internal static class UnitHash
{
    /// <summary>
    /// What is learned from some units is applied to each from the other folds, so that none vouches for itself.
    /// </summary>
    public const int Folds = 5;

    public static int Fold(long key) => (int)(Of(~key) % Folds);

    /// <summary>The SplitMix64 output function, a bijection on 64 bits.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Of(long key)
    {
        var x = unchecked((ulong)key + 0x9E3779B97F4A7C15);
        x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9;
        x = (x ^ (x >> 27)) * 0x94D049BB133111EB;
        return x ^ (x >> 31);
    }

    /// <summary>Uses the low half of the hash, because samples use the high half.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Shard(long key, int shards) => (int)(((Of(key) & uint.MaxValue) * (ulong)shards) >> 32);

    /// <summary>A uniform number in [0, 1) that is independent of the order of hashes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Lottery(long key) => (Of(unchecked((long)Of(key))) >> 11) * (1.0 / (1L << 53));
}
