using SmartFunctions.Core.Policy;
using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Engine;

/// <summary>
/// The bookkeeping of a stage: the ledger that its cuts are chosen from, and the state that they leave.
/// </summary>
internal static class Settlement
{
    /// <summary>
    /// A rolling screen answers only for its recent eras. Its units end all the time, so those that end undecided are
    /// charged as missed.
    /// </summary>
    public static ErrorLedger Ledger(ScreenSettings settings, ScreenState state, Summary settled, Mass open)
    {
        if (!state.Rolling)
        {
            return ErrorLedger.Reprice(settled, state.Model!, open);
        }

        var recent = ErrorLedger.Reprice(
            state.Eras.Since(state.Stage - settings.MaxStages, settled),
            state.Model!,
            open
        );
        return recent with { Null = recent.Null + recent.Undecided, Undecided = default };
    }

    /// <summary>The state after the stage, and all its decided units.</summary>
    /// <param name="recipe">The screen's parts.</param>
    /// <param name="state">The state with the stage's model.</param>
    /// <param name="chosen">The cuts.</param>
    /// <param name="decided">What they did.</param>
    /// <param name="settled">The units that earlier stages decided.</param>
    public static (ScreenState State, Summary Settled) Of(
        Recipe recipe,
        ScreenState state,
        ChosenCuts chosen,
        ShardOutcome decided,
        Summary settled
    )
    {
        var (outcome, _, watch) = decided;
        var ledger = chosen.Ledger;
        if (state.Rolling || watch.Rebinning.Withdrawn.Units > 0)
        {
            settled = watch.Rebinning.ApplyTo(settled);
            ledger = ErrorLedger.Reprice(settled, state.Model!, default);
            state = state with { Eras = state.Eras?.Without(watch.Rebinning.Withdrawn, state.Model!) };
        }

        var hasControls = state.Stage == 1 && outcome.Controls != ControlResults.None;
        state = watch.NoteIn(state, recipe.Settings);
        state = state with
        {
            PlannedMdr = chosen.Cuts.PlannedMdr,
            Retest = chosen.Cuts.Retest ?? state.Retest,
            Controls = hasControls ? outcome.Controls : state.Controls?.After(outcome.Controls),
            Retired = state.Retired + outcome.Lapsed,
        };
        var counts = state.Counts.WithoutOpen().Plus(outcome.Counts).Plus(watch.Moves);
        state = state.Conclude(
            recipe,
            counts,
            ledger.After(outcome.Ledger().WithSides(decided.Settled, state.Model!, chosen.Ledger.Open))
        );
        settled = Summary.Merge(settled, decided.Settled);
        if (!state.Rolling)
        {
            return (state, settled);
        }

        var (eras, remembered) = state.Eras.Next(state, recipe.Settings.MaxStages, settled);
        return (state with { Eras = eras }, remembered);
    }
}
