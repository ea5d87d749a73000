using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Experiments.Corrections;

/// <summary>
/// Opens the last stage again, because it closed by a guess and more of it has come. It is an undo that keeps the
/// stage's files, apart from those that the stage had left out.
/// </summary>
/// <param name="File">What has come.</param>
internal sealed record Reclosing(string File) : CorrectionRequest
{
    /// <summary>Does nothing if the experiment has changed since it was opened.</summary>
    public Task TryAsync(Experiment experiment, IStore inbox) =>
        RunAsync(() => Task.FromResult(experiment), inbox, isPreview: false, version: null);

    protected override async Task<CorrectionPlan> PlanAsync(Experiment experiment, IStore? inbox)
    {
        var then = await Undo.EarlierAsync(experiment) with { Reopened = true };
        var leftOut = (await experiment.ProgressAsync()).History[^1].SetAside;
        var summary = $"Opens stage {then.Stage} again: it closed without a close request, and then {File} came.";
        return new(summary, async () =>
        {
            var sent = await inbox!.ListAsync(Closing.StageInbox.Folder(then.Stage));
            var setAside = experiment.SetAside.Union(sent.IntersectBy(leftOut, file => file.Path));
            return await CommitAsync(experiment, CorrectionKind.Undo, summary, then, setAside: [.. setAside]);
        });
    }
}
