using SmartFunctions.Core.Checks;
using SmartFunctions.Core.Fitting;
using SmartFunctions.Core.Policy;

namespace SmartFunctions.Core.Engine;

/// <summary>
/// What one stage hands to the next, apart from the units themselves. Its size does not depend on their number.
/// </summary>
internal sealed record ScreenState : Standing
{
    /// <summary>
    /// The rates if no unit is measured again, so that the open signals are missed. Format 1 lacks them.
    /// </summary>
    public ErrorRates? ExpectedIfStopped { get; init; }

    /// <summary>What stage 1 showed each covariate to be worth.</summary>
    public CovariateWorth[]? Covariates { get; init; }

    /// <summary>Some stages' checks of the model, for the report.</summary>
    public PredictiveCheck[]? Checks { get; init; }

    public Warning[] Warnings { get; init; } = [];

    /// <summary>Adds warnings. A new one replaces an older one with the same code.</summary>
    public ScreenState Warn(IReadOnlyCollection<Warning> added) =>
        this with
        {
            Warnings = [.. Warnings.Where(old => added.All(warning => warning.Code != old.Code)), .. added],
        };

    /// <summary>The state with the counts, the rates and the warnings that follow from these decisions.</summary>
    public ScreenState Conclude(Recipe recipe, UnitCounts counts, ErrorLedger ledger)
    {
        var state = this with
        {
            Counts = counts,
            Controls = Controls?.Beside(ledger.All().Units, counts.Signal),
            Expected = ledger.Rates(Model!),
            ExpectedIfStopped = ledger.Stopped().Rates(Model!),
            Warnings = Array.FindAll(Warnings, warning => !OutcomeChecks.Raises(warning.Code)),
        };
        return state.Warn([.. OutcomeChecks.Run(recipe.Settings, recipe.Limits, state, ledger)]);
    }
}
