using System.Text.Json.Serialization;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Policy;

/// <summary>
/// What the decisions so far are expected to have got wrong under the latest model, and so what is left of both
/// budgets.
/// </summary>
internal sealed record ErrorLedger(
    [property: JsonPropertyName("signal")] Mass Signal,
    [property: JsonPropertyName("null")] Mass Null,
    [property: JsonPropertyName("undecided")] Mass Undecided,
    [property: JsonPropertyName("open")] Mass Open
)
{
    /// <summary>
    /// Each rate is under so many standard errors 95% of the time, and so both are in nine screens of ten.
    /// </summary>
    private const double HighErrors = 1.645;

    /// <summary>
    /// A fitted model errs in a rate by about this share of it, and by this share of the
    /// <see cref="StageCovariance.Uncertainty"/> besides.
    /// </summary>
    private const double RelativeError = 0.25;
    private const double ErrorPerUncertainty = 0.5;

    public static ErrorLedger None { get; } = new(default, default, default, default);

    public static ErrorLedger Reprice(Summary settled, Model model, Mass open)
    {
        var masses = new Mass[(int)Decision.Undecided + 1];
        var cells = settled.Cells().ToList();
        var scores = Cores.Map<int>(cells.Count, () =>
        {
            var scorer = new Scorer(model);
            return at => scorer.ScoreOf(cells[at]);
        });
        for (var at = 0; at < scores.Length; at++)
        {
            masses[(int)cells[at].Decision] += Mass.Of(scores[at], cells[at].Units);
        }

        return new(masses[(int)Decision.Signal], masses[(int)Decision.Null], masses[(int)Decision.Undecided], open);
    }

    /// <summary>
    /// The expected number of true signals, counted as at least one: a share of no signals means nothing.
    /// </summary>
    public double AllSignals() => Math.Max(1, All().Signals);

    /// <summary>The false discoveries that the declared signals could still absorb. Negative when overspent.</summary>
    public double FalseDiscoveryCredit(double alpha) => (alpha * Signal.Units) - Signal.Nulls;

    /// <summary>The expected rates, and the upper ends of their ranges.</summary>
    public ErrorRates Rates(Model model)
    {
        var uncertainty = StageCovariance.Uncertainty(model.Noise);
        var missed = (Null + Undecided).Signals;
        if (!model.SignalsEvident && Null.Units == All().Units)
        {
            // There seems to be nothing to miss. But if there is any signal, all are missed.
            return new(0, 0) { FprHigh = 0, MdrHigh = 1 };
        }

        return new(Signal.Nulls / Math.Max(1, Signal.Units), missed / AllSignals())
        {
            FprHigh = HighRate(Signal.Nulls, Signal.Units, uncertainty),
            MdrHigh = HighRate(missed, AllSignals(), uncertainty),
        };
    }

    public Mass All() => Signal + Null + Undecided + Open;

    /// <summary>The ledger once some of the open units are decided, as this other one records.</summary>
    public ErrorLedger After(ErrorLedger stage) =>
        new(Signal + stage.Signal, Null + stage.Null, Undecided + stage.Undecided, stage.Open);

    /// <summary>The ledger without some decided units.</summary>
    public ErrorLedger Less(ErrorLedger some) =>
        new(Signal.Less(some.Signal), Null.Less(some.Null), Undecided.Less(some.Undecided), Open);

    /// <summary>The ledger if no open unit is ever decided.</summary>
    public ErrorLedger Stopped() => this with { Undecided = Undecided + Open, Open = default };

    /// <summary>The number of errors is binomial about a rate that is itself uncertain.</summary>
    private static double HighRate(double errors, double units, double uncertainty)
    {
        if (errors <= 0)
        {
            return 0;
        }

        var rate = errors / units;
        var ofModel = double.Hypot(RelativeError * rate, ErrorPerUncertainty * uncertainty);
        return Math.Min(1, rate + (HighErrors * Math.Sqrt((rate * (1 - rate) / units) + (ofModel * ofModel))));
    }
}
