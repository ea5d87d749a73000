using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Thresholding;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Experiments.Pipeline;

/// <summary>Scores a shard. The scores are stored, so that the cuts are applied to the very numbers that chose them, on any hardware.</summary>
internal static class ScoreStep
{
    public static async Task RunAsync(StageRun run, int shard)
    {
        var state = (await Fitted.ReadAsync(run)).State;
        var (_, units) = await SummariseStep.ReadUnitsAsync(run, shard);
        var scores = new Scorer(state.Model!).ScoreAll(units.Histories, state.Scale!);
        var (free, held) = StageScores.Of(units, scores);
        await run.Scratch.WriteAsync($"scores-{shard}", new Packer(4L * scores.Length).Add(scores));
        await run.Scratch.WriteAsync($"histogram-{shard}", new Packer().Add(free.Scores).Add(free.Counts).Add(held.Scores).Add(held.Counts));
    }

    public static async Task<int[]> ReadScoresAsync(StageRun run, int shard) => (await run.Scratch.ReadAsync($"scores-{shard}")).Array<int>();

    public static async Task<StageScores> ReadHistogramAsync(StageRun run, int shard)
    {
        var file = await run.Scratch.ReadAsync($"histogram-{shard}");
        return new StageScores(new ScoreHistogram(file.Array<int>(), file.Array<long>()), new ScoreHistogram(file.Array<int>(), file.Array<long>()));
    }
}
