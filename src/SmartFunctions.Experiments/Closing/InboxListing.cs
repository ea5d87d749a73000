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
    /// <summary>The open stage's close request, if it has one.</summary>
    public CloseRequest? Request { get; private init; }

    /// <summary>The marker of that request, if only its time says which files it is for.</summary>
    public StoredFile? BareMarker { get; private init; }

    public static InboxListing Of(IReadOnlyList<StoredFile> files, Experiment experiment, InputOpener open)
    {
        var undone = experiment.SetAside.Select(file => (file.Path, file.ETag)).ToHashSet();
        var isUndone = files.ToLookup(file => undone.Contains((file.Path, file.ETag)));
        var current = new List<StoredFile>();
        FileNote? unreadable = null;
        foreach (var stage in isUndone[false].GroupBy(StageInbox.StageOf))
        {
            var byPath = stage.ToDictionary(file => file.Path);
            try
            {
                var logs = TableFolders.Read(byPath.Keys, path => open(byPath[path]));
                current.AddRange(
                    stage
                        .Where(file => !PartName.IsData(file.Path) || !logs.Superseded.Contains(file.Path))
                        .Select(file => file with { Partitions = logs.Partitions.GetValueOrDefault(file.Path) })
                );
            }
            catch (InputException error)
            {
                unreadable =
                    experiment.IsCollecting && stage.Key == experiment.Manifest.Stage
                        ? new(error.File!, error.Message)
                        : unreadable;
            }
        }

        return new([.. current], [.. isUndone[true]], unreadable);
    }

    /// <summary>The same listing, with the close request of the open stage.</summary>
    public async Task<InboxListing> WithRequestAsync(IStore inbox, int stage)
    {
        var path = CloseRequest.PathOf(stage);
        if (Array.Find(Current, file => file.Path == path) is not { } marker)
        {
            return this;
        }

        return await CloseRequest.ReadAsync(inbox, marker) is { } listed
            ? this with
            {
                Request = listed,
            }
            : this with
            {
                Request = CloseRequest.At(marker.Modified, Current, stage),
                BareMarker = marker,
            };
    }
}
