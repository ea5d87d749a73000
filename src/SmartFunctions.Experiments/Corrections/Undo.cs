using SmartFunctions.Core;
using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.Keeping;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Experiments.Corrections;

/// <summary>
/// Takes back the last stage, or a cancellation. The state before it is still stored, so this only commits that
/// manifest again.
/// </summary>
internal static class Undo
{
    public static async Task<Change> DescribeAsync(Experiment experiment)
    {
        var now = experiment.Manifest;
        var then = await EarlierAsync(experiment);
        var summary =
            now.State == ExperimentState.Cancelled
                ? (FormattableString)$"Takes back the cancellation, and no stage. Stage {then.Stage} opens again."
                : $"Takes back stage {now.ClosedStages}, with its {now.Measurements - then.Measurements:N0} value(s). The signals go from {now.Counts.Signal:N0} to {then.Counts.Signal:N0}. Its files are kept, and may be sent again.";
        return new(FormattableString.Invariant(summary), now.Version);
    }

    /// <summary>False when the experiment changed first.</summary>
    /// <param name="experiment">The experiment.</param>
    /// <param name="inbox">
    /// Its inbox. The files of the stage that opens again, and of later ones, are set aside.
    /// </param>
    public static async Task<bool> CommitAsync(Experiment experiment, IReadOnlyList<StoredFile> inbox)
    {
        var then = await EarlierAsync(experiment);
        var takesStage = then.ClosedStages < experiment.Manifest.ClosedStages;
        var setAside = experiment.SetAside.Union(
            inbox.Where(file => takesStage && StageInbox.StageOf(file) >= then.Stage)
        );
        var summary = (await DescribeAsync(experiment)).Summary;
        return await Correction.CommitAsync(
            experiment,
            CorrectionKind.Undo,
            summary,
            Corrected.Of(experiment.Settings, setAside),
            then with
            {
                Rolling = experiment.Settings.Screen.Rolling,
            }
        );
    }

    private static async Task<Manifest> EarlierAsync(Experiment experiment)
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
            : await experiment.Store.ReadJsonAsync<Manifest>(folder + Layout.Manifest);
    }
}
