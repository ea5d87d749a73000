using SmartFunctions.Core;
using SmartFunctions.Experiments.Pipeline;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats.Lakehouse;

namespace SmartFunctions.Experiments.Closing;

/// <summary>An inbox's files, sorted by whether a stage may use them.</summary>
/// <param name="Current">Those that it may, markers too.</param>
/// <param name="SetAside">Those that an undo has set aside.</param>
/// <param name="Unreadable">
/// Why the open stage's table cannot be read, if it is one. That may pass as its files arrive.
/// </param>
internal sealed record InboxListing(StoredFile[] Current, StoredFile[] SetAside, FileNote? Unreadable)
{
    /// <summary>The parts of jobs that never committed, which are left out beside those of one that did.</summary>
    public string[] Uncommitted { get; init; } = [];

    /// <summary>The close requests of the stages that one can still matter to.</summary>
    public Dictionary<int, CloseRequest> Requests { get; init; } = [];

    /// <summary>The open stage's marker, if only its time says which files it is for.</summary>
    public StoredFile? UnpinnedMarker { get; init; }

    public static InboxListing Of(IReadOnlyList<StoredFile> files, Experiment experiment, InputOpener open)
    {
        var undone = experiment.SetAside.Select(file => (file.Path, file.ETag)).ToHashSet();
        var isUndone = files.ToLookup(file => undone.Contains((file.Path, file.ETag)));
        var current = new List<StoredFile>();
        var uncommitted = new List<string>();
        FileNote? unreadable = null;
        foreach (var stage in isUndone[false].GroupBy(StageInbox.StageOf))
        {
            var byPath = stage.ToDictionary(file => file.Path);
            try
            {
                var logs = TableFolders.Read(byPath.Keys, path => open(byPath[path]));
                uncommitted.AddRange(logs.Unfinished.SelectMany(job => job.Parts).Where(logs.Superseded.Contains));
                current.AddRange(
                    stage
                        .Where(file => !PartName.IsData(file.Path) || !logs.Superseded.Contains(file.Path))
                        .Select(file => file with { Partitions = logs.Partitions.GetValueOrDefault(file.Path) })
                );
            }
            catch (InputException error)
            {
                current.AddRange(stage.Where(file => !PartName.IsData(file.Path)));
                unreadable =
                    experiment.IsCollecting && stage.Key == experiment.Manifest.Stage
                        ? new(error.File!, error.Message)
                        : unreadable;
            }
        }

        return new([.. current], [.. isUndone[true]], unreadable) { Uncommitted = [.. uncommitted] };
    }

    /// <summary>The data files in a stage's folder, in the order of their paths.</summary>
    public StoredFile[] DataOf(int stage)
    {
        var folder = StageInbox.Folder(stage);
        return
        [
            .. Current
                .Where(file => file.Path.StartsWith(folder, StringComparison.Ordinal) && IsData(file))
                .OrderBy(file => file.Path, StringComparer.Ordinal),
        ];
    }

    /// <summary>An account with a hierarchical namespace lists each folder as an empty blob.</summary>
    public bool IsData(StoredFile file) =>
        PartName.IsData(file.Path)
        && !(file.Size == 0 && Current.Any(other => other.Path.StartsWith(file.Path + "/", StringComparison.Ordinal)));

    /// <summary>A stage's marker <see cref="PartName.Close"/>, unless an undo has set it aside.</summary>
    public StoredFile? MarkerOf(int stage)
    {
        var path = CloseRequest.PathOf(stage);
        return Array.Find(Current, file => file.Path == path);
    }
}
