using SmartFunctions.Core.Snapshot;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Experiments.State;

/// <summary>
/// The keys of all the units in a shard of a rolling experiment, in rising order. They tell which are new.
/// </summary>
internal static class Roster
{
    public static async Task<long[]> ReadAsync(IStore store, Progress progress, int shard) =>
        progress.Rosters.TryGetValue(shard, out var path)
            ? new Unpacker(await store.ReadAsync(path), path).Array<long>()
            : [];

    /// <summary>Writes the roster with some more keys, and returns its path.</summary>
    public static async Task<string> ExtendAsync(
        IStore store,
        Progress progress,
        int shard,
        string folder,
        long[] joined
    )
    {
        long[] keys = [.. await ReadAsync(store, progress, shard), .. joined];
        Array.Sort(keys);
        var path = Layout.Roster(folder, shard);
        await store.WriteAsync(path, new Packer().Add(keys).Finish());
        return path;
    }
}
