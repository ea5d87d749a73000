using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.Results;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats.Export;

namespace SmartFunctions.Experiments.Intake;

/// <summary>
/// Writes tables for those who read only storage: the results of an experiment that has ended, and each stage's news
/// in a rolling one. Each is a Parquet file for each shard.
/// </summary>
internal static class StoredTables
{
    /// <summary>A large table is written in turns of about this long, so that none takes a worker for hours.</summary>
    private static readonly TimeSpan Turn = TimeSpan.FromMinutes(1);

    /// <summary>Whether the journal's manifest has tables that are not written yet.</summary>
    public static bool AreDue(Manifest manifest, Journal journal) =>
        (HasResults(manifest) && journal.Results is null) || (HasNews(manifest) && journal.News is null);

    /// <summary>Removes the tables that a new manifest has made wrong.</summary>
    public static async Task ClearAsync(Experiment experiment)
    {
        var manifest = experiment.Manifest;
        await experiment.Store.DeleteFolderAsync(Layout.Results);
        var news = manifest.Revision() > 0 ? await experiment.Store.ListAsync(Layout.News) : [];
        foreach (
            var file in news.Where(file =>
                StageInbox.StageOf(file with { Path = file.Path[Layout.News.Length..] }) > manifest.ClosedStages
            )
        )
        {
            await experiment.Store.DeleteAsync(file.Path);
        }
    }

    /// <summary>Writes for one turn. The journal names the files once all are there.</summary>
    /// <param name="experiment">The experiment.</param>
    /// <param name="journal">Its journal.</param>
    /// <param name="target">Its store, through which writes can be stopped.</param>
    public static async Task<Journal> WriteAsync(Experiment experiment, Journal journal, IStore target)
    {
        var manifest = experiment.Manifest;
        var shards = (await experiment.ProgressAsync()).Shards;
        string[]? Paths(bool isWanted, string folder) =>
            isWanted ? [.. Enumerable.Range(0, shards).Select(shard => $"{folder}part-{shard:0000}.parquet")] : null;
        var news = Paths(HasNews(manifest), Layout.News + StageInbox.Folder(manifest.ClosedStages));
        var results = Paths(HasResults(manifest), Layout.Results);

        var start = experiment.Clock.GetTimestamp();
        for (var shard = journal.WrittenShards; shard < shards; shard++)
        {
            if (shard > journal.WrittenShards && experiment.Clock.GetElapsedTime(start) > Turn)
            {
                return journal with { WrittenShards = shard };
            }

            await WriteAsync(target, news?[shard], ResultTable.ReadNewsAsync(experiment, shard));
            await WriteAsync(target, results?[shard], ResultTable.ReadAsync(experiment, shard));
        }

        return journal with
        {
            WrittenShards = 0,
            News = news,
            Results = results,
        };
    }

    private static bool HasResults(Manifest manifest) =>
        manifest is { ClosedStages: > 0, State: ExperimentState.Complete or ExperimentState.Cancelled };

    private static bool HasNews(Manifest manifest) => manifest is { ClosedStages: > 0, Rolling: true };

    private static async Task WriteAsync(IStore target, string? path, IAsyncEnumerable<Column[]> table)
    {
        if (path is not null)
        {
            using var bytes = new MemoryStream();
            await ParquetExport.Writer(bytes, table);
            await target.WriteAsync(path, bytes.GetBuffer().AsMemory(0, (int)bytes.Length));
        }
    }
}
