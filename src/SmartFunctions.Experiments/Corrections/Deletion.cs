using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Experiments.Corrections;

/// <summary>Removes an experiment. One write of the manifest decides it, and anyone can finish the rest.</summary>
internal sealed record Deletion : CorrectionRequest
{
    /// <summary>Removes the experiment's own files, the manifest last. Its folder may hold others.</summary>
    public static async Task PurgeAsync(IStore store)
    {
        await ClearAsync(store);
        await store.DeleteAsync(Layout.Manifest);
    }

    /// <summary>Removes all of them but the manifest.</summary>
    public static async Task ClearAsync(IStore store)
    {
        foreach (var folder in Layout.Folders)
        {
            await store.DeleteFolderAsync(folder);
        }

        foreach (var file in (string[])[Layout.Report, Layout.Status, Layout.Settings])
        {
            await store.DeleteAsync(file);
        }
    }

    protected override Task<CorrectionPlan> PlanAsync(Experiment experiment, IStore? inbox)
    {
        var manifest = experiment.Manifest;
        var summary = FormattableString.Invariant(
            $"Removes {experiment.Id} for good, with its {manifest.ClosedStages} stage(s), {manifest.Measurements:N0} value(s) and inbox."
        );
        var deleted = experiment.Following(manifest) with
        {
            State = ExperimentState.Deleted,
            ActiveSet = [],
            Exports = [],
        };
        async Task<string?> MarkAsync() =>
            manifest.State == ExperimentState.Deleted || await experiment.CommitAsync(deleted) ? summary : null;
        return Task.FromResult(new CorrectionPlan(summary, MarkAsync));
    }
}
