using SmartFunctions.Core.Units;
using SmartFunctions.Experiments.State;

namespace SmartFunctions.Experiments.Pipeline;

/// <summary>All that a state's folder holds, apart from its shards.</summary>
/// <param name="Manifest">What collectors read.</param>
/// <param name="Progress">The model, and the record of the stages.</param>
/// <param name="Settled">The decided units, binned.</param>
/// <param name="Digest">Some units, for the report.</param>
/// <param name="Memory">What the input's reader remembers, if it is one that does.</param>
/// <param name="Issued">See <see cref="Experiment.Issued"/>.</param>
internal sealed record WholeState(
    Manifest Manifest,
    Progress Progress,
    Summary Settled,
    Digest Digest,
    ReadOnlyMemory<byte> Memory,
    byte[]? Issued
)
{
    /// <summary>The present state.</summary>
    public static async Task<WholeState> OfAsync(Experiment experiment) =>
        new(
            experiment.Manifest,
            await experiment.ProgressAsync(),
            await experiment.ReadSettledAsync(),
            await experiment.DigestAsync(),
            await experiment.MemoryAsync(),
            experiment.Issued
        );
}
