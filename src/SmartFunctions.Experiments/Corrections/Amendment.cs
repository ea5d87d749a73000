using SmartFunctions.Core;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Inputs;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Experiments.Corrections;

/// <summary>
/// New settings for an experiment that exists. Decisions that were made stand. Until a stage has closed, any setting
/// but the kind of input may change.
/// </summary>
/// <param name="Changes">The settings to change.</param>
/// <param name="CheckWebhook">Refuses a new webhook that the host does not allow.</param>
internal sealed record Amendment(SettingValues Changes, Action<Uri?>? CheckWebhook = null) : CorrectionRequest
{
    private static readonly string[] Limits = ["maxStages", "budget", "stageCapacity", "maxRepeats", "stagePrice"];

    protected override bool HoldsForAnyVersion => true;

    protected override async Task<CorrectionPlan> PlanAsync(Experiment experiment, IStore? inbox)
    {
        var before = experiment.Settings;
        if (Changes.Has("input") && Kinds.Of(Changes) != before.Kind)
        {
            throw new InputException("input cannot change. Create a new experiment.");
        }

        var after = before.With(Changes.Entries);
        string[] changed = [.. after.KeysChangedFrom(before).OrderBy(key => !Changes.Has(key))];
        Check(after, changed, experiment);
        CheckWebhook?.Invoke(after.Webhook == before.Webhook ? null : after.Webhook);

        // A webhook's address may hold a secret, and the report is passed around.
        string Describe(string key) =>
            key == "webhook"
                ? "the webhook"
                : $"{key} from {before.Shown.Text(key) ?? "none"} to {after.Shown.Text(key) ?? "none"}";
        var summary =
            $"Changes {string.Join(", ", changed.Select(Describe))}."
            + await ExclusionNotice.OfAsync(experiment, after);
        return changed.Length == 0
            ? CorrectionPlan.Nothing("The settings are already so, and nothing changes.")
            : new(summary, () => CommitAsync(experiment, after, changed, summary))
            {
                ConsequenceAsync = async () =>
                    Consequence(experiment.Manifest, await NextAsync(experiment, after, changed, isPreview: true)),
            };
    }

    private static void Check(ExperimentSettings after, string[] changed, Experiment experiment)
    {
        var closed = experiment.Manifest.ScreenedStages();
        string[] amendable =
        [
            .. ExperimentSettings.Of(after.Kind).Where(setting => setting.IsAmendable).Select(setting => setting.Key),
        ];
        if (closed > 0 && changed.Except(amendable).FirstOrDefault() is { } key)
        {
            throw InputException.Of(
                $"{key} cannot change once a stage has closed, because its decisions rest on it. Undo the stages first, or",
                $"create a new experiment. These can change: {string.Join(", ", amendable)}."
            );
        }

        if (after.Screen.MaxStages < closed && !after.Screen.Rolling)
        {
            throw InputException.Of(
                $"maxStages cannot be under the {closed} stages that have closed. Undo some first."
            );
        }

        if (
            after.Kind.FaultOfNew(after.Input) is { } fault
            && fault != after.Kind.FaultOfNew(experiment.Settings.Input)
        )
        {
            throw new InputException(fault);
        }
    }

    private static async Task<string?> CommitAsync(
        Experiment experiment,
        ExperimentSettings after,
        string[] changed,
        string summary
    )
    {
        var manifest = experiment.Manifest;
        var next = await NextAsync(experiment, after, changed, isPreview: false);
        var done = await CommitAsync(
            experiment,
            CorrectionKind.Amend,
            summary + Consequence(manifest, next),
            next,
            after
        );

        // experiment.json shows what stage 1 is read with. The experiment itself goes by its last correction.
        if (done is not null && manifest.ClosedStages == 0 && experiment.Store.MayDelete(Layout.Settings))
        {
            await experiment.Store.WriteAsync(Layout.Settings, SettingsJson.Write(after));
        }

        return done;
    }

    /// <summary>A rolling experiment takes its new limits from its next stage on.</summary>
    private static async Task<Manifest> NextAsync(
        Experiment experiment,
        ExperimentSettings after,
        string[] changed,
        bool isPreview
    )
    {
        var changesRoom = !after.Screen.Rolling && changed.Intersect(Limits).Any();
        var hasAudit = experiment.Manifest.AuditPlan is not null;
        var reopened = changesRoom
            ? await new Reopening(experiment, after.Screen).TryAsync(isPreview || hasAudit)
            : null;
        return reopened is not null && hasAudit
            ? throw new InputException(
                "that limit would reopen undecided units, and the audit is of the decisions as they are. Undo the "
                    + "audit first."
            )
            : reopened ?? experiment.Manifest;
    }

    private static string Consequence(Manifest now, Manifest next)
    {
        var counts = next.Counts;
        var declared = counts.Signal - now.Counts.Signal;
        FormattableString ofActive =
            counts.Active == now.Counts.Active && next.IsAuditing() == now.IsAuditing() ? (FormattableString)$""
            : counts.Active == 0 || next.IsAuditing()
                ? (FormattableString)$" That ends the experiment, with {counts.Undecided:N0} unit(s) undecided."
            : $" Stage {now.ClosedStages + 1} now asks for {counts.Active:N0} unit(s).";
        var ofSignals = declared > 0 ? FormattableString.Invariant($" It declares {declared:N0} more signal(s).") : "";
        return FormattableString.Invariant(ofActive) + ofSignals;
    }
}
