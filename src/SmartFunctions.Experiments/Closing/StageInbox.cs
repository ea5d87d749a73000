using System.Globalization;
using System.Text.RegularExpressions;
using SmartFunctions.Core;
using SmartFunctions.Experiments.Pipeline;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Experiments.Closing;

/// <summary>How ready a stage is to close.</summary>
internal enum Readiness
{
    Wait,

    /// <summary>Close only if every active unit has a row.</summary>
    IfCovered,

    Close,
}

/// <summary>What the closing rule says now.</summary>
/// <param name="Readiness">Whether to close.</param>
/// <param name="WaitingFor">What would close the stage, in words.</param>
/// <param name="Until">When the answer changes with no new file.</param>
internal sealed record Ruling(Readiness Readiness, string WaitingFor, DateTimeOffset? Until = null)
{
    public static Ruling Close { get; } = new(Readiness.Close, "");

    public static Ruling Wait(string what) => new(Readiness.Wait, what);

    public static Ruling CloseAt(DateTimeOffset moment, DateTimeOffset now, string what) =>
        now >= moment
            ? Close
            : new(Readiness.Wait, FormattableString.Invariant($"{what}, at {moment.UtcDateTime:u}"), moment);
}

/// <summary>The closing rules, as a function of the inbox's listing, the earlier refusals and the time.</summary>
internal sealed partial class StageInbox
{
    private const string Marker = $"a {PartName.Success} marker or a close request";
    private const string Correction =
        "a corrected file: replace the refused one, delete it, or upload the correction under a new name";

    private readonly Experiment experiment;

    /// <summary>All names in the stage's folder, markers too.</summary>
    private readonly string[] names;

    /// <summary>The refusals whose files are set aside.</summary>
    private readonly Refusal[] corrected;

    private readonly bool isForced;

    /// <summary>Whether a close request stands.</summary>
    private readonly bool isRequested;

    /// <summary>Whether a writer is still at work, and has not said since that its batch is whole.</summary>
    private readonly bool isHeld;

    /// <param name="experiment">The experiment.</param>
    /// <param name="listing">Its inbox.</param>
    /// <param name="refusals">The earlier refusals.</param>
    /// <param name="request">What the open stage's close request is for, if it has one.</param>
    public StageInbox(
        Experiment experiment,
        IReadOnlyList<StoredFile> listing,
        Refusal[] refusals,
        CloseRequest? request
    )
    {
        this.experiment = experiment;
        var folder = Folder(experiment.Manifest.Stage);
        var here = listing
            .Where(file => experiment.IsCollecting && file.Path.StartsWith(folder, StringComparison.Ordinal))
            .OrderBy(file => file.Path, StringComparer.Ordinal)
            .ToArray();
        names = Array.ConvertAll(here, file => file.Path[folder.Length..]);

        // A file that comes after a request is late, however soon the workflow looks.
        var data = DataIn(here, experiment.Manifest.Stage);
        var requested = request?.FilesAmong(data, refusals);
        isRequested = requested is not null;
        Arrived = requested ?? data;

        var success = Array.Find(here, marker => marker.Path == folder + PartName.Success);
        isHeld = here.Any(file =>
            PartName.IsHold(file.Path[folder.Length..], names) && !(success?.Modified >= file.Modified)
        );

        isForced = here.Any(marker =>
            marker.Path == folder + PartName.Force && Arrived.All(file => file.Modified <= marker.Modified)
        );

        // Replacing or deleting a refused file ends its refusal. A file with a new name sets the refused one aside.
        Refusals = Array.FindAll(refusals, refusal =>
            Arrived.Count(refusal.Names) == refusal.Files.Length
            && !(isForced && refusal.Code == RefusalCode.LikelyMistake)
        );
        corrected = Array.FindAll(Refusals, refusal => Arrived.Any(file => !refusal.Known.Contains(file.Path)));
        Files = Array.FindAll(Arrived, file => !corrected.Any(refusal => refusal.Names(file)));
    }

    /// <summary>The current stage's data files, without any that came after a close request that stands.</summary>
    public StoredFile[] Arrived { get; }

    /// <summary>Those of them that are not set aside.</summary>
    public StoredFile[] Files { get; }

    /// <summary>The refusals whose files are still there.</summary>
    public Refusal[] Refusals { get; }

    public bool IsBlocked => Refusals.Length > corrected.Length;

    /// <summary>
    /// Whether the collector has said that the stage is whole. Under a schedule every file is a whole delivery,
    /// unless it is held.
    /// </summary>
    public bool IsFirm => IsMarked || (experiment.Settings.Schedule is not null && !isHeld);

    private bool IsMarked =>
        isRequested || (experiment.Settings.Close == CloseRule.Batch && names.Contains(PartName.Success) && !isHeld);

    public static string Folder(int stage) => $"stage-{stage}/";

    /// <summary>The data files in a stage's folder, in the order of their paths.</summary>
    public static StoredFile[] DataIn(IReadOnlyList<StoredFile> listing, int stage)
    {
        var folder = Folder(stage);
        return
        [
            .. listing
                .Where(file => file.Path.StartsWith(folder, StringComparison.Ordinal))
                .Where(file => PartName.IsData(file.Path[folder.Length..]) && !IsFolder(file, listing))
                .OrderBy(file => file.Path, StringComparer.Ordinal),
        ];
    }

