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

    /// <summary>
    /// A spread with tails as heavy as real errors have puts up to so many units beyond <c>minEffect</c> for each that
    /// it puts between a third of that and it.
    /// </summary>
    private const double TailPerSmall = 0.2;

    /// <summary>
    /// A fit to N units knows their small effects only to about this many times √N, so finding none proves little.
    /// </summary>
    private const double UnseenPerRoot = 0.6;

    public static ErrorLedger None { get; } = new(default, default, default, default);

    public static ErrorLedger Reprice(Summary settled, Model model, Mass open)
    {
        var masses = new Mass[(int)Decision.Undecided + 1];
        var cells = settled.Cells().ToList();
        var ofCells = Cores.Map<Mass>(cells.Count, () =>
        {
            var scorer = new Scorer(model);
            return at => scorer.MassOf(cells[at]);
        });
        for (var at = 0; at < ofCells.Length; at++)
        {
            masses[(int)cells[at].Decision] += ofCells[at];
        }

        return new(
            masses[(int)Decision.Signal],
            masses[(int)Decision.Null],
            masses[(int)Decision.Undecided],
            open + masses[(int)Decision.Active] + masses[(int)Decision.Parked]
        );
    }

    /// <summary>
    /// The expected number of true signals, counted as at least one: a share of no signals means nothing.
    /// </summary>
    public double AllSignals() => Math.Max(1, All().Signals);

    /// <summary>The false discoveries that the declared signals could still absorb. Negative when overspent.</summary>
    public double FalseDiscoveryCredit(double alpha) => (alpha * Signal.Units) - Signal.Nulls;

    /// <summary>
    /// The ledger of one stage's scores, with each side's signals. Scores give only their charge, and bins give those.
    /// </summary>
    /// <param name="decided">The units that the stage decided, binned.</param>
    /// <param name="model">The model.</param>
    /// <param name="wereOpen">All units that it could decide, if their sides are known.</param>
    public ErrorLedger WithSides(Summary decided, Model model, Mass? wereOpen = null)
    {
        var cells = model.HasBothSides() ? Reprice(decided, model, default) : None;
        var open = wereOpen?.Less(cells.All()) ?? default;
        return new(
            Sided(Signal, cells.Signal, model),
            Sided(Null, cells.Null, model),
            Sided(Undecided, cells.Undecided, model),
            Sided(Open, Open.Units > 0 ? open : default, model)
        );
    }

    /// <summary>
    /// Some scored units with their signals as bins give them, or else on each side in the model's shares.
    /// </summary>
    public static Mass Sided(Mass scored, Mass binned, Model model) =>
        model.HasBothSides() && binned.Up + binned.Down > 0
            ? scored.WithSignals(
                model.Balance is null ? scored.Signals : binned.Signals,
                binned.Up / (binned.Up + binned.Down)
            )
            : scored.WithSignals(scored.Signals, model.SignalShare(1) / model.SignalShare());

    /// <summary>
    /// The expected rates, the upper ends of their ranges, and the misses on each side that is sought.
    /// </summary>
    /// <param name="model">The model.</param>
    /// <param name="direction">The side that is sought.</param>
    /// <param name="persists">
    /// Whether errors persist. Any small effect may then be an error that outlasts the screen, and the range says so.
    /// </param>
    public ErrorRates Rates(Model model, Direction direction, bool persists = false)
    {
        // The variance of so many values is known to this share, and sizes are counted in its root.
        var uncertainty = double.Hypot(
            StageCovariance.Uncertainty(model.Noise),
            Math.Sqrt(2 / Math.Max(1, All().Units))
        );
        var missed = Null + Undecided;

        // There may seem to be nothing to miss. But if there is any signal, all are missed.
        var isBlank = !model.SignalsEvident && Null.Units == All().Units;
        var mdr = isBlank ? 0 : missed.Signals / AllSignals();

        // A side with next to no signals has no rate of its own to speak of.
        double OnSide(Func<Mass, double> of) =>
            isBlank ? 0 : of(missed) / Math.Max(of(All()), Math.Min(AllSignals(), Sides.BorrowedSignals));

        return new(Signal.Nulls / Math.Max(1, Signal.Units), mdr)
        {
            FprHigh = HighRate(Math.Max(Signal.Nulls, persists ? MayBeErrors(model) : 0), Signal.Units, uncertainty),
            MdrHigh = isBlank ? 1 : HighRate(missed.Signals, AllSignals(), uncertainty),
            MdrUp =
                direction == Direction.Both ? OnSide(mass => mass.Up)
                : direction == Direction.Up ? mdr
                : null,
            MdrDown =
                direction == Direction.Both ? OnSide(mass => mass.Down)
                : direction == Direction.Down ? mdr
                : null,
        };
    }

    /// <summary>
    /// The declared signals that may be errors which outlast the screen. Such errors show as a spread of small effects,
    /// and these are the signals that lie in that spread, or that its tail may hold.
    /// </summary>
    public double MayBeErrors(Model model)
    {
        var small = (model.SmallShare() * All().Units) + (UnseenPerRoot * Math.Sqrt(All().Units));
        return Math.Min(Signal.Units, Math.Max(Signal.Units - Signal.Signals, TailPerSmall * small));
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
