using SmartFunctions.Core.Engine;
using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Summaries;

namespace SmartFunctions.Core.Policy;

/// <summary>
/// What the decisions so far are expected to have got wrong under the latest model, and so what is left of both
/// budgets.
/// </summary>
internal sealed record ErrorLedger(Mass Signal, Mass Null, Mass Undecided, Mass Open)
{
    public static ErrorLedger Reprice(Summary settled, Scorer scorer, Mass open)
    {
        var masses = new Mass[(int)Decision.Undecided + 1];
        foreach (var cell in settled.Cells())
        {
            masses[(int)cell.Decision] += Mass.Of(Score.Of(scorer.NullLogOdds(cell)), cell.Units);
        }

        return new(masses[(int)Decision.Signal], masses[(int)Decision.Null], masses[(int)Decision.Undecided], open);
    }

    /// <summary>
    /// The expected number of true signals, counted as at least one: a share of no signals means nothing.
    /// </summary>
    public double AllSignals() => Math.Max(1, All().Signals);

    /// <summary>The false discoveries that the declared signals could still absorb. Negative when overspent.</summary>
    public double FalseDiscoveryCredit(double alpha) => (alpha * Signal.Units) - Signal.Nulls;

    /// <summary>The signals that may still be declared null. Negative when overspent.</summary>
    public double MissBudget(double gamma) => (gamma * AllSignals()) - Null.Signals;

    public ErrorRates Rates() =>
        new(Signal.Nulls / Math.Max(1, Signal.Units), (Null + Undecided).Signals / AllSignals());

    public Mass All() => Signal + Null + Undecided + Open;

    /// <summary>The ledger once a stage has decided some of the open units.</summary>
    public ErrorLedger After(StageOutcome stage) =>
        new(Signal + stage.Signal, Null + stage.Null, Undecided + stage.Undecided, stage.Open);

    /// <summary>The ledger if no open unit is ever decided.</summary>
    public ErrorLedger Stopped() => this with { Undecided = Undecided + Open, Open = default };
}
