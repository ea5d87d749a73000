using SmartFunctions.Core.Stages;
using SmartFunctions.Core.Thresholding;

namespace SmartFunctions.Experiments.Pipeline;

/// <summary>A stage's cuts, and the ledger that they were chosen from.</summary>
internal sealed record Chosen(Cuts Cuts, ErrorLedger Ledger)
{
    public const string File = "cuts";

    public static Task<Chosen> ReadAsync(StageRun run) => run.Scratch.ReadJsonAsync<Chosen>(File);
}

/// <summary>Adds up the shards' histograms, chooses the cuts and seals the stage.</summary>
internal static class CutStep
{
    public static async Task<bool> RunAsync(StageRun run)
    {
        var scores = await ScoreStep.ReadHistogramAsync(run, 0);
        for (var shard = 1; shard < run.Attempt.Shards; shard++)
        {
            scores = scores.Plus(await ScoreStep.ReadHistogramAsync(run, shard));
        }

        var shards = AsyncEnumerable
            .Range(0, run.Attempt.Shards)
            .Select(
                async (int shard, CancellationToken _) =>
                    (
                        (await SummariseStep.ReadUnitsAsync(run, shard)).Units,
                        await ScoreStep.ReadScoresAsync(run, shard)
                    )
            );
        var (cuts, ledger) = StageRule.Cut(
            run.Settings,
            (await Fitted.ReadAsync(run)).State,
            scores,
            await run.SettledAsync(),
            shards.ToBlockingEnumerable()
        );
        await run.Scratch.WriteJsonAsync(Chosen.File, new Chosen(cuts, ledger));

        // The seal is deleted after its stage commits, so a straggler can win a new one. The manifest then shows that
        // it is too late.
        return await run.Scratch.SealAsync() && await run.IsStillCurrentAsync();
    }
}
