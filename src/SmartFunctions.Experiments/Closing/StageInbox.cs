using System.Globalization;
using System.Text.RegularExpressions;
using SmartFunctions.Core;
using SmartFunctions.Experiments.Pipeline;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats;

namespace SmartFunctions.Experiments.Closing;

/// <summary>
/// Which of the open stage's files make its batch. <see cref="ClosingRule"/> says when that is whole.
/// </summary>
internal sealed partial class StageInbox
{
    /// <summary>Keeps the status short when a batch has many parts.</summary>
    public const int MostNotes = 50;

    private readonly InboxListing listing;

    /// <summary>The stage's close request, even if it has ended.</summary>
    private readonly CloseRequest? lastRequest;

    /// <summary>The refusals that have ended it.</summary>
    private readonly Refusal[] ending;

    /// <param name="experiment">The experiment.</param>
    /// <param name="listing">Its inbox.</param>
    /// <param name="refusals">The stage's refusals so far.</param>
    /// <param name="hold">See <see cref="LateFiles.Hold"/>.</param>
    public StageInbox(Experiment experiment, InboxListing listing, Refusal[] refusals, string? hold = null)
    {
        var stage = experiment.Manifest.Stage;
        this.listing = listing = experiment.IsCollecting ? listing : new([], [], null);
        Experiment = experiment;
        Hold = hold;
        Markers = new(listing, stage);
        Arrived = listing.DataOf(stage);

        lastRequest = listing.Requests.GetValueOrDefault(stage);
        var requested = lastRequest?.FilesAmong(Arrived, stage);

        // A request without a list ends when it has been refused, and another file has come.
        ending = Array.FindAll(refusals, refusal =>
            lastRequest?.IsBare() == true
            && requested?.Length < Arrived.Length
            && lastRequest.Names(refusal.Known, stage)
            && refusal.Files.All(requested.Contains)
        );
        requested = ending.Length == 0 ? requested : null;
        Request = requested is null ? null : lastRequest;

        // 'smart stage' ends with a request, so without one its files are those of a sender that has not finished.
        var offered = requested ?? Array.FindAll(Arrived, file => UploadName.BatchOf(file.Path) is null);
        Corrected = Array.FindAll(refusals, refusal => Request?.Files is null && refusal.IsCorrectedAmong(offered));
        Files = Array.FindAll(offered, file => !Corrected.Any(refusal => refusal.Names(file)));

        var batch = Refusal.IdOf(Files, Occasion(needsEveryUnit: false));
        Blocking = Array.Find(refusals, refusal => refusal.Batch == batch);
    }

    public Experiment Experiment { get; }

    public string? Hold { get; }

    public Markers Markers { get; }

    /// <summary>The close request that stands, if one does.</summary>
    public CloseRequest? Request { get; }

    /// <summary>All of the stage's data files.</summary>
    public StoredFile[] Arrived { get; }

    /// <summary>Those on which it would close now.</summary>
    public StoredFile[] Files { get; }

    /// <summary>The refusals whose files are set aside, since a correction has come.</summary>
    public Refusal[] Corrected { get; }

    /// <summary>The refusal of these very files.</summary>
    public Refusal? Blocking { get; }

    /// <summary>The refusals that still matter.</summary>
    public Refusal[] Refusals => [.. Shown.Union(ending)];

    /// <summary>Why the stage's table or its request cannot be read.</summary>
    public FileNote? Unreadable =>
        Request?.Fault is { } fault ? new(CloseRequest.PathOf(Stage), fault) : listing.Unreadable;

    public bool HasEndedRequest => lastRequest != Request;

    /// <summary>The listed files that have not come.</summary>
    public string[] Missing => [.. (Request?.Files ?? []).Except(Files.Select(NameOf))];

    /// <summary>Whether a <c>_SUCCESS</c> marker came after all the files, as its writer meant it to.</summary>
    public bool HasSuccessLast => Markers.Success is { } success && Files.All(file => file.Modified <= success);

    private Refusal[] Shown => Blocking is null ? Corrected : [.. Corrected, Blocking];

    private int Stage => Experiment.Manifest.Stage;

    /// <summary>
    /// Whether the collector has said that the stage is whole. Under a schedule every file is a whole delivery,
    /// unless it is held or is named as a part.
    /// </summary>
    private bool IsFirm =>
        Request is not null
        || (
            !Markers.IsHeld
            && (
                Experiment.Settings.Schedule is null
                    ? Experiment.Settings.Close == CloseRule.Batch && HasSuccessLast
                    : HasSuccessLast || !Files.Any(file => PartName.IsNumbered(file.Path))
            )
        );

    public static string Folder(int stage) => $"stage-{stage}/";

