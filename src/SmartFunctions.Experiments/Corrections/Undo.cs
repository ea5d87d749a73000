using SmartFunctions.Core;
using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.Keeping;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Experiments.Corrections;

/// <summary>
/// Takes back the last stage, or a cancellation. The state before it is still stored, so this only commits that
/// manifest again. In the inbox, the files of the stage that opens again and of later ones are set aside.
/// </summary>
internal sealed record Undo : CorrectionRequest
{
    protected override async Task<CorrectionPlan> PlanAsync(Experiment experiment, IStore? inbox)
    {
        var now = experiment.Manifest;
        var then = await EarlierAsync(experiment);
        var words =
            now.State == ExperimentState.Cancelled
                ? (FormattableString)$"Takes back the cancellation, and no stage. Stage {then.Stage} opens again."
                : $"Takes back stage {now.ClosedStages}, with its {now.Measurements - then.Measurements:N0} value(s). The signals go from {now.Counts.Signal:N0} to {then.Counts.Signal:N0}. Its files are kept, and may be sent again.";
        var summary = FormattableString.Invariant(words);
        return new(summary, async () =>
        {
            var sent = inbox is null || then.ClosedStages == now.ClosedStages ? [] : await inbox.ListAsync("");
            var setAside = experiment.SetAside.Union(sent.Where(file => StageInbox.StageOf(file) >= then.Stage));
            return await CommitAsync(experiment, CorrectionKind.Undo, summary, then, setAside: [.. setAside]);
        });
    }

    /// <summary>The manifest that an undo goes back to.</summary>
    public static async Task<Manifest> EarlierAsync(Experiment experiment)
    {
        var now = experiment.Manifest;
        var folder =
            now.State == ExperimentState.Cancelled ? now.StateFolder
            : now.ClosedStages == 0 ? throw new InputException("no stage has closed, so there is nothing to undo.")
            : now.ClosedStages <= now.CleanedThrough
                ? throw InputException.Of(
                    $"stage {now.ClosedStages} cannot be undone, since 'smart clean' gave that up."
                )
            : (await experiment.ProgressAsync()).History[^1].Before;
        var stored = (await experiment.Store.ListAsync(folder)).Select(file => file.Path).ToHashSet();
        var needed = (await RequiredFiles.OfStateAsync(experiment, folder))
            .Where(file => file.IsRequired)
            .Select(file => file.Path);
        return needed.FirstOrDefault(path => Layout.FolderOf(path) == folder && !stored.Contains(path)) is { } lost
            ? throw new InputException($"{lost} has been removed, so the experiment cannot go back to it.")
            : await experiment.Store.ReadManifestAsync(folder + Layout.Manifest);
    }
}
