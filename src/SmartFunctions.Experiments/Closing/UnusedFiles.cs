using SmartFunctions.Core;
using SmartFunctions.Experiments.Pipeline;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Experiments.Closing;

/// <summary>Finds the data files of an inbox that no stage has used, and none will.</summary>
internal static class UnusedFiles
{
    /// <summary>Keeps the status short when a whole batch came late.</summary>
    private const int MostNotes = 50;

    /// <summary>The files of stages whose records have been moved to pages are no longer looked at.</summary>
    public static FileNote[] In(InboxListing listing, Experiment experiment, Progress progress)
    {
        var used = progress.History.SelectMany(stage => stage.Files).Select(file => (file.Name, file.ETag)).ToHashSet();
        var known = progress
            .History.SelectMany(stage => stage.Files.Select(file => file.Name).Concat(stage.SetAside))
            .ToHashSet();
        var unused = listing
            .Current.Where(file =>
                PartName.IsData(file.Path)
                && !(StageInbox.StageOf(file) < progress.History.FirstOrDefault()?.Stage)
                && !used.Contains((file.Path, file.ETag))
                && !StageInbox.IsFolder(file, listing.Current)
            )
            .Select(file => NoteOn(file, experiment, known.Contains(file.Path)));
        var undone = listing
            .SetAside.Where(file => PartName.IsData(file.Path))
            .Select(file => new FileNote(file.Path, "An undo set it aside. Send it again to use it."));
        return [.. unused.OfType<FileNote>().Concat(undone).Take(MostNotes)];
    }

    /// <summary>The warning about files that came too late, whose measurements the results lack.</summary>
    public static IEnumerable<Warning> Warn(FileNote[] notes) =>
        Array.FindAll(notes, note => note.Code == RefusalCode.LateFile) is [var first, .. var others]
            ?
            [
                Concern.LateFile.Raise(
                    $"{first.File}{(others.Length > 0 ? $" and {others.Length} more" : "")} came too late, and the results leave its rows out. {first.Reason}"
                ),
            ]
            : [];

    /// <summary>Null for a file that a stage may still use.</summary>
    private static FileNote? NoteOn(StoredFile file, Experiment experiment, bool wasKnown) =>
        StageInbox.StageOf(file) switch
        {
            null => new(file.Path, "It is not in a folder such as stage-1/."),
            var stage when stage > experiment.Manifest.ClosedStages => experiment.IsCollecting
                ? null
                : new(file.Path, "The experiment has ended."),
            var stage when wasKnown => new(
                file.Path,
                $"Stage {stage} closed without it: it was changed afterwards, or was set aside."
            ),
            1 when !experiment.Manifest.Rolling => new(
                file.Path,
                $"Stage 1 closed without it, so units that only it has are not screened. {RowChecks.HowToAddUnits}",
                RefusalCode.LateFile
            ),
            var stage => new(
                file.Path,
                $"Stage {stage} closed without it. Send its rows with the open stage, or undo back to stage {stage}.",
                RefusalCode.LateFile
            ),
        };
}
