using SmartFunctions.Core;
using SmartFunctions.Core.Stages;
using SmartFunctions.Experiments.State;

namespace SmartFunctions.Experiments.Pipeline;

/// <summary>The state with this stage's model, and what became of the rows.</summary>
internal sealed record Fitted(ScreenState State, RowCounts Rows, FirstStage? FirstStage = null)
{
    public const string File = "fitted";

    public static Task<Fitted> ReadAsync(StageRun run) => run.Scratch.ReadJsonAsync<Fitted>(File);
}

/// <summary>Adds up the shards' summaries, and fits the model once.</summary>
internal static class FitStep
{
    public static async Task<bool> RunAsync(StageRun run)
    {
        var (summary, coverage) = await SummariseStep.ReadSummaryAsync(run, 0);
        for (var shard = 1; shard < run.Attempt.Shards; shard++)
        {
            var part = await SummariseStep.ReadSummaryAsync(run, shard);
            summary = summary.Plus(part.Summary);
            coverage = coverage.Plus(part.Coverage);
        }

        var active = run.Experiment.Manifest.Counts.Active;
        if (run.Plan.Occasion.NeedsEveryUnit && coverage.Covered < active)
        {
            return false;
        }

        var gathered = await Gathered.ReadAsync(run);
        if (coverage.Rows == 0 && !gathered.Routed.RecognisedUnits)
        {
            throw new InputException(
                FormattableString.Invariant(
                    $"{run.FileNames()}: none of the {gathered.Rows():N0} row(s) is for one of the {active:N0} active unit(s). Check that the ids are written as they were in stage 1."
                )
            );
        }

        var settled = await run.SettledAsync();
        var state = run.Blame(() =>
            StageRule.Fit(run.Settings, run.Before.Screen with { Scale = gathered.Scale }, summary, settled)
        );
        state = state.Warn([
            .. gathered.Routed.Warnings.Select(warning =>
                warning with
                {
                    Message = $"Stage {state.Stage}: {warning.Message}",
                }
            ),
        ]);
        var rows = new RowCounts(
            gathered.Rows(),
            summary.Measurements,
            gathered.Rows() - coverage.Rows,
            coverage.Missing
        );
        await run.Scratch.WriteJsonAsync(
            Fitted.File,
            new Fitted(state, rows, state.Stage == 1 ? FirstStage.Of(summary.Open) : null)
        );
        return true;
    }
}
