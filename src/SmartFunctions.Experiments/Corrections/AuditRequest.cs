using SmartFunctions.Core;
using SmartFunctions.Experiments.Pipeline;
using SmartFunctions.Experiments.Results;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Experiments.Corrections;

/// <summary>
/// Opens an audit on a complete experiment. Files that the inbox already has for its stage were not measured for it,
/// and are set aside.
/// </summary>
/// <param name="Budget">The most values to ask for. Without it, the setting <c>auditBudget</c>.</param>
internal sealed record AuditRequest(int? Budget = null) : CorrectionRequest
{
    protected override bool HoldsForAnyVersion => true;

    protected override async Task<CorrectionPlan> PlanAsync(Experiment experiment, IStore? inbox)
    {
        var manifest = experiment.Manifest;
        var settings = experiment.Settings;
        var fault = settings.Kind.FaultOfAudit(settings.Input) ?? settings.Screen.FaultOfAudit() ?? FaultOf(manifest);
        if (fault is not null)
        {
            throw new InputException(fault);
        }

        // A script that was interrupted may ask again.
        if (manifest.AuditPlan is { } open)
        {
            return Budget is null || (await PlanOpeningAsync(experiment)).Plan == open
                ? CorrectionPlan.Nothing($"The audit is open already, and nothing changes. {AuditText.Of(open)}")
                : throw InputException.Of(
                    $"an audit of {open.Measurements:N0} values is open already. To change its budget, undo it first."
                );
        }

        var opening = await PlanOpeningAsync(experiment);
        var summary = FormattableString.Invariant($"Opens an audit as stage {manifest.ClosedStages + 1}.");
        var whole = $"{summary} {AuditText.Of(opening.Plan)}";
        return new(whole, async () =>
        {
            var next = await opening.WriteAsync(await WholeState.OfAsync(experiment), NewFolder(experiment));
            var setAside = await SetAsideFromAsync(experiment, inbox, next.Stage);
            var done = await CommitAsync(experiment, CorrectionKind.Audit, summary, next, setAside: setAside);
            return done is null ? null : whole;
        });
    }

    private static string? FaultOf(Manifest manifest) =>
        manifest switch
        {
            { Audit: not null } =>
                "the experiment has been audited. To audit it again, undo that audit first. The same budget draws the "
                    + "same units.",
            { AuditPlan: not null } or { State: ExperimentState.Complete } => null,
            { State: ExperimentState.Cancelled } =>
                "only a complete experiment can be audited, and this one was cancelled. Undo that, and end it by "
                    + "lowering maxStages.",
            _ => $"only a complete experiment can be audited, and this one is collecting stage {manifest.Stage}. With "
                + "the setting audit, an audit follows its last stage.",
        };

    private async Task<AuditOpening> PlanOpeningAsync(Experiment experiment) =>
        await AuditOpening.PlanAsync(
            experiment,
            await experiment.ProgressAsync(),
            Budget ?? experiment.Settings.Screen.AuditBudget
        );
}
