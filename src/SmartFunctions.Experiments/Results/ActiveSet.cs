using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Export;

namespace SmartFunctions.Experiments.Results;

/// <summary>The units to measure next, a shard at a time.</summary>
internal static class ActiveSet
{
    public static IAsyncEnumerable<Asked> ReadAsync(IStore store, Progress progress, int? shard = null) =>
        ShardUnits.OpenAsync(store, progress, shard).Select(units => units.Active());

    /// <summary>
    /// A table of it, which is empty before stage 1 defines the units, and once the experiment has ended.
    /// </summary>
    public static async IAsyncEnumerable<Column[]> TableAsync(Experiment experiment, int? shard = null)
    {
        var progress = await experiment.ProgressAsync();
        var withRepeats = experiment.Settings.Screen.MaxRepeats > 1 || experiment.Manifest.IsAuditing();
        yield return new Asked(Ids.Of([]), null).Columns(progress.TextIds, withRepeats);
        await foreach (
            var asked in experiment.IsCollecting
                ? ReadAsync(experiment.Store, progress, shard)
                : AsyncEnumerable.Empty<Asked>()
        )
        {
            yield return asked.Columns(progress.TextIds, withRepeats);
        }
    }
}
