using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Thresholding;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Experiments.Pipeline;

/// <summary>
/// Scores a shard. The scores are stored, so that the cuts are applied to the very numbers that chose them, on any
/// hardware.
/// </summary>
internal static class ScoreStep
{
    public static async Task RunAsync(StageRun run, int shard)
    {
        var state = (await Fitted.ReadAsync(run)).State;
        var (_, units) = await SummariseStep.ReadUnitsAsync(run, shard);
        var scores = new Scorer(state.Model!).ScoreAll(units.Histories, state.Scale!);
        var histograms = StageScores.Of(units, scores);
        await run.Scratch.WriteAsync($"scores-{shard}", scores, 4L * scores.Length, static scores =>
            new Packer(4L * scores.Length).Add(scores)
        );
        await run.Scratch.WriteAsync(
            $"histogram-{shard}",
            histograms,
            12L * histograms.Free.Scores.Length,
            static both =>
                new Packer().Add(both.Free.Scores).Add(both.Free.Counts).Add(both.Held.Scores).Add(both.Held.Counts)
        );
    }

    public static Task<int[]> ReadScoresAsync(StageRun run, int shard, bool last = false) =>
        run.Scratch.ReadAsync($"scores-{shard}", file => file.Array<int>(), last);

    public static Task<StageScores> ReadHistogramAsync(StageRun run, int shard) =>
        run.Scratch.ReadAsync(
            $"histogram-{shard}",
            file => new StageScores(
                new ScoreHistogram(file.Array<int>(), file.Array<long>()),
                new ScoreHistogram(file.Array<int>(), file.Array<long>())
            ),
            last: true
        );
}
