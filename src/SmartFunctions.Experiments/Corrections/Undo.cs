using SmartFunctions.Core;
using SmartFunctions.Experiments.Keeping;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Experiments.Corrections;

/// <summary>
/// Takes back the last stage, a cancellation, or a whole audit. The state before it is still stored, so this only
/// commits that manifest again. In the inbox, the files of the stages that are then not closed are set aside.
/// </summary>
internal sealed record Undo : CorrectionRequest
{
    protected override async Task<CorrectionPlan> PlanAsync(Experiment experiment, IStore? inbox)
    {
        var now = experiment.Manifest;
        var isCancelled = now.State == ExperimentState.Cancelled;
        var lastBefore = isCancelled || now.IsAuditing() ? now.StateFolder : await BeforeLastStageAsync(experiment);
        var then = await ManifestInAsync(experiment, now.AuditedFolder ?? lastBefore);
        var summary = string.Join(' ', Describe(now, then).Select(FormattableString.Invariant));
        return new(summary, async () =>
        {
            var setAside = isCancelled ? null : await SetAsideFromAsync(experiment, inbox, then.ClosedStages + 1);
            return await CommitAsync(experiment, CorrectionKind.Undo, summary, then, setAside: setAside);
        });
    }

    /// <summary>The manifest under which the last closed stage was open.</summary>
    public static async Task<Manifest> EarlierAsync(Experiment experiment) =>
        await ManifestInAsync(experiment, await BeforeLastStageAsync(experiment));

    private static FormattableString[] Describe(Manifest now, Manifest then) =>
        now switch
        {
            { State: ExperimentState.Cancelled } =>
            [
                $"Takes back the cancellation, and no stage. Stage {then.Stage} opens again.",
            ],
            { Audit: { } audit } =>
            [
                $"Takes back the audit of stage {now.ClosedStages}, with its {audit.Measurements:N0} value(s). It",
                $"measured {audit.Fpr:0%} of the signals to be false and {audit.Mdr:0%} missed, which",
                $"{(audit.Agrees ? "agreed with" : "contradicted")} the model. No",
                $"decision changes. Its files are kept, and may be sent to a new audit with the same budget.",
            ],
            { AuditPlan: not null } => [$"Takes back the open audit, and no stage. The experiment is complete again."],
            _ =>
            [
                $"Takes back stage {now.ClosedStages}, with its {now.Measurements - then.Measurements:N0} value(s).",
                $"The signals go from {now.Counts.Signal:N0} to {then.Counts.Signal:N0}. Its files are kept, and may",
                $"be sent again.",
            ],
        };

    private static async Task<string> BeforeLastStageAsync(Experiment experiment)
    {
        var now = experiment.Manifest;
        return now.ClosedStages == 0 ? throw new InputException("no stage has closed, so there is nothing to undo.")
            : now.ClosedStages <= now.CleanedThrough
                ? throw InputException.Of(
                    $"stage {now.ClosedStages} cannot be undone, since 'smart clean' gave that up."
                )
            : (await experiment.ProgressAsync()).History[^1].Before;
    }

    private static async Task<Manifest> ManifestInAsync(Experiment experiment, string folder)
    {
        var stored = (await experiment.Store.ListAsync(folder)).Select(file => file.Path).ToHashSet();
        var needed = (await RequiredFiles.OfStateAsync(experiment, folder))
            .Where(file => file.IsRequired)
            .Select(file => file.Path);
        return needed.FirstOrDefault(path => Layout.FolderOf(path) == folder && !stored.Contains(path)) is { } lost
            ? throw new InputException($"{lost} has been removed, so the experiment cannot go back to it.")
            : await experiment.Store.ReadManifestAsync(folder + Layout.Manifest);
    }
}
