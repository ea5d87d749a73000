using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using SmartFunctions.Core;
using SmartFunctions.Core.Units;
using SmartFunctions.Experiments.State;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Experiments.Pipeline;

/// <summary>Makes a unit of each id in some rows: those of stage 1, or those that join a rolling experiment.</summary>
internal static class NewUnits
{
    /// <summary>A million keys in 2 to this power of buckets leave each small enough for a processor's cache.</summary>
    private const int BucketBits = 8;

    /// <summary>In a table this empty, nearly every key finds its first slot free.</summary>
    private const int SlotsPerKey = 8;

    public static MatchedRows Of(Rows rows)
    {
        var ids = rows.Ids;
        var unitOfRow = Arrays.Counting(ids.Count);
        if (!HasRepeats(ids.Keys))
        {
            return new(ShardUnits.Unmeasured(ids, rows.Roles), rows, unitOfRow);
        }

        var positions = new Dictionary<long, int>();
        var firstRows = new List<int>();
        for (var row = 0; row < ids.Count; row++)
        {
            ref var unit = ref CollectionsMarshal.GetValueRefOrAddDefault(positions, ids.Keys[row], out var seen);
            if (!seen)
            {
                unit = firstRows.Count;
                firstRows.Add(row);
            }
            else if (!ids.TextOf(row).SequenceEqual(ids.TextOf(firstRows[unit])))
            {
                throw Clash(ids[row], ids[firstRows[unit]]);
            }
            else if (rows.Roles.Length > 0 && rows.Roles[row] != rows.Roles[firstRows[unit]])
            {
                throw InputException.Of($"unit {Table.Quote(ids[row])} has two roles. Give all its rows the same.");
            }

            unitOfRow[row] = unit;
        }

        var firsts = CollectionsMarshal.AsSpan(firstRows);
        return new(ShardUnits.Unmeasured(ids.Select(firsts), Arrays.Select(rows.Roles, firsts)), rows, unitOfRow);
    }

    public static InputException Clash(string one, string other) =>
        new($"the ids {Table.Quote(one)} and {Table.Quote(other)} have the same 64-bit hash. Rename one of them.");

    /// <summary>
    /// Most stages have one row per unit, often in order. Otherwise the keys are sorted into buckets by their hashes,
    /// since one set of them all would not fit in the cache.
    /// </summary>
    private static bool HasRepeats(long[] keys)
    {
        var rising = 1;
        while (rising < keys.Length && keys[rising - 1] < keys[rising])
        {
            rising++;
        }

        if (rising >= keys.Length)
        {
            return false;
        }

        var (sorted, starts) = InBuckets(keys);
        var table = Array.Empty<int>();
        for (var bucket = 0; bucket < starts.Length - 1; bucket++)
        {
            var some = sorted.AsSpan(starts[bucket]..starts[bucket + 1]);
            var slots = (int)BitOperations.RoundUpToPowerOf2((uint)(SlotsPerKey * some.Length));
            table = table.Length < slots ? new int[slots] : table;
            if (HasRepeats(some, table.AsSpan(0, slots)))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>
    /// Enters each key's position in a hash table by linear probing, which takes a third of a set's time.
    /// </summary>
    private static bool HasRepeats(ReadOnlySpan<long> keys, Span<int> table)
    {
        table.Fill(-1);
        for (var at = 0; at < keys.Length; at++)
        {
            // The top bits chose the bucket, and the lower half the shard.
            var slot = (int)(UnitHash.Of(keys[at]) >> 32) & (table.Length - 1);
            for (; table[slot] >= 0; slot = (slot + 1) & (table.Length - 1))
            {
                if (keys[table[slot]] == keys[at])
                {
                    return true;
                }
            }

            table[slot] = at;
        }

        return false;
    }

    /// <summary>A counting sort.</summary>
    private static (long[] Keys, int[] Starts) InBuckets(long[] keys)
    {
        var starts = new int[(1 << BucketBits) + 1];
        foreach (var key in keys)
        {
            starts[BucketOf(key) + 1]++;
        }

        for (var bucket = 1; bucket < starts.Length; bucket++)
        {
            starts[bucket] += starts[bucket - 1];
        }

        int[] next = [.. starts];
        var sorted = GC.AllocateUninitializedArray<long>(keys.Length);
        foreach (var key in keys)
        {
            sorted[next[BucketOf(key)]++] = key;
        }

        return (sorted, starts);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int BucketOf(long key) => (int)(UnitHash.Of(key) >> (64 - BucketBits));
}
