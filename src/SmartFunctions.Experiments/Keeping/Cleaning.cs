using SmartFunctions.Core;
using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.Corrections;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Experiments.Keeping;

/// <summary>Removes the files that only an undo of old stages would need. No result changes.</summary>
internal sealed class Cleaning
{
    private const int Concurrency = 8;

    private readonly Experiment experiment;
    private readonly int through;
    private readonly (IStore Store, StoredFile File)[] spent;

    private Cleaning(Experiment experiment, int through, (IStore, StoredFile)[] spent, string ofInbox)
    {
        this.experiment = experiment;
        this.through = through;
        this.spent = spent;
        var first = experiment.Manifest.CleanedThrough + 1;
        var givenUp =
            through < first ? "No stage that can be undone is given up."
            : through == first ? $"Stage {through} can then no longer be undone."
            : $"Stages {first} to {through} can then no longer be undone.";
        var megabytes = this.spent.Sum(item => item.File.Size) / 1e6;
        var summary = FormattableString.Invariant(
            $"Removes {spent.Length:N0} file(s) of {megabytes:N1} MB. {givenUp}{ofInbox} The results stay as they are."
        );
        Change = new(summary, experiment.Manifest.Version);
    }

    public Change Change { get; }

    /// <summary>Finds what may go.</summary>
    /// <param name="experiment">The experiment.</param>
    /// <param name="keep">The number of last stages that can still be undone afterwards.</param>
    /// <param name="inbox">Its inbox, if the files that were sent for the earlier stages are to go too.</param>
    public static async Task<Cleaning> PlanAsync(Experiment experiment, int keep, IStore? inbox)
    {
        if (keep < 0)
        {
            throw new InputException("keep must be 0 or more.");
        }

        var manifest = experiment.Manifest;
        var through = Math.Max(manifest.CleanedThrough, manifest.ClosedStages - keep);

        // A state that cannot be read would hide the files behind it, which then would look spent.
        var whole = await experiment.WholeProgressAsync();
        foreach (
            var folder in whole
                .History.Where(record => record.Stage > through)
                .Select(record => record.Before)
                .Append(manifest.StateFolder)
        )
        {
            await RequiredFiles.EnsureReadableAsync(experiment, folder);
        }

        List<RequiredFile> kept =
        [
            .. await RequiredFiles.OfPresentAsync(experiment),
            .. await RequiredFiles.ForUndoAsync(experiment, through),
        ];
        var needed = kept.Select(file => file.Path).ToHashSet();
        var own = (await experiment.Store.ListAsync(Layout.Stages)).Where(file =>
            manifest.Covers(file.Path)
            && !needed.Contains(file.Path)
            && Path.GetFileName(file.Path) != Layout.Manifest
            && experiment.Store.MayDelete(file.Path)
        );
        var sent = (inbox is null ? [] : await inbox.ListAsync(""))
            .Where(file => StageInbox.StageOf(file) <= through)
            .ToList();
        return new(
            experiment,
            through,
            [.. own.Select(file => ((IStore)experiment.Store, file)), .. sent.Select(file => (inbox!, file))],
            sent.Count == 0 ? "" : $" The files that were sent for the stages up to {through} go too."
        );
    }

    /// <summary>
    /// The manifest gives up the stages before any file goes. False when the experiment changed first.
    /// </summary>
    public async Task<bool> CommitAsync()
    {
        var manifest = experiment.Manifest;
        var isAllowed =
            through == manifest.CleanedThrough
            || await Correction.CommitAsync(
                experiment,
                CorrectionKind.Clean,
                Change.Summary,
                Corrected.Of(experiment.Settings, experiment.SetAside),
                manifest with
                {
                    CleanedThrough = through,
                }
            );
        if (!isAllowed)
        {
            return false;
        }

        foreach (var turn in spent.GroupBy(item => Layout.DeletionOrder(item.File.Path)).OrderBy(turn => turn.Key))
        {
            await Parallel.ForEachAsync(
                turn,
                new ParallelOptions { MaxDegreeOfParallelism = Concurrency },
                async (item, _) => await item.Store.DeleteAsync(item.File.Path)
            );
        }

        return true;
    }
}