    /// <summary>The stage whose folder holds a file of the inbox, if any does.</summary>
    public static int? StageOf(StoredFile file) =>
        int.TryParse(StageFolder().Match(file.Path).Groups[1].Value, CultureInfo.InvariantCulture, out var stage)
            ? stage
            : null;

    public static string WaitingForFiles(Experiment experiment) =>
        experiment.Manifest switch
        {
            { State: not ExperimentState.Collecting } ended =>
                $"nothing: the experiment is {SettingValues.NameOf(ended.State)}",
            { Stage: 1 } => "the measurements of stage 1, which define the units",
            { Rolling: true } manifest => string.Create(
                CultureInfo.InvariantCulture,
                $"the measurements of stage {manifest.Stage}, for {manifest.Counts.Active:N0} active unit(s) and any new ones"
            ),
            var manifest => string.Create(
                CultureInfo.InvariantCulture,
                $"the measurements of stage {manifest.Stage}, for {manifest.Counts.Active:N0} active unit(s)"
            ),
        };

    /// <summary>An account with a hierarchical namespace lists each folder as an empty blob.</summary>
    public static bool IsFolder(StoredFile file, IReadOnlyList<StoredFile> listing) =>
        file.Size == 0 && listing.Any(other => other.Path.StartsWith(file.Path + "/", StringComparison.Ordinal));

    /// <summary>The circumstances in which the files would be frozen now.</summary>
    public Occasion Occasion(bool needsEveryUnit)
    {
        var setAside = Array.ConvertAll(Refusals, refusal =>
            Concern.FileSetAside.Raise(
                $"A refused file was left out, because another arrived after it. {refusal.Reason}"
            )
        );
        return new Occasion(needsEveryUnit, IsFirm, Array.ConvertAll(Arrived, file => file.Path), setAside)
        {
            Forced = isForced,
            Keys =
            [
                .. names
                    .Where(name => name.StartsWith(PartName.By, StringComparison.Ordinal))
                    .Select(name => name[PartName.By.Length..]),
            ],
        };
    }

    public Ruling Rule(DateTimeOffset now)
    {
        if (IsBlocked || Files.Length == 0)
        {
            var orForce = Refusals.Any(refusal => refusal.Code == RefusalCode.LikelyMistake)
                ? $". If it is right, force the stage: write a {PartName.Force} marker"
                : "";
            return Ruling.Wait(IsBlocked ? Correction + orForce : WaitingForFiles(experiment));
        }

        if (IsMarked)
        {
            return RuleWhenMarked();
        }

        var ruling =
            experiment.Settings.Close == CloseRule.Manual ? Ruling.Wait("a close request")
            : isHeld ? Ruling.Wait(Marker)
            : experiment.Settings.Schedule is { } schedule ? RuleForSchedule(schedule, now)
            : RuleForBatch(now);
        return ruling.Readiness == Readiness.Close || !names.Contains(PartName.Close)
            ? ruling
            : ruling with
            {
                WaitingFor = $"{ruling.WaitingFor}. The last close request was for other files",
            };
    }

    private Ruling RuleForSchedule(Schedule schedule, DateTimeOffset now)
    {
        var opened = experiment.Manifest.OpenedAt;
        var first = Arrived.Min(file => file.Modified);
        var tick = schedule.NextAfter(first > opened ? first : opened);
        return now >= tick ? RuleWhenMarked() : Ruling.CloseAt(tick, now, "the schedule's next tick");
    }

    /// <summary>
    /// A part that was refused while others were still arriving is not corrected by the next of them, unless the rest
    /// is known to be enough.
    /// </summary>
    private Ruling RuleWhenMarked()
    {
        const string Replacement = "the refused file to be replaced or deleted";
        if (RefusedEarly().Length == 0)
        {
            return Ruling.Close;
        }

        if (!experiment.Manifest.TakesUnits())
        {
            return new Ruling(Readiness.IfCovered, Replacement);
        }

        return IsLoneFile() ? Ruling.Close : Ruling.Wait(Replacement);
    }

    /// <summary>
    /// With no marker, a stage is whole when it covers its units. One that may bring new units is when it is one quiet
    /// file.
    /// </summary>
    private Ruling RuleForBatch(DateTimeOffset now)
    {
        if (!experiment.Manifest.TakesUnits())
        {
            return new Ruling(Readiness.IfCovered, $"a row for every active unit, {Marker}");
        }

        // Storage keeps times in whole seconds.
        var quietAt = Files[0].Modified.AddSeconds(experiment.Settings.QuietSeconds + 1);
        return IsLoneFile()
            ? Ruling.CloseAt(quietAt, now, $"{Marker}, or the end of the quiet period")
            : Ruling.Wait(Marker);
    }

    private Refusal[] RefusedEarly() => Array.FindAll(corrected, refusal => !refusal.Firm);

    /// <summary>Whether the stage is one file, and everything before it was a refused try at that file.</summary>
    private bool IsLoneFile()
    {
        var early = RefusedEarly();
        return Files is [var only]
            && !PartName.IsNumbered(only.Path)
            && early.All(refusal => refusal.Known.Length <= 1 + early.Length);
    }

    [GeneratedRegex(@"\Astage-([1-9][0-9]*)/")]
    private static partial Regex StageFolder();
}
