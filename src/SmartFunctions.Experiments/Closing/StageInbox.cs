using System.Globalization;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;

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
internal sealed record Ruling(Readiness Readiness, string WaitingFor, DateTimeOffset? Until = null);

/// <summary>The closing rules, as a function of the inbox's listing, the earlier refusals and the time.</summary>
internal sealed class StageInbox
{
    private readonly Experiment experiment;
    private readonly string[] names;
    private readonly Refusal[] corrected;

    public StageInbox(Experiment experiment, IReadOnlyList<StoredFile> listing, Refusal[] refusals)
    {
        this.experiment = experiment;
        var folder = Folder(experiment.Manifest.Stage);
        var here = listing
            .Where(file => experiment.IsCollecting && file.Path.StartsWith(folder, StringComparison.Ordinal))
            .OrderBy(file => file.Path, StringComparer.Ordinal)
            .ToArray();
        names = Array.ConvertAll(here, file => file.Path[folder.Length..]);
        Arrived = Array.FindAll(here, file => PartName.IsData(file.Path[folder.Length..]) && !IsFolder(file, listing));

        // Replacing or deleting a refused file ends its refusal. A file with a new name sets the refused one aside.
        Refusals = Array.FindAll(refusals, refusal => Arrived.Count(refusal.Names) == refusal.Files.Length);
        corrected = Array.FindAll(Refusals, refusal => Arrived.Any(file => !refusal.Known.Contains(file.Path)));
        Files = Array.FindAll(Arrived, file => !corrected.Any(refusal => refusal.Names(file)));
    }

    /// <summary>The current stage's data files.</summary>
    public StoredFile[] Arrived { get; }

    /// <summary>Those of them that are not set aside.</summary>
    public StoredFile[] Files { get; }

    /// <summary>The refusals whose files are still there.</summary>
    public Refusal[] Refusals { get; }

    public bool IsBlocked => Refusals.Length > corrected.Length;

    /// <summary>
    /// Whether the collector has said that the stage is whole. Under a schedule every file is a whole delivery.
    /// </summary>
    public bool IsFirm => IsMarked || experiment.Settings.Close == CloseRule.Scheduled;

    private bool IsMarked =>
        names.Contains(PartName.Close)
        || (experiment.Settings.Close == CloseRule.Batch && names.Contains(PartName.Success));

    public static string Folder(int stage) => $"stage-{stage}/";

    public static string WaitingForFiles(Experiment experiment) =>
        experiment.Manifest switch
        {
            { State: not ExperimentState.Collecting } ended =>
                $"nothing: the experiment is {SettingValues.NameOf(ended.State)}",
            { Stage: 1 } => "the measurements of stage 1, which define the units",
            var manifest => string.Create(
                CultureInfo.InvariantCulture,
                $"the measurements of stage {manifest.Stage}, for {manifest.Counts.Active:N0} active unit(s)"
            ),
        };

    public Ruling Rule(DateTimeOffset now)
    {
        var manifest = experiment.Manifest;
        var settings = experiment.Settings;
        const string Marker = $"a {PartName.Success} marker or a close request";
        if (IsBlocked)
        {
            return new(
                Readiness.Wait,
                "a corrected file: replace the refused one, delete it, or upload the correction under a new name"
            );
        }

        if (Files.Length == 0)
        {
            return new(Readiness.Wait, WaitingForFiles(experiment));
        }

        // A part that was refused while others were still arriving is not corrected by the next of them, unless the
        // rest is known to be enough.
        var early = Array.FindAll(corrected, refusal => !refusal.Firm);
        var isLone =
            Files is [var only]
            && !PartName.IsNumbered(only.Path)
            && early.All(refusal => refusal.Known.Length <= 1 + early.Length);
        if (IsMarked)
        {
            return early.Length == 0 || (manifest.Stage == 1 && isLone)
                ? new(Readiness.Close, "")
                : new(
                    manifest.Stage == 1 ? Readiness.Wait : Readiness.IfCovered,
                    "the refused file to be replaced or deleted"
                );
        }

        if (settings.Schedule is { } schedule)
        {
            var first = Arrived.Min(file => file.Modified);
            return After(
                schedule.NextAfter(first > manifest.OpenedAt ? first : manifest.OpenedAt),
                "the schedule's next tick"
            );
        }

        return settings.Close == CloseRule.Manual ? new(Readiness.Wait, "a close request")
            : names.Any(PartName.IsHold) ? new(Readiness.Wait, Marker)
            : manifest.Stage > 1 ? new(Readiness.IfCovered, $"a row for every active unit, {Marker}")
            : isLone
                ? After(
                    Files[0].Modified.AddSeconds(settings.QuietSeconds + 1),
                    $"{Marker}, or the end of the quiet period"
                )
            : new(Readiness.Wait, Marker);

        Ruling After(DateTimeOffset moment, string what) =>
            now >= moment
                ? new(Readiness.Close, "")
                : new(
                    Readiness.Wait,
                    string.Create(CultureInfo.InvariantCulture, $"{what}, at {moment.UtcDateTime:u}"),
                    moment
                );
    }

    /// <summary>The data files that no stage has used, and none will.</summary>
    public static FileNote[] Ignored(Experiment experiment, Progress progress, IReadOnlyList<StoredFile> listing)
    {
        const int MostNotes = 50;
        var used = progress.History.SelectMany(stage => stage.Files).Select(file => (file.Name, file.ETag)).ToHashSet();
        string? Reason(StoredFile file) =>
            file.Path.Split('/') is not [['s', 't', 'a', 'g', 'e', '-', not '0', ..] folder, _, ..]
            || !int.TryParse(folder.AsSpan(6), NumberStyles.None, CultureInfo.InvariantCulture, out var stage)
                ? "It is not in a folder such as stage-1/."
            : stage <= experiment.Manifest.ClosedStages
                ? $"Stage {stage} closed without it: it came late, was changed afterwards, or was set aside."
            : experiment.IsCollecting ? null
            : "The experiment has ended.";
        return
        [
            .. listing
                .Where(file =>
                    PartName.IsData(file.Path) && !used.Contains((file.Path, file.ETag)) && !IsFolder(file, listing)
                )
                .Select(file => Reason(file) is { } reason ? new FileNote(file.Path, reason) : null)
                .OfType<FileNote>()
                .Take(MostNotes),
        ];
    }

    // An account with a hierarchical namespace lists each folder as an empty blob.
    private static bool IsFolder(StoredFile file, IReadOnlyList<StoredFile> listing) =>
        file.Size == 0 && listing.Any(other => other.Path.StartsWith(file.Path + "/", StringComparison.Ordinal));
}
