using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Experiments.Corrections;

/// <summary>Ends a collection. An open audit is taken back, which leaves its experiment complete.</summary>
internal static class Cancellation
{
    /// <summary>Does nothing if the experiment has changed since it was opened.</summary>
    public static Task TryAsync(Experiment experiment, IStore? inbox) =>
        experiment.Manifest.IsAuditing()
            ? new Undo().RunAsync(() => Task.FromResult(experiment), inbox, isPreview: false, version: null)
            : experiment.CancelAsync();
}
