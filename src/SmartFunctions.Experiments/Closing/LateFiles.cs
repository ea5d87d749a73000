using SmartFunctions.Core;
using SmartFunctions.Experiments.Pipeline;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats;

namespace SmartFunctions.Experiments.Closing;

/// <summary>
/// The data files outside the open stage that no stage has used, and what follows from them. One that came for a stage
/// which closed by a guess shows that the guess was wrong.
/// </summary>
/// <param name="Notes">Why each is not used, newest first.</param>
/// <param name="Hashes">Those of the late files, so that they are read once. An empty one could not be read.</param>
internal sealed record LateFiles(FileNote[] Notes, ContentHash[] Hashes)
{
    /// <summary>The file for which the last stage must open again, if there is one.</summary>
    public string? Reopens { get; private init; }

    /// <summary>Why no stage may close until someone has chosen, and what the choices are.</summary>
    public string? Hold { get; private init; }

    /// <summary>
    /// The stages that closed by a guess, and that a close request may have confirmed or contradicted.
    /// </summary>
    public static IEnumerable<int> StagesInDoubt(InboxListing listing, StageRecord[] history) =>
        history
            .Where(record => record.IsGuess && (record == history[^1] || Unused(listing, record).Length > 0))
            .Select(record => record.Stage);

    /// <summary>The files of stages whose records have been moved to pages are no longer looked at.</summary>
    public static async Task<LateFiles> FindAsync(
        Experiment experiment,
        InboxListing listing,
        InputOpener open,
        ContentHash[] known
    )
    {
        var history = (await experiment.ProgressAsync()).History;
        var planner = new Planner(experiment, open);
        var byVersion = known.ToLookup(hash => (hash.Path, hash.ETag));
        var hashes = new List<ContentHash>();
        string HashOf(StoredFile file)
        {
            hashes.Add(
                byVersion[(file.Path, file.ETag)].FirstOrDefault()
                    ?? new(file.Path, file.ETag, planner.TryIdentify(file) ?? "")
            );
            return hashes[^1].Hash;
        }

        var notes = Strays(experiment, listing).ToList();
        var wrong = new List<(StageRecord Record, string File)>();
        foreach (var record in history)
        {
            var own = Array.ConvertAll(Unused(listing, record), file =>
                (File: file, Note: NoteOn(file, record, experiment.Manifest, HashOf))
            );
            notes.AddRange(own);
            var late = own.Select(each => each.Note).FirstOrDefault(note => note?.Code == RefusalCode.LateFile)?.File;
            if (await ProofOfWrongGuessAsync(experiment, record, listing, late) is { } proof)
            {
                wrong.Add((record, proof));
            }
        }

        var newest = notes.OrderByDescending(each => each.File.Modified).Select(each => each.Note).OfType<FileNote>();
        var found = new LateFiles([.. newest], [.. hashes]);
        return wrong.Aggregate(found, (sum, guess) => sum.After(experiment, listing, guess.Record, guess.File));
    }

    /// <summary>The warning about files that came too late, whose measurements the results lack.</summary>
    public static IEnumerable<Warning> Warn(FileNote[] notes) =>
        Array.FindAll(notes, note => note.Code == RefusalCode.LateFile) is [var first, .. var others]
            ?
            [
                Concern.LateFile.Raise(
                    $"{first.File}{(others.Length > 0 ? $" and {others.Length} more" : "")}",
                    $"came too late, and the results leave its rows out. {first.Reason}"
                ),
            ]
            : [];

    /// <summary>Whether a note is about a file whose content its stage has used under another name.</summary>
    public bool IsCopy(FileNote note) => note.Code is null && Hashes.Any(hash => hash.Path == note.File);

    public static FileNote Undone(StoredFile file) => new(file.Path, "An undo set it aside. Send it again to use it.");

    /// <summary>Whether a closed stage used exactly what a request lists.</summary>
    public static async Task<bool> FitsAsync(Experiment experiment, StageRecord record, CloseRequest request) =>
        (
            (request.Files is null && !request.IsBare())
            || request.Names(record.Files.Select(file => file.Name), record.Stage)
        )
        && (request.Rows is null || request.Rows == (await StageAccount.TryReadAsync(experiment.Store, record))?.Rows);

    private static StoredFile[] Unused(InboxListing listing, StageRecord record) =>
        [
            .. listing
                .DataOf(record.Stage)
                .ExceptBy(record.Files.Select(file => (file.Name, file.ETag)), file => (file.Path, file.ETag)),
        ];

