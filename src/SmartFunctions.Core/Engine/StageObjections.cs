using SmartFunctions.Core.Checks;

namespace SmartFunctions.Core.Engine;

/// <summary>Runs the checks that may refuse a stage, before its values reach the model.</summary>
internal static class StageObjections
{
    /// <summary>What they find, the likeliest cause first.</summary>
    public static IEnumerable<Warning> Of(Recipe recipe, ScreenState before, StageSummary stage, Gate gate) =>
        Findings(recipe, before, stage, gate).OfType<Warning>();

    private static IEnumerable<Warning?> Findings(Recipe recipe, ScreenState before, StageSummary stage, Gate gate)
    {
        var scale = before.Scale!;
        yield return Copies.Find(stage.Repeats, stage.Replicates, scale);
        if (before.Stage == 0)
        {
            var given = recipe.ChecksStageMismatch ? recipe.Settings.Null : null;
            yield return given is null ? null : StageChecks.OfGivenNull(given, stage.Repeats, scale);
            yield break;
        }

        yield return StageChecks.OfCovariates(stage.Tally.ChangedCovariates, stage.Tally.Values);

        if (before.IsRescaled && recipe.ChecksStageMismatch && before.Counts.Active == before.Counts.Units)
        {
            yield return StageChecks.AfterConstant(stage.Repeats);
        }

        // A model that was fitted on another scale forecasts nothing.
        var forecasts = recipe.ForecastsValues && !before.IsRescaled ? UnitForecast.Of(before, stage.Repeats) : [];
        Warning?[] unforeseen =
        [
            gate.Accepts(Concern.RunningTotals.Code) ? null : RunningTotals.Find(forecasts, scale),
            recipe.ChecksStageMismatch ? StageMismatchCheck.Find(before, forecasts) : null,
        ];
        var hasFailed =
            before.Model!.SeparateValues && before.Warnings.Any(warning => warning.Code == Concern.PoorFit.Code);
        var canJudge = !hasFailed && ModelChecks.CanJudge(forecasts);
        foreach (var found in unforeseen.OfType<Warning>())
        {
            yield return canJudge || found.Code == Concern.PoorFit.Code ? found : Concern.InDoubt(found);
        }
    }
}
