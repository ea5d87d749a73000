using SmartFunctions.Core.Stages;
using SmartFunctions.Core.Thresholding;

namespace SmartFunctions.Core.Checks;

/// <summary>Says so when a study falls short of its error limits.</summary>
internal static class OutcomeChecks
{
    public static IEnumerable<Warning> Run(ScreenSettings settings, ScreenState state, ErrorLedger ledger)
    {
        var (fpr, mdr) = state.Expected;
        if (state.Counts.Undecided > 0)
        {
            var limit =
                state.Measurements + state.Counts.Active >= settings.Budget ? "budget"
                : state.Stage >= settings.MaxStages ? "maxStages"
                : "stageCapacity";
            var remedy =
                limit == "stageCapacity"
                    ? "Raise it, or use learned noise with recall, which queues such units for later stages"
                    : "Raise it to decide them";
            yield return Warning.Of(
                "undecided",
                $"The limit {limit} left {state.Counts.Undecided:N0} unit(s) undecided, with about {ledger.Undecided.Signals:N1} signals among them. Counting those as missed, {mdr:0.0%} of signals are expected to be missed. {remedy}, or rank them by null_probability."
            );
        }

        var missed = ledger.Null.Signals / ledger.AllSignals();
        if (
            state.IsComplete()
            && (
                (fpr > 1.5 * settings.Alpha && ledger.Signal.Nulls > 1)
                || (missed > 1.5 * settings.Gamma && ledger.Null.Signals > 1)
            )
        )
        {
            yield return Warning.Of(
                "limit-exceeded",
                $"Later stages changed the model, and early decisions cannot be undone: {fpr:0.0%} of discoveries are expected to be false, and {missed:0.0%} of signals to have been declared null. Confirm the units whose null_probability disagrees with their decision."
            );
        }
    }
}
