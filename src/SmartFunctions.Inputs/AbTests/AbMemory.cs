using System.Runtime.InteropServices;

namespace SmartFunctions.Inputs.AbTests;

/// <summary>
/// What is remembered of each metric. It is stored as a JSON array of Base64 strings: the metrics' keys and their
/// bytes, the keys of those that have had no row since the last page, and the keys and pages of those in the archive.
/// </summary>
internal sealed class AbMemory
{
    private readonly Dictionary<long, Metric> metrics = [];
    private readonly Dictionary<long, int> archived = [];
    private HashSet<long> idle = [];

    /// <summary>The metric, or an empty one.</summary>
    public Metric this[long key] => metrics.GetValueOrDefault(key);

    public static AbMemory Read(ReadOnlyMemory<byte> json)
    {
        var memory = new AbMemory();
        var parts = Input.Recall<byte[][]>(json) ?? [];
        Fill(memory.metrics, Part<long>(parts, 0), Part<Metric>(parts, 1));
        memory.idle = [.. Part<long>(parts, 2)];
        Fill(memory.archived, Part<long>(parts, 3), Part<int>(parts, 4));
        return memory;
    }

    public ReadOnlyMemory<byte> Write() =>
        Input.Store<byte[][]>([
            Bytes(metrics.Keys),
            Bytes(metrics.Values),
            Bytes(idle),
            Bytes(archived.Keys),
            Bytes(archived.Values),
        ]);

    /// <summary>The metric of a row, to be brought up to date.</summary>
    public ref Metric Touch(long key, out bool isKnown)
    {
        idle.Remove(key);
        return ref CollectionsMarshal.GetValueRefOrAddDefault(metrics, key, out isKnown);
    }

    /// <summary>Takes out the metrics that have had no row since the last page.</summary>
    public AbMemory Archive(int page)
    {
        var taken = new AbMemory();
        foreach (var key in idle)
        {
            metrics.Remove(key, out var metric);
            taken.metrics[key] = metric;
            archived[key] = page;
        }

        idle = [.. metrics.Keys];
        return taken;
    }

    /// <summary>Brings back those of these metrics that are in the archive.</summary>
    public void Restore(long[] keys, Func<int, ReadOnlyMemory<byte>> pageOf)
    {
        foreach (var wanted in keys.Where(archived.ContainsKey).Distinct().ToLookup(key => archived[key]))
        {
            var page = Read(pageOf(wanted.Key));
            foreach (var key in wanted)
            {
                metrics[key] = page[key];
                archived.Remove(key);
            }
        }
    }

    private static byte[] Bytes<T>(IEnumerable<T> items)
        where T : unmanaged => MemoryMarshal.AsBytes<T>([.. items]).ToArray();

    /// <summary>Parts at the end may be absent, and are then empty.</summary>
    private static ReadOnlySpan<T> Part<T>(byte[][] parts, int at)
        where T : unmanaged => at < parts.Length ? MemoryMarshal.Cast<byte, T>(parts[at].AsSpan()) : [];

    private static void Fill<T>(Dictionary<long, T> target, ReadOnlySpan<long> keys, ReadOnlySpan<T> values)
    {
        target.EnsureCapacity(keys.Length);
        for (var at = 0; at < keys.Length; at++)
        {
            target[keys[at]] = values[at];
        }
    }
}