    /// <summary>The stage whose folder holds a file of the inbox, if any does.</summary>
    public static int? StageOf(StoredFile file) =>
        int.TryParse(StageFolder().Match(file.Path).Groups[1].Value, CultureInfo.InvariantCulture, out var stage)
            ? stage
            : null;

    public static string NoFiles(int stage) =>
        $"stage {stage} had no files when it was asked to close. Send them first.";

    /// <summary>A file's name within the stage's folder.</summary>
    public string NameOf(StoredFile file) => file.Path[Folder(Stage).Length..];

    public Ruling Rule(DateTimeOffset now) => new ClosingRule(this, now).Apply();

    /// <summary>The circumstances in which the files would be frozen now.</summary>
    public Occasion Occasion(bool needsEveryUnit)
    {
        Warning[] leftOut =
        [
            .. Corrected.Select(refusal =>
                Concern.FileSetAside.Raise(
                    $"A refused file was left out, because another arrived after it. {refusal.Reason}"
                )
            ),
            .. LeftOut([.. Unlisted().Select(file => file.Path)], "no close request listed"),
            .. LeftOut(
                Array.FindAll(listing.Uncommitted, path => path.StartsWith(Folder(Stage), StringComparison.Ordinal)),
                "no job committed"
            ),
        ];

        // A file that came after a request without a list is late, however soon the workflow looks.
        var known = Request?.IsBare() == true ? Request.Versions! : Arrived;
        return new Occasion(needsEveryUnit, IsFirm, Array.ConvertAll(known, file => file.Path), leftOut)
        {
            Forced =
                Request?.Force == true || (Markers.Force is { } force && Files.All(file => file.Modified <= force)),
            IsGuess = Request is null,
            IsListed = Request?.Files is not null,
            Rows = Request?.Rows,
            Keys = Markers.Keys,
        };
    }

    /// <summary>Whether the stage may still close on files that were frozen a while ago.</summary>
    public bool StandsBy(Plan plan)
    {
        var frozen = plan.Files.Select(file => (file.Path, file.ETag)).ToHashSet();
        var files = Files.Select(file => (file.Path, file.ETag));
        return Request is null
            ? plan.Occasion.IsGuess && !Markers.IsHeld && frozen.IsSubsetOf(files)
            : Missing.Length == 0
                && Unreadable is null
                && Request.Rows == plan.Occasion.Rows
                && frozen.SetEquals(files);
    }

    public InboxStatus Status(DateTimeOffset now)
    {
        var ruling = Rule(now);
        var refused = Unreadable is { } unreadable ? [unreadable] : Shown.SelectMany(refusal => refusal.Notes());
        if (lastRequest is { Versions: [] } && lastRequest.IsBare())
        {
            refused = refused.Append(new(CloseRequest.PathOf(Stage), NoFiles(Stage)));
        }

        var undone = listing.SetAside.Where(file => StageOf(file) == Stage && PartName.IsData(file.Path));
        var unlisted = Request is null ? [] : Unlisted();
        FileNote[] ignored =
        [
            .. unlisted.Select(file => new FileNote(file.Path, "The close request does not list it.")),
            .. undone.Select(LateFiles.Undone),
        ];
        var lacks = ruling.State == InboxState.Closing ? null : ruling.WaitingFor;
        return new(ruling.WaitingFor, [.. refused], [.. ignored.Take(MostNotes)])
        {
            State = ruling.State,
            Held = Hold,
            Overdue = DueAt() is { } due && now >= due && ruling.State != InboxState.Closing ? due : null,
            PendingClose = Request is null
                ? null
                : new(Request.Id(), [.. Missing.Take(MostNotes)], Request.Rows, lacks),
        };
    }

    /// <summary>When the open stage becomes overdue, if it can.</summary>
    public DateTimeOffset? DueAt() =>
        Experiment.IsCollecting ? Experiment.Manifest.OpenedAt + Experiment.Settings.OverdueAfter : null;

    private static Warning[] LeftOut(string[] paths, string why) =>
        paths switch
        {
            [] => [],
            [var only] => [Concern.FileSetAside.Raise($"{only} was left out, because {why} it.")],
            _ =>
            [
                Concern.FileSetAside.Raise(
                    $"{paths[0]} and {paths.Length - 1:N0} more were left out, because {why} them."
                ),
            ],
        };

    /// <summary>The files that a list leaves out, or that need a request and have none.</summary>
    private StoredFile[] Unlisted() =>
        Request?.IsBare() == true
            ? []
            : [.. Arrived.Except(Files).Where(file => !Corrected.Any(refusal => refusal.Names(file)))];

    [GeneratedRegex(@"\Astage-([1-9][0-9]*)/")]
    private static partial Regex StageFolder();
}
