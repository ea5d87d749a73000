using SmartFunctions.Core;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Export;

namespace SmartFunctions.Experiments.Results;

/// <summary>The units to measure next, a shard at a time.</summary>
internal static class ActiveSet
{
    public static async IAsyncEnumerable<Ids> ReadAsync(IStore store, Progress progress)
    {
        await foreach (var units in StoredUnits.ReadAsync(store, progress, UnitGroup.Open))
        {
            var active = units.Ids.Select(units.Histories.Where(Decision.Active, Decision.Active));
            yield return active.Select(active.Order());
        }
    }

    /// <summary>
    /// A table with the column <c>unit</c>. It is empty before stage 1 defines the units, and once the experiment has
    /// ended.
    /// </summary>
    public static async IAsyncEnumerable<Column[]> TableAsync(Experiment experiment)
    {
        var progress = await experiment.ProgressAsync();
        yield return [Column.Of("unit", Ids.Of([]), progress.TextIds)];
        await foreach (
            var ids in experiment.IsCollecting ? ReadAsync(experiment.Store, progress) : AsyncEnumerable.Empty<Ids>()
        )
        {
            yield return [Column.Of("unit", ids, progress.TextIds)];
        }
    }
}
