using SmartFunctions.Core;
using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.Keeping;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Experiments.Corrections;

/// <summary>Removes the files that only an undo of old stages would need. No result changes.</summary>
/// <param name="Keep">The number of last stages that can still be undone afterwards.</param>
/// <param name="WithInbox">Whether the files that were sent for the earlier stages go too.</param>
internal sealed record Cleaning(int Keep, bool WithInbox) : CorrectionRequest
{
    private static readonly ParallelOptions Concurrency = new() { MaxDegreeOfParallelism = 8 };

    protected override async Task<CorrectionPlan> PlanAsync(Experiment experiment, IStore? inbox)
    {
        var manifest = experiment.Manifest;
        var through =
            Keep >= 0
                ? Math.Max(manifest.CleanedThrough, manifest.ClosedStages - Keep)
                : throw new InputException("keep must be 0 or more.");
        var own = await SpentAsync(experiment, through);
        var listed = WithInbox && inbox is not null ? await inbox.ListAsync("") : [];
        StoredFile[] sent = [.. listed.Where(file => StageInbox.StageOf(file) <= through)];

        var first = manifest.CleanedThrough + 1;
        var givenUp =
            through < first ? "No stage that can be undone is given up."
            : through == first ? $"Stage {through} can then no longer be undone."
            : $"Stages {first} to {through} can then no longer be undone.";
        var ofInbox = sent.Length == 0 ? "" : $" The files that were sent for the stages up to {through} go too.";
        var megabytes = own.Concat(sent).Sum(file => file.Size) / 1e6;
        var summary = FormattableString.Invariant(
            $"Removes {own.Length + sent.Length:N0} file(s) of {megabytes:N1} MB. {givenUp}{ofInbox} The results stay as they are."
        );

        // The manifest gives up the stages before any file goes.
        var cleaned = manifest with { CleanedThrough = through };
        return new(summary, async () =>
        {
            if (through >= first && await CommitAsync(experiment, CorrectionKind.Clean, summary, cleaned) is null)
            {
                return null;
            }

            await DeleteAsync(experiment.Store, own);
            await DeleteAsync(inbox!, sent);
            return summary;
        });
    }

    private static async Task<StoredFile[]> SpentAsync(Experiment experiment, int through)
    {
        // A state that cannot be read would hide the files behind it, which then would look spent.
        var history = (await experiment.WholeProgressAsync()).History;
        var undoable = RequiredFiles.StatesForUndo(experiment.Manifest, history, through);
        foreach (var folder in undoable.Append(experiment.Manifest.StateFolder))
        {
            await RequiredFiles.EnsureReadableAsync(experiment, folder);
        }

        List<RequiredFile> kept =
        [
            .. await RequiredFiles.OfPresentAsync(experiment),
            .. await RequiredFiles.ForUndoAsync(experiment, through),
        ];
        var needed = kept.Select(file => file.Path).ToHashSet();
        return
        [
            .. (await experiment.Store.ListAsync(Layout.Stages)).Where(file =>
                experiment.Manifest.Covers(file.Path)
                && !needed.Contains(file.Path)
                && Path.GetFileName(file.Path) != Layout.Manifest
                && experiment.Store.MayDelete(file.Path)
            ),
        ];
    }

    private static async Task DeleteAsync(IStore store, StoredFile[] files)
    {
        foreach (var turn in files.GroupBy(file => Layout.DeletionOrder(file.Path)).OrderBy(turn => turn.Key))
        {
            await Parallel.ForEachAsync(turn, Concurrency, async (file, _) => await store.DeleteAsync(file.Path));
        }
    }
}
