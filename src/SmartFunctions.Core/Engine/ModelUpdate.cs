using MathNet.Numerics.Statistics;
using SmartFunctions.Core.Checks;
using SmartFunctions.Core.Prediction;
using SmartFunctions.Core.Priors;
using SmartFunctions.Core.Summaries;

namespace SmartFunctions.Core.Engine;

/// <summary>The fit step: opens the next stage's state, with the model brought up to date and checked.</summary>
internal static class ModelUpdate
{
    /// <summary>Returns the state with this stage counted.</summary>
    /// <param name="recipe">The screen's parts.</param>
    /// <param name="before">The state after the previous stage, with its scale set.</param>
    /// <param name="stage">The open units, with this stage's values.</param>
    /// <param name="settled">The units that earlier stages decided.</param>
    public static ScreenState Run(Recipe recipe, ScreenState before, StageSummary stage, Summary settled)
    {
        var all = Summary.Merge(stage.Open, settled);
        var units = before.Stage == 0 ? stage.Tally.OpenUnits : before.Counts.Units;
        var state = before with
        {
            Stage = before.Stage + 1,
            Measurements = before.Measurements + stage.Tally.Values,
            // A collector that is told its repeats is taken to send just those.
            Replicates =
                recipe.Settings.MaxRepeats > 1 ? new(Mean: 1, Sd: 0) : stage.Tally.Replicates() ?? before.Replicates,
            Precision =
                stage.Repeats.Length == 0
                    ? before.Precision
                    : stage.Repeats.Select(repeat => repeat.Fresh.Precision).Median(),
            Depth =
                stage.Repeats.Length == 0
                    ? before.Depth
                    : stage.Repeats.Average(repeat => repeat.Earlier.Length)
                        + ((double)stage.Tally.Values / stage.Tally.MeasuredUnits),
        };
        state = recipe.Calibration.Advance(state, units, all.RepeatedUnits);

        var evidence = new Evidence(all, stage.Repeats, units, before, state);
        if (recipe.Prior.Fit(evidence) is { } fit)
        {
            state = state.Warn(fit.Warnings) with
            {
                Model = fit.Model,
                FittedAt = fit.IsRefit ? state.Measurements : state.FittedAt,
            };
        }

        if (!recipe.ChecksModel)
        {
            return state;
        }

        // A model that still waits for its repeats has decided nothing for good, and is not expected to fit.
        var check =
            state.Calibrating || (state.Stage > 1 && !recipe.ForecastsValues)
                ? null
                : PredictiveCheck.Of(state.Model!, stage.Repeats, state.Stage);
        state = state with { Checks = PredictiveCheck.Keep(state.Checks, check) };
        return state.Warn([
            .. ModelChecks.Run(all),
            .. CovariateChange(stage.Tally, state.Stage),
            .. recipe.Prior.Doubts(state, all),
            .. FitWarnings.Of(state, check),
        ]);
    }

    private static IEnumerable<Warning> CovariateChange(ValueTally tally, int stage) =>
        tally.ChangedCovariates == 0
            ? []
            :
            [
                Warning.Of(
                    "covariate-changed",
                    $"In stage {stage}, {tally.ChangedCovariates:N0} row(s) give their unit other covariates than it has. Covariates are",
                    $"known before measuring, so each unit keeps those of one of its rows of stage 1. Check that the ids line up."
                ),
            ];
}
