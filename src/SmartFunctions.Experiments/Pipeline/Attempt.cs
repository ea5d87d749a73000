using SmartFunctions.Core.Engine;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Experiments.Pipeline;

/// <summary>
/// One try at closing a stage on a frozen list of files. It is all that an orchestration's history holds of a stage.
/// </summary>
/// <param name="Experiment">The experiment's id.</param>
/// <param name="Stage">The stage.</param>
/// <param name="Id">The hash of the files' names and ETags.</param>
/// <param name="Routes">The number of route steps.</param>
/// <param name="Shards">The number of shards.</param>
/// <param name="Small">Whether one worker runs all the steps, with their scratch files in memory.</param>
/// <param name="Sealed">Whether the cuts are already final, so that only the last two steps remain.</param>
/// <param name="ScratchVersion">The <see cref="Scratch.Version"/> of the release that began it.</param>
/// <param name="Batched">Whether its rows name their batches.</param>
/// <param name="Revision">The number of corrections before it.</param>
/// <param name="Covariates">Whether its rows bring the units' covariates.</param>
/// <param name="Unlisted">Whether they bring controls unasked, which get one more shard.</param>
internal sealed record Attempt(
    string Experiment,
    int Stage,
    string Id,
    int Routes,
    int Shards,
    bool Small,
    bool Sealed = false,
    int ScratchVersion = 1,
    bool Batched = false,
    int Revision = 0,
    bool Covariates = false,
    bool Unlisted = false
)
{
    public StageShape Shape() => new(Routes, Shards + (Unlisted ? 1 : 0), Sealed, Batched, Covariates, Unlisted);

    /// <summary>The folder of the state that it leaves.</summary>
    public string Folder() => Layout.Folder(Stage + 1, Revision);
}
