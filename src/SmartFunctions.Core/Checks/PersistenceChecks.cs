using SmartFunctions.Core.Models;
using SmartFunctions.Core.Policy;

namespace SmartFunctions.Core.Checks;

/// <summary>Says that errors persist, and whether the signals can be told from such errors all the same.</summary>
internal static class PersistenceChecks
{
    /// <summary>The warnings about a screen whose counts are those of this ledger.</summary>
    public static IEnumerable<Warning> Run(ScreenSettings settings, PolicyState state, ErrorLedger ledger)
    {
        if (state.CarryOver is not { } found)
        {
            if (state.Counts.Signal > 0 && state.Retested() is null && Variogram.Of(state.Model!.Noise).MayRiseSteeply)
            {
                yield return Concern.LastingErrors.Raise(
                    $"A unit's values seem to differ more, the further apart they are, and no stage was left for a",
                    $"retest. If errors carry over, many signals are false, so the expected error rates cannot be",
                    $"trusted. Undo what ended the screen and allow more stages, or audit the list with values from",
                    $"a much later time."
                );
            }

            yield break;
        }

        var sign =
            found.Fell > 0 ? "retested signals fall back" : "a unit's values differ more, the further apart they are";
        yield return Concern.PersistentErrors.Raise(
            $"Errors carry over from stage to stage: stage {found.Since} showed that",
            $"{sign}.{Size(state)}{Outlook(settings, state)}"
        );
        if (state.Counts.Signal > 0 && Doubt(settings, state, found, ledger) is { } doubt)
        {
            yield return Concern.LastingErrors.Raise(
                $"{doubt}, so some may be errors that outlast the screen. The expected error rates cannot be trusted.",
                $"Audit the list with values from a much later time, or give negative controls."
            );
        }
    }

    private static FormattableString Size(PolicyState state) =>
        state.Model!.Noise.Persistence?.CorrelationAt(1) is > Persistence.LeastCorrelation and var correlation
            ? (FormattableString)
                $" The model allows for a correlation of {correlation:0.00} between neighbouring stages."
            : $"";

    private static string Outlook(ScreenSettings settings, PolicyState state)
    {
        if (Retesting.Awaited(settings, state) is { } stage)
        {
            return $" Signals now wait until stage {stage}, for values from well after those that singled them out.";
        }

        return state is { Model.SignalsEvident: false, Counts: { Signal: 0, Undecided: > 0 } }
            ? " No effect stands clear of such errors, so the units that looked like signals stay undecided."
            : "";
    }

    /// <summary>
    /// Why the signals cannot be told from persistent errors, if they cannot. Errors that last for some stages mostly
    /// have a part that lasts for longer still, and no model of the screen's own values can measure that.
    /// </summary>
    private static FormattableString? Doubt(
        ScreenSettings settings,
        PolicyState state,
        CarryOver found,
        ErrorLedger ledger
    )
    {
        if (found.EarlySignals > 0)
        {
            return $"{found.EarlySignals:N0} signal(s) were final before they could get late values";
        }

        var lastLate = Retesting.Late(settings, found)?.To ?? 0;
        var hadTime = lastLate >= found.Since + Retesting.LateStages && state.Stage >= lastLate;
        if (!hadTime || settings.StageCapacity < state.Counts.Signal)
        {
            return $"Not all signals have values from well after their first ones";
        }

        if (state.Model!.Noise.Persistence is null)
        {
            return $"The model of counts cannot allow for errors that persist in the signals";
        }

        return ledger.MayBeErrors(state.Model) > settings.Alpha * ledger.Signal.Units
            ? (FormattableString)$"The signals are too few or too small to stand clear of lasting deviations"
            : null;
    }
}
