using System.Numerics;
using System.Runtime.InteropServices;

namespace SmartFunctions.Core.Units;

/// <summary>An item that belongs to a unit, and sorts by that unit's hash first.</summary>
internal interface IHashed<T> : IComparable<T>
{
    ulong Hash { get; }
}

/// <summary>A unit that is drawn for a sample, by its position.</summary>
internal readonly record struct Drawn(ulong Hash, int Unit) : IHashed<Drawn>
{
    public int CompareTo(Drawn other) => Hash.CompareTo(other.Hash);
}

/// <summary>
/// The items with the smallest hashes: a random sample that comes out the same however its input is ordered or split.
/// </summary>
/// <param name="size">The most items to keep.</param>
/// <param name="thin">Removes items from a list that is sorted by hash, before it is cut to size.</param>
internal sealed class HashSample<T>(int size, Action<List<T>>? thin = null)
    where T : struct, IHashed<T>
{
    private readonly List<T> items = [];

    /// <summary>The highest hash that may still be kept.</summary>
    public ulong Limit { get; private set; } = ulong.MaxValue;

    public void Add(T item)
    {
        if (item.Hash <= Limit)
        {
            items.Add(item);
            if (items.Count >= 2 * size && !TryNarrow())
            {
                Trim();
            }
        }
    }

    public void AddRange(IEnumerable<T> others)
    {
        foreach (var item in others)
        {
            Add(item);
        }
    }

    public T[] ToArray()
    {
        Trim();
        return [.. items];
    }

    /// <summary>Hashes are uniform, so a lower limit nearly always leaves enough units, and needs no sort.</summary>
    private bool TryNarrow()
    {
        // A little over half, so that chance seldom leaves too few.
        var lower = Limit / 16 * 9;
        if (FewestUnitsUpTo(lower) < size)
        {
            return false;
        }

        var all = CollectionsMarshal.AsSpan(items);
        var kept = 0;
        foreach (var item in all)
        {
            all[kept] = item;
            kept += item.Hash <= lower ? 1 : 0;
        }

        items.RemoveRange(kept, all.Length - kept);
        Limit = lower;
        return kept < all.Length;
    }

    /// <summary>A unit may have many items. Each marks one of many bits, so that few units share one.</summary>
    private int FewestUnitsUpTo(ulong highest)
    {
        var marks = new ulong[BitOperations.RoundUpToPowerOf2((uint)size)];
        var units = 0;
        foreach (var item in CollectionsMarshal.AsSpan(items))
        {
            ref var word = ref marks[(int)(item.Hash >> 6) & (marks.Length - 1)];
            var bit = (item.Hash <= highest ? 1UL : 0) << (int)item.Hash;
            units += BitOperations.PopCount(bit & ~word);
            word |= bit;
        }

        return units;
    }

    private void Trim()
    {
        items.Sort();
        thin?.Invoke(items);
        if (items.Count >= size)
        {
            items.RemoveRange(size, items.Count - size);
            Limit = items[^1].Hash;
        }
    }
}
