using SmartFunctions.Experiments.Results;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats;
using SmartFunctions.Inputs;

namespace SmartFunctions.Experiments.Closing;

/// <summary>What a stage's files hold, for a person to see before closing it.</summary>
/// <param name="Rows">Their rows.</param>
/// <param name="Active">The units that were asked for; none at stage 1.</param>
/// <param name="Covered">
/// Those of them with a value. Absent at stage 1, and when they are too many to count here.
/// </param>
internal sealed record StagePreview(long Rows, long Active, long? Covered)
{
    /// <summary>A set of this many keys takes about 100 MB.</summary>
    private const long MostCounted = 5_000_000;

    /// <summary>Reads the files, and shows each batch of their rows to whoever else wants to see it.</summary>
    public static async Task<StagePreview> OfAsync(
        Experiment experiment,
        Input reader,
        IEnumerable<InputFile> files,
        Action<Rows>? see = null
    )
    {
        var active = experiment.Manifest.Counts.Active;
        var counts = active is > 0 and <= MostCounted;
        var lacking = new HashSet<long>();
        await foreach (
            var asked in counts
                ? ActiveSet.ReadAsync(experiment.Store, await experiment.ProgressAsync())
                : AsyncEnumerable.Empty<Asked>()
        )
        {
            lacking.UnionWith(asked.Ids.Keys);
        }

        // A preview changes nothing in the experiment, so what a large field's reader drafts goes to a local folder.
        var drafts = new FolderStore(Path.Join(Path.GetTempPath(), $"smart-{Guid.NewGuid():N}"));
        reader.ReaderStateFiles = new ReaderStateFiles(
            experiment.Store,
            (await experiment.ProgressAsync()).ReaderStateFiles,
            drafts,
            Layout.Work
        );
        var rows = 0L;
        Slice[] slices = [.. files.Select(file => new Slice(file, ..))];
        try
        {
            foreach (var batch in slices.Length > 0 ? reader.Read(slices) : [])
            {
                see?.Invoke(batch);
                rows += batch.Count;
                lacking.ExceptWith(batch.Ids.Keys.Where((_, row) => batch.HasNews(row)));
            }
        }
        finally
        {
            await drafts.DeleteFolderAsync("");
        }

        return new(rows, active, counts ? active - lacking.Count : null);
    }
}
