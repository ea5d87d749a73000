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
            yield break;
        }

        var sign =
            found.Fell > 0 ? "retested signals fall back" : "a unit's values differ more, the further apart they are";
        yield return Concern.PersistentErrors.Raise(
            $"Errors carry over from stage to stage: stage {found.Since} showed that {sign}.{Size(state)}{Outlook(settings, state, found)}"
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
        state.Model!.Noise.Persistence?.CorrelationAt(1) is { } correlation
            ? (FormattableString)
                $" The model allows for a correlation of {correlation:0.00} between neighbouring stages."
            : $"";

    private static string Outlook(ScreenSettings settings, PolicyState state, CarryOver found)
    {
        if (!state.IsComplete() && Retesting.Late(settings, found) is { } late && state.Stage < late.To)
        {
            return $" Signals now wait until stage {late.To}, for values from well after those that singled them out.";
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
            return $"{found.EarlySignals:N0} signal(s) were final before errors were seen to persist";
        }

        if (state.Rolling || state.Stage < found.Since + Retesting.LateStages)
        {
            return $"The signals have no values from well after their first ones";
        }

        if (state.Model!.Noise.Persistence is null)
        {
            return $"The model of counts cannot allow for errors that persist in the signals";
        }

        return ledger.MayBeErrors(state.Model) > settings.Alpha * ledger.Signal.Units
            ? (FormattableString)$"The signals do not stand clear of a spread of small lasting deviations"
            : null;
    }
}
