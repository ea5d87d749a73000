using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Experiments.Corrections;

/// <summary>Removes an experiment. One write of the manifest decides it, and anyone can finish the rest.</summary>
internal static class Deletion
{
    public static Change Describe(Experiment experiment) =>
        new(
            FormattableString.Invariant(
                $"Removes {experiment.Id} for good, with its {experiment.Manifest.ClosedStages} stage(s), {experiment.Manifest.Measurements:N0} value(s) and inbox."
            ),
            experiment.Manifest.Version
        );

    /// <summary>False when the experiment changed first.</summary>
    public static async Task<bool> CommitAsync(Experiment experiment) =>
        experiment.Manifest.State == ExperimentState.Deleted
        || await experiment.CommitAsync(
            experiment.Following(experiment.Manifest) with
            {
                State = ExperimentState.Deleted,
                ActiveSet = [],
                Exports = [],
            }
        );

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
}
