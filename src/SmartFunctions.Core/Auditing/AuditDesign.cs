using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Auditing;

/// <summary>Says which screens can be audited, and divides a budget among units, repeats and strata.</summary>
internal sealed class AuditDesign
{
    /// <summary>
    /// A fresh mean gets a standard error of this share of the smallest signal. A null then lies 1.6 of those from the
    /// largest false size, and 4.7 from a signal. That takes ten values at the default size.
    /// </summary>
    private const double ErrorPerSignal = 0.211;

    /// <summary>Fewer values say too little of a unit's own noise, however large a signal is.</summary>
    private const int FewestRepeats = 5;

    /// <summary>A small budget gives up as many as half of the repeats, to reach this many units.</summary>
    private const int FewestUnits = 20;

    /// <summary>The shares of the drawn units. The rest gets most, since its misses are the hardest to bound.</summary>
    private const double ShareOfSignals = 0.35;
    private const double ShareOfNearMisses = 0.2;

    /// <summary>However few the signals, the near misses are this share of the other units.</summary>
    private const double LeastNearShare = 0.05;

    private readonly int repeats;
    private readonly int units;

    /// <exception cref="InputException">The screen cannot be audited, or not within this budget.</exception>
    public AuditDesign(ScreenSettings settings, Scale scale, int budget)
    {
        if ((settings.FaultOfAudit() ?? FaultOf(scale) ?? ScreenSettings.FaultOfAuditBudget(budget)) is { } fault)
        {
            throw new InputException(fault);
        }

        var signal = settings.On(scale).MinEffect;
        var wanted = Math.Max(FewestRepeats, Math.Round(Math.Pow(ErrorPerSignal * signal, -2)));
        var least = Math.Max(FewestRepeats, Math.Ceiling(wanted / 2));
        if (least > ScreenSettings.MostRepeats)
        {
            throw InputException.Of(
                $"an audit cannot resolve signals of {signal:G2} standard deviations: each unit would need {least:N0}",
                $"fresh values, over the limit of {ScreenSettings.MostRepeats:N0}."
            );
        }

        if (budget < least * FewestUnits)
        {
            throw InputException.Of(
                $"an audit of signals of {signal:G2} standard deviations needs at least {least:N0} values of each of",
                $"{FewestUnits} units. Raise its budget from {budget:N0} to {least * FewestUnits:N0} or more."
            );
        }

        repeats = (int)Math.Min(Math.Min(wanted, ScreenSettings.MostRepeats), budget / FewestUnits);
        units = budget / repeats;
    }

    /// <summary>How many of the units that are no signals should count as near misses.</summary>
    public static long NearMissesAmong(long others, long signals, long undecided) =>
        Math.Min(others / 2, Math.Max(signals + undecided, (long)(LeastNearShare * others)));

    /// <summary>The plan for strata of these sizes. What one stratum cannot use goes to the others.</summary>
    public AuditPlan Allot(long signals, long nearMisses, long rest)
    {
        var ofSignals = (int)Math.Min(signals, Math.Max(ShareOfSignals * units, units - nearMisses - rest));
        var left = units - ofSignals;
        var nearShare = ShareOfNearMisses / (1 - ShareOfSignals);
        var ofNearMisses = (int)Math.Min(nearMisses, Math.Max(nearShare * left, left - rest));
        var ofRest = (int)Math.Min(rest, left - ofNearMisses);
        return new(new(signals, ofSignals), new(nearMisses, ofNearMisses), new(rest, ofRest), repeats);
    }

    private static string? FaultOf(Scale scale) =>
        scale.Family != Family.Continuous ? ScreenSettings.NoAuditOfCounts
        : scale.ClosedSide != 0
            ? "most of this screen's readings lie at a floor or a ceiling, so fresh ones would not show the units' "
                + "sizes without the model, and it cannot be audited."
        : null;
}
