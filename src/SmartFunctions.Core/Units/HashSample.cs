namespace SmartFunctions.Core.Units;

/// <summary>An item that belongs to a unit, and sorts by that unit's hash first.</summary>
internal interface IHashed<T> : IComparable<T>
{
    ulong Hash { get; }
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
    private ulong limit = ulong.MaxValue;

    /// <summary>The highest hash that may still be kept.</summary>
    public ulong Limit => limit;

    /// <summary>False when an item with this hash would be dropped, so that callers need not build it.</summary>
    public bool Admits(ulong hash) => hash <= limit;

    public void Add(T item)
    {
        if (Admits(item.Hash))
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
        var lower = limit / 16 * 9;
        var units = new HashSet<ulong>(items.Count);
        foreach (var item in items)
        {
            if (item.Hash <= lower)
            {
                units.Add(item.Hash);
            }
        }

        if (units.Count < size || items.RemoveAll(item => item.Hash > lower) == 0)
        {
            return false;
        }

        limit = lower;
        return true;
    }

    private void Trim()
    {
        items.Sort();
        thin?.Invoke(items);
        if (items.Count >= size)
        {
            items.RemoveRange(size, items.Count - size);
            limit = items[^1].Hash;
        }
    }
}
