using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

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

    private const ulong Increment = 0x9E3779B97F4A7C15;
    private const ulong FirstFactor = 0xBF58476D1CE4E5B9;
    private const ulong SecondFactor = 0x94D049BB133111EB;

    public static int Fold(long key) => (int)(Of(~key) % Folds);

    /// <summary>The SplitMix64 output function, a bijection on 64 bits.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Of(long key)
    {
        var x = unchecked((ulong)key + Increment);
        x = (x ^ (x >> 30)) * FirstFactor;
        x = (x ^ (x >> 27)) * SecondFactor;
        return x ^ (x >> 31);
    }

    /// <summary>The same for several keys at once.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<ulong> Of(Vector<ulong> keys)
    {
        var x = keys + Vector.Create(Increment);
        x = (x ^ (x >> 30)) * Vector.Create(FirstFactor);
        x = (x ^ (x >> 27)) * Vector.Create(SecondFactor);
        return x ^ (x >> 31);
    }

    /// <summary>As many keys as fill whole vectors.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ReadOnlySpan<Vector<ulong>> InVectors(ReadOnlySpan<long> keys) =>
        MemoryMarshal.Cast<long, Vector<ulong>>(keys);

    /// <summary>The next position whose key has at most this hash, or the number of keys.</summary>
    public static int NextUpTo(ReadOnlySpan<long> keys, int from, ulong highest)
    {
        foreach (var some in InVectors(keys[from..]))
        {
            if (Vector.LessThanOrEqualAny(Of(some), Vector.Create(highest)))
            {
                break;
            }

            from += Vector<ulong>.Count;
        }

        while (from < keys.Length && Of(keys[from]) > highest)
        {
            from++;
        }

        return from;
    }

    /// <summary>
    /// The next position whose key has a <see cref="Lottery"/> under this share, or the number of keys. A salt flips
    /// some bits of each key first, which makes another lottery.
    /// </summary>
    public static int NextDrawn(ReadOnlySpan<long> keys, int from, double share, long salt = 0)
    {
        var tickets = Vector.Create((ulong)Math.Ceiling(Math.Min(share, 1) * (1L << 53)));
        foreach (var some in InVectors(keys[from..]))
        {
            if (Vector.LessThanAny(Of(Of(some ^ Vector.Create((ulong)salt))) >> 11, tickets))
            {
                break;
            }

            from += Vector<ulong>.Count;
        }

        while (from < keys.Length && Lottery(keys[from] ^ salt) >= share)
        {
            from++;
        }

        return from;
    }

    /// <summary>Writes each key's <see cref="Shard"/>.</summary>
    public static void Shards(ReadOnlySpan<long> keys, int shards, Span<int> shardOfKey)
    {
        var vectors = InVectors(keys);
        var target = MemoryMarshal.Cast<int, Vector<uint>>(shardOfKey);
        var low = Vector.Create<ulong>(uint.MaxValue);
        var count = Vector.Create((ulong)shards);
        var pairs = vectors.Length / 2;
        for (var pair = 0; pair < pairs; pair++)
        {
            var first = ((Of(vectors[2 * pair]) & low) * count) >> 32;
            var second = ((Of(vectors[(2 * pair) + 1]) & low) * count) >> 32;
            target[pair] = Vector.Narrow(first, second);
        }

        for (var at = pairs * Vector<uint>.Count; at < keys.Length; at++)
        {
            shardOfKey[at] = Shard(keys[at], shards);
        }
    }

    /// <summary>Uses the low half of the hash, because samples use the high half.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Shard(long key, int shards) => (int)(((Of(key) & uint.MaxValue) * (ulong)shards) >> 32);

    /// <summary>A uniform number in [0, 1) that is independent of the order of hashes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Lottery(long key) => (Of(unchecked((long)Of(key))) >> 11) * (1.0 / (1L << 53));
}
