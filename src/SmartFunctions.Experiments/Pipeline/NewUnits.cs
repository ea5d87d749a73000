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
    /// <summary>Bitmaps of 2 to these powers fit in a processor's third and second cache.</summary>
    private const int ManyBits = 24;
    private const int FewBits = 21;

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
    /// Most stages have one row per unit, often in order. Otherwise a bit per hash fits in the cache where a dictionary
    /// does not, so only the few keys that share a bit go into a set.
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

        var suspects = Suspects(keys);
        var marked = new ulong[(1 << FewBits) / 64];
        foreach (var bit in suspects.Select(key => BitOf(key, FewBits)))
        {
            marked[bit / 64] |= 1UL << bit;
        }

        var met = new HashSet<long>(suspects.Count);
        foreach (var key in keys)
        {
            var bit = BitOf(key, FewBits);
            if ((marked[bit / 64] & (1UL << bit)) != 0 && suspects.Contains(key) && !met.Add(key))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>The keys whose bit an earlier key has taken. Any key that repeats is among them.</summary>
    private static HashSet<long> Suspects(long[] keys)
    {
        var taken = new ulong[(1 << ManyBits) / 64];
        var found = GC.AllocateUninitializedArray<long>(keys.Length);
        var count = 0;
        foreach (var key in keys)
        {
            // With no branch on the bit, the reads of many keys overlap.
            var bit = BitOf(key, ManyBits);
            found[count] = key;
            count += (int)((taken[bit / 64] >> bit) & 1);
            taken[bit / 64] |= 1UL << bit;
        }

        return [.. found.AsSpan(0, count)];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int BitOf(long key, int bits) => (int)(UnitHash.Of(key) >> (64 - bits));
}
