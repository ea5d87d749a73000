using SmartFunctions.Core.Models;
using SmartFunctions.Core.Policy;

namespace SmartFunctions.Core.Checks;

/// <summary>Says so when a study falls short of its limits.</summary>
internal static class OutcomeChecks
{
    /// <summary>
    /// Refitting moves the expected rates a little in every study. Half as much again is more than that.
    /// </summary>
    private const double MostOverLimit = 1.5;

    /// <summary>A forecast of the misses is worth a warning from this multiple of their limit on.</summary>
    private const double NotablyOverLimit = 1.2;

    /// <summary>
    /// The excluded side is worth a warning if its units are beyond chance, and this many times the signals.
    /// </summary>
    private const double ExcludedPerSignal = 3;

    /// <summary>The warnings about a screen whose counts and rates are those of this ledger.</summary>
    public static IEnumerable<Warning> Run(
        ScreenSettings settings,
        SpendingLimits limits,
        PolicyState state,
        ErrorLedger ledger
    ) =>
        [
            .. OfLimits(settings, limits, state, ledger),
            .. PersistenceChecks.Run(settings, state, ledger),
            .. ModelChecks.OfConstant(state),
            .. OfDirection(settings, state),
            .. OfOutlook(settings, state),
            .. OfSmallEffects(settings, state),
            .. ControlChecks.Run(settings, state, ledger.All().Units),
        ];

    private static IEnumerable<Warning> OfSmallEffects(ScreenSettings settings, PolicyState state)
    {
        var model = state.Model!;
        var small = model.SmallShare();
        if ((!state.IsComplete() && !Calibration.IsOver(state)) || !model.HasSpread(settings.Gamma))
        {
            yield break;
        }

        var name = settings.MinDifference is null ? "minEffect" : "minDifference";
        var least = FormattableString.Invariant(
            settings.MinDifference is { } given
                ? (FormattableString)$"{name} ({given:G3})"
                : $"{name} ({settings.MinEffect:G3} standard deviations)"
        );
        var ofBias =
            model.Controls == ControlUse.Used
                ? "What the negative controls show of a lasting bias is already taken out."
                : "A lasting bias of each unit would look the same. Only negative controls can rule that out (columns.role).";
        yield return state.Counts.Signal > 0
            ? Concern.SmallEffects.Raise(
                $"The signals are only the tail of one unbroken spread of effects: about {model.SignalShare():0.0%} of units reach",
                $"{least}, and another {small:0%} reach a third of it. So {name} decides how many signals there are:",
                $"set it to the smallest effect that matters. {ofBias}"
            )
            : Concern.SmallEffects.Raise(
                $"About {small:0%} of units have a lasting effect under {least}. The limit on misses does not cover",
                $"them. If they matter, lower {name} and run again."
            );
    }

    private static IEnumerable<Warning> OfOutlook(ScreenSettings settings, PolicyState state)
    {
        var mdr = state.IsComplete() || !state.Model!.SignalsEvident ? null : state.PlannedMdr;

        if (mdr > NotablyOverLimit * settings.Gamma)
        {
            yield return Concern.MissesAhead.Raise(
                $"Both limits cannot be met within maxStages, maxRepeats, the budget and the capacity. False discoveries stay",
                $"under their limit, and about {mdr:0%} of signals are expected to be missed. Amend the experiment to raise one."
            );
        }
    }

    private static IEnumerable<Warning> OfDirection(ScreenSettings settings, PolicyState state)
    {
        var model = state.Model!;
        var excluded = model.LargeShare() - model.SignalShare();
        var units = excluded * state.Counts.Units;

        // Many small effects on the sought side outweigh a few chance ones on the other.
        var lean = model.Sizes().Sum(size => size.Weight * size.Effect);

        // Cells of the sky lie low when they have no peak, which is no effect in the other direction.
        if (
            settings.TileUnits == 1
            && units >= Budgets.ChanceSignals
            && excluded > ExcludedPerSignal * model.SignalShare()
            && !settings.Allows(lean)
        )
        {
            var (sought, other, side) =
                settings.Direction == Direction.Up ? ("up", "down", "below") : ("down", "up", "above");
            yield return Concern.WrongDirection.Raise(
                $"About {units:N0} units seem to have effects {side} the null, and far fewer in the direction {sought}, which",
                $"is the one sought. If those are the signals, run again with direction {other} or both."
            );
        }
    }

    private static IEnumerable<Warning> OfLimits(
        ScreenSettings settings,
        SpendingLimits limits,
        PolicyState state,
        ErrorLedger ledger
    )
    {
        var (fpr, mdr) = state.Expected;
        var leftOpen = state.Counts.Undecided - state.Retired;
        var ofNoisy = settings.MinDifference is null
            ? ""
            : " The results mark as too_noisy those whose standard error is still over a third of minDifference.";
        if (state.Rolling && ledger.Undecided.Signals > Math.Max(1, settings.Gamma * ledger.AllSignals()))
        {
            yield return Concern.Undecided.Raise(
                $"{state.Counts.Undecided:N0} unit(s) were retired or ran out of stages, with about {ledger.Undecided.Signals:N1} signals",
                $"among them. Counting those as missed, {mdr:0.0%} of signals are expected to be missed. Measure units for",
                $"longer, or look only for larger effects.{ofNoisy}"
            );
        }
        else if (!state.Rolling && leftOpen > 0)
        {
            var limit = limits.Binding(state);

            yield return Concern.Undecided.Raise(
                $"The limit {limit} left {leftOpen:N0} unit(s) undecided, with about",
                $"{ledger.Undecided.Signals:N1} signals among them. Counting those as missed, {mdr:0.0%} of signals are",
                $"expected to be missed. Amend it to decide them, or rank them by null_probability.{ofNoisy}"
            );
        }

        if (state.Measurements > settings.Budget)
        {
            yield return Concern.OverBudget.Raise(
                $"{state.Measurements:N0} values were sent, over the budget of {settings.Budget:N0}. All are used. The",
                $"active set is sized for as many values per unit as the stage before it had."
            );
        }

        var declaredNull = ledger.Null.Signals / ledger.AllSignals();
        var tooManyFalse = fpr > MostOverLimit * settings.Alpha && ledger.Signal.Nulls > 1;
        var tooManyMissed =
            declaredNull > MostOverLimit * settings.Gamma && ledger.Null.Signals > 1 && state.Model!.SignalsEvident;
        if (state.IsComplete() && (tooManyFalse || tooManyMissed))
        {
            yield return Concern.LimitExceeded.Raise(
                $"Later stages changed the model, and early decisions cannot be undone: {fpr:0.0%} of discoveries are",
                $"expected to be false, and {declaredNull:0.0%} of signals to have been declared null. Confirm the",
                $"units whose null_probability disagrees with their decision."
            );
        }
    }
}
