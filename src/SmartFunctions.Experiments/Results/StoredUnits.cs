using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats;

namespace SmartFunctions.Experiments.Results;

/// <summary>Reads back the units of some groups.</summary>
internal static class StoredUnits
{
    /// <summary>A file at a time.</summary>
    public static async IAsyncEnumerable<ShardUnits> ReadAsync(
        IStore store,
        Progress progress,
        params UnitGroup[] groups
    )
    {
        foreach (
            var file in Enumerable.Range(0, progress.Shards).SelectMany(shard => progress.UnitFiles(shard, groups))
        )
        {
            yield return await ShardUnits.ReadAsync(store, file);
        }
    }

    public static async Task<Ids> SignalsAsync(Experiment experiment) =>
        Ids.Concat(
            await ReadAsync(experiment.Store, await experiment.ProgressAsync(), UnitGroup.Signal)
                .Select(units => units.Ids)
                .ToListAsync()
        );
}
