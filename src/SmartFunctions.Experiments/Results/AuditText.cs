using SmartFunctions.Core;
using static System.FormattableString;

namespace SmartFunctions.Experiments.Results;

/// <summary>An audit in words, for the command, the API and the report.</summary>
internal static class AuditText
{
    /// <summary>What it asks for, and what that can resolve.</summary>
    public static string Of(AuditPlan plan)
    {
        var best =
            plan.Signals.Units == 0
                ? Invariant($"{plan.BestMissedHigh:N0} signal(s)")
                : Invariant($"{plan.BestFprHigh:0.0%} of the signals are false, and at most ")
                    + Invariant($"{plan.BestMdrHigh:0.0%} of the true ones");
        const string Misses =
            "Misses are much harder to bound than false signals, since a few can hide among many nulls.";
        return Invariant($"It asks for {plan.Measurements:N0} fresh values: {Sample(plan)}. ")
            + $"At best, it can show that at most {best} were missed. {Misses}";
    }

    /// <summary>Its units and their repeats.</summary>
    public static string Sample(AuditPlan plan)
    {
        static string Share(AuditStratum stratum) => Invariant($"{stratum.Drawn:N0} of {stratum.Units:N0}");
        var strata =
            $"{Share(plan.Signals)} signals, {Share(plan.NearMisses)} near misses and {Share(plan.Rest)} others";
        return Invariant($"{plan.Repeats:N0} each of {plan.Units:N0} units drawn by lot ({strata})");
    }

    /// <summary>What it has measured. Without a declared signal, only the number of misses means anything.</summary>
    public static string Of(AuditResult audit) =>
        audit.Confirmed is { } confirmed
            ? Invariant($"{audit.Fpr:0.0%} of discoveries false ({audit.FprLow:0.0%} to {audit.FprHigh:0.0%}), ")
                + Invariant($"{audit.Mdr:0.0%} of signals missed ({audit.MdrLow:0.0%} to {audit.MdrHigh:0.0%}); ")
                + Invariant($"{confirmed:0%} of the audited signals held")
            : Invariant($"about {audit.Missed:N0} signal(s) missed ({audit.MissedLow:N0} to {audit.MissedHigh:N0})");
}