    /// <summary>The late file or the request which shows that a stage closed on less or more than its batch.</summary>
    private static async Task<string?> ProofOfWrongGuessAsync(
        Experiment experiment,
        StageRecord record,
        InboxListing listing,
        string? late
    )
    {
        if (
            !record.IsGuess || experiment.Manifest.State is not (ExperimentState.Collecting or ExperimentState.Complete)
        )
        {
            return null;
        }

        if (listing.Requests.GetValueOrDefault(record.Stage) is not { Fault: null } request)
        {
            return late;
        }

        return await FitsAsync(experiment, record, request) ? null
            : request.IsBare() ? late
            : late ?? CloseRequest.PathOf(record.Stage);
    }

    /// <summary>The files that belong to no closed stage, and that the open one does not describe.</summary>
    private static IEnumerable<(StoredFile File, FileNote? Note)> Strays(Experiment experiment, InboxListing listing)
    {
        var manifest = experiment.Manifest;
        FileNote? NoteOnStray(StoredFile file) =>
            StageInbox.StageOf(file) is not { } stage ? new(file.Path, "It is not in a folder such as stage-1/.")
            : stage > manifest.ClosedStages && !experiment.IsCollecting ? new(file.Path, "The experiment has ended.")
            : null;
        var undone = listing.SetAside.Where(file =>
            PartName.IsData(file.Path) && !(experiment.IsCollecting && StageInbox.StageOf(file) == manifest.Stage)
        );
        return listing
            .Current.Where(listing.IsData)
            .Select(file => (file, NoteOnStray(file)))
            .Concat(undone.Select(file => (file, (FileNote?)Undone(file))));
    }

    /// <summary>Null for a used file that was only written again.</summary>
    private static FileNote? NoteOn(
        StoredFile file,
        StageRecord record,
        Manifest manifest,
        Func<StoredFile, string> hashOf
    )
    {
        var closed = $"Stage {record.Stage} closed without it";
        if (record.SetAside.Contains(file.Path) || UploadName.BatchOf(file.Path) is not null)
        {
            return new(file.Path, $"{closed}: it was refused, or no close request listed it.");
        }

        var hash = hashOf(file);
        var twins = Array.FindAll(record.Files, used =>
            hash != "" && used.Hash.StartsWith(hash, StringComparison.Ordinal)
        );
        if (twins is [var twin, ..])
        {
            return twins.Any(used => used.Name == file.Path)
                ? null
                : new(file.Path, $"It has the same content as {twin.Name}, which stage {record.Stage} used.");
        }

        var remedy = $"To use it, undo back to stage {record.Stage}, and send all of its files again.";
        var reason =
            record.Files.Any(used => used.Name == file.Path) ? $"{closed}: it was changed afterwards. {remedy}"
            : record.Stage == 1 && !manifest.Rolling
                ? $"{closed}, so units that only it has are not screened. {RowChecks.HowToAddUnits}"
            : $"{closed}. {remedy}";
        return new(file.Path, reason, RefusalCode.LateFile);
    }

    /// <summary>Adds what follows from a wrong guess. The earliest hold stands.</summary>
    private LateFiles After(Experiment experiment, InboxListing listing, StageRecord record, string file)
    {
        var manifest = experiment.Manifest;
        var stage = record.Stage;
        var hasBegunNext = listing.Current.Any(other => StageInbox.StageOf(other) > stage && listing.IsData(other));
        var unreadable = Array.Find(Hashes, hash =>
            hash.Hash == "" && hash.Path.StartsWith(StageInbox.Folder(stage), StringComparison.Ordinal)
        );
        var lost = record
            .Files.Select(used => used.Name)
            .Except(listing.DataOf(stage).Select(kept => kept.Path))
            .FirstOrDefault();
        var written = manifest.IsAuditing() ? manifest.AuditedFolder : manifest.StateFolder;
        var obstacle =
            stage < manifest.ClosedStages ? $"stage {stage + 1} has closed"
            : hasBegunNext ? $"stage {stage + 1} has files"
            : written != record.After || stage <= manifest.CleanedThrough ? "the experiment was corrected since"
            : lost is not null ? $"{lost}, which it used, has been removed"
            : unreadable is not null ? $"{unreadable.Path} cannot be read"
            : null;
        var hold =
            $"Stage {stage} closed without a close request, and then {file} "
            + $"came. It cannot close again by itself, since {obstacle}. "
            + $"To use that file, undo back to stage {stage}, and send the "
            + $"files again. To leave it out, delete it from the inbox. "
            + $"{Concern.LateFile.WhenToAccept}, add {Concern.LateFile.Code} to the setting accept.";
        return Hold is not null ? this
            : obstacle is null ? this with { Reopens = file }
            : new Gate(experiment.Settings.Screen.Accept).Accepts(Concern.LateFile.Code) ? this
            : this with { Hold = hold };
    }
}
