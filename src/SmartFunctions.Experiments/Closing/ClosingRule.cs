using SmartFunctions.Core;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Experiments.State;
using SmartFunctions.Inputs.Settings;
using static System.FormattableString;

namespace SmartFunctions.Experiments.Closing;

/// <summary>Where a stage stands now.</summary>
/// <param name="State">Its state.</param>
/// <param name="WaitingFor">What would close it, in words.</param>
/// <param name="Until">When the answer changes with no new file.</param>
internal sealed record Ruling(InboxState State, string WaitingFor, DateTimeOffset? Until = null)
{
    /// <summary>Whether it closes at once, if every active unit has a row.</summary>
    public bool ClosesIfCovered { get; init; }
}

/// <summary>
/// The inbox's state machine. It keeps nothing: the state follows from what is stored and from the time, so events may
/// be lost or come in any order. docs/closing.md has its table.
/// </summary>
internal sealed class ClosingRule(StageInbox inbox, DateTimeOffset now)
{
    private readonly Manifest manifest = inbox.Experiment.Manifest;
    private readonly ExperimentSettings settings = inbox.Experiment.Settings;

    private string Marker =>
        $"a {PartName.Success} marker{(inbox.Markers.HasSuccessBelow ? " in the stage's own folder" : "")} or a close request";

    public static string WaitingForFiles(Manifest manifest) =>
        manifest switch
        {
            { State: not ExperimentState.Collecting } =>
                $"nothing: the experiment is {SettingValues.NameOf(manifest.State)}",
            { Stage: 1 } => "the measurements of stage 1, which define the units",
            { AuditPlan: { } plan } => Invariant(
                $"the audit of stage {manifest.Stage}: {plan.Repeats:N0} fresh values each of {plan.Units:N0} unit(s)"
            ),
            _ => Invariant(
                $"the measurements of stage {manifest.Stage}, for {manifest.Counts.Active:N0} active unit(s)"
            ) + (manifest.Rolling ? " and any new ones" : ""),
        };

    public Ruling Apply()
    {
        var ruling = inbox switch
        {
            { Hold: not null } => new(InboxState.Held, "a choice about what came late for an earlier stage"),
            { Experiment.IsCollecting: false } => new(InboxState.Ended, WaitingForFiles(manifest)),
            { Unreadable: not null } => new(InboxState.Refused, "the refused file to be replaced or deleted"),
            { Blocking: { Code: RefusalCode.RowsToCome } few } => Pending($"more rows: {few.Reason.TrimEnd('.')}"),
            { Blocking: { } refusal } => new(InboxState.Refused, Remedy(refusal)),
            { Missing: [var only] } => Pending($"{only}, which the close request lists"),
            { Missing: [var first, .. var rest] } => Pending(
                $"{first} and {rest.Length} more that the close request lists"
            ),
            { Files: [], Request: not null } => Pending("the rows that the close request gives"),
            { Files: [] } => new(InboxState.Empty, WaitingForFiles(manifest)),
            { Request: not null } => Whole(),
            _ when settings.Close == CloseRule.Manual => new(InboxState.Collecting, "a close request"),
            { Markers.IsHeld: true } => new(InboxState.Writing, Marker),
            _ => Guess(),
        };
        return
            inbox.HasEndedRequest && ruling.State is InboxState.Writing or InboxState.Collecting or InboxState.Resting
            ? ruling with
            {
                WaitingFor = $"{ruling.WaitingFor}. The last close request was for other files",
            }
            : ruling;
    }

    private static Ruling Pending(string what) => new(InboxState.Pending, what);

    /// <summary>Nobody has asked for the close, so the files have to show that they are the whole batch.</summary>
    private Ruling Guess()
    {
        const string Rest = "the folder to come to rest";
        var mayCover = !manifest.TakesUnits();

        // Storage keeps times in whole seconds.
        DateTimeOffset?[] written = [inbox.Markers.Success, .. inbox.Files.Select(file => file.Modified)];
        var restsAt = written.Max()!.Value.AddSeconds(settings.QuietSeconds + 1);
        if (manifest.Reopened)
        {
            return WholeAt(restsAt, Rest);
        }

        if (settings.Schedule is { } schedule)
        {
            var first = inbox.Arrived.Min(file => file.Modified);
            return WholeAt(
                schedule.NextAfter(first > manifest.OpenedAt ? first : manifest.OpenedAt),
                "the schedule's next tick"
            );
        }

        if (inbox.Markers.Success is not null)
        {
            var resting = WholeAt(restsAt, Rest);
            return now < restsAt ? resting with { ClosesIfCovered = mayCover && inbox.HasSuccessLast } : resting;
        }

        var rows = manifest.IsAuditing() ? "all the audit's repeats" : "a row for every active unit";
        return mayCover ? new(InboxState.Collecting, $"{rows}, {Marker}") { ClosesIfCovered = true }
            : IsLoneFile() ? WholeAt(restsAt, $"{Marker}, or the end of the quiet period")
            : new(InboxState.Collecting, Marker);
    }

    private Ruling WholeAt(DateTimeOffset moment, string what) =>
        now >= moment ? Whole() : new(InboxState.Resting, Invariant($"{what}, at {moment.UtcDateTime:u}"), moment);

    /// <summary>
    /// A part that was refused while others were still arriving is not corrected by the next of them, unless the rest
    /// is known to be enough.
    /// </summary>
    private Ruling Whole() =>
        RefusedEarly().Length == 0 || (manifest.TakesUnits() && IsLoneFile())
            ? new(InboxState.Closing, $"stage {manifest.Stage} to finish closing")
            : new(InboxState.Refused, "the refused file to be replaced or deleted")
            {
                ClosesIfCovered = !manifest.TakesUnits(),
            };

    private string Remedy(Refusal refusal)
    {
        const string OrForce = $"If it is right, force the stage: write a {PartName.Force} marker";
        var correction = inbox.Request?.Files is null
            ? "a corrected file: replace the refused one, delete it, or upload the correction under a new name"
            : "a corrected file: replace the refused one, or send a close request that lists others";
        return refusal.Code switch
        {
            RefusalCode.Conflict => "the refused file to be replaced or deleted",
            RefusalCode.ThinStage when inbox.Request?.Files is not null =>
                "a close request that lists more files, or that forces the stage to close on these",
            RefusalCode.ThinStage => $"values for more of the active units. {OrForce}",
            RefusalCode.LikelyMistake => $"{correction}. {OrForce}",
            _ => correction,
        };
    }

    private Refusal[] RefusedEarly() => Array.FindAll(inbox.Corrected, refusal => !refusal.Firm);

    /// <summary>Whether the stage is one file, and everything before it was a refused try at that file.</summary>
    private bool IsLoneFile()
    {
        var early = RefusedEarly();
        return inbox.Files is [var only]
            && !PartName.IsNumbered(only.Path)
            && early.All(refusal => refusal.Known.Length <= 1 + early.Length);
    }
}
