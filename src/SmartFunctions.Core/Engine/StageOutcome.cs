using SmartFunctions.Core.Policy;
using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Engine;

/// <summary>
/// What a stage decided in some units. It holds integers only, so shards' outcomes add up exactly in any order.
/// </summary>
/// <param name="Counts">Where the units stand now.</param>
/// <param name="SignalSums">For each <see cref="Decision"/>, its units' expected signals, in units of 2⁻⁶⁰.</param>
/// <param name="NullSums">Their expected nulls, likewise.</param>
internal sealed record StageOutcome(UnitCounts Counts, Int128[] SignalSums, Int128[] NullSums)
{
    private const double One = 1L << 60;

    /// <summary>The controls among the units.</summary>
    public ControlResults Controls { get; set; } = ControlResults.None;

    /// <summary>Where the units that are no samples stand. They are in the counts, and not in the ledger.</summary>
    public UnitCounts NonSamples { get; set; } = UnitCounts.None;

    /// <summary>The units that ended because their values had stopped.</summary>
    public long Lapsed { get; init; }

    public static StageOutcome None { get; } = OfAll([], []);

    public static StageOutcome Of(UnitHistories units, int[] scores)
    {
        var others = units.NonSamples();
        var controls = ControlResults.Of(Arrays.Select(units.Roles, others));
        if (units.AreUnlisted)
        {
            return None with { Controls = controls };
        }

        var all = OfAll(units.Decisions, scores);
        var ofOthers = OfAll(Arrays.Select(units.Decisions, others), Arrays.Select(scores, others));
        return new(
            all.Counts,
            [.. all.SignalSums.Zip(ofOthers.SignalSums, (a, b) => a - b)],
            [.. all.NullSums.Zip(ofOthers.NullSums, (a, b) => a - b)]
        )
        {
            Controls = controls,
            NonSamples = ofOthers.Counts,
            Lapsed = units.Lives.Count(life => life.Leave == Leave.Lapsed),
        };
    }

    private static StageOutcome OfAll(Decision[] decisions, int[] scores)
    {
        var signals = new Int128[(int)Decision.Undecided + 1];
        var nulls = new Int128[signals.Length];
        var histograms = ScoreHistogram.ByDecision(scores, decisions);
        for (var decision = 0; decision < histograms.Length; decision++)
        {
            var (distinct, counts) = histograms[decision];
            for (var bin = 0; bin < distinct.Length; bin++)
            {
                signals[decision] += (Int128)counts[bin] * (long)(Score.SignalProbability(distinct[bin]) * One);
                nulls[decision] += (Int128)counts[bin] * (long)(Score.NullProbability(distinct[bin]) * One);
            }
        }

        return new(UnitCounts.Of(decisions), signals, nulls);
    }

    public StageOutcome Plus(StageOutcome other) =>
        new(
            Counts.Plus(other.Counts),
            [.. SignalSums.Zip(other.SignalSums, (a, b) => a + b)],
            [.. NullSums.Zip(other.NullSums, (a, b) => a + b)]
        )
        {
            Controls = Controls.Plus(other.Controls),
            NonSamples = NonSamples.Plus(other.NonSamples),
            Lapsed = Lapsed + other.Lapsed,
        };

    /// <summary>The ledger of these units alone.</summary>
    public ErrorLedger Ledger() =>
        new(
            MassOf(Counts.Signal - NonSamples.Signal, Decision.Signal),
            MassOf(Counts.Null - NonSamples.Null, Decision.Null),
            MassOf(Counts.Undecided - NonSamples.Undecided, Decision.Undecided),
            MassOf(Counts.Active - NonSamples.Active, Decision.Active)
                + MassOf(Counts.Parked - NonSamples.Parked, Decision.Parked)
        );

    private Mass MassOf(long units, Decision decision) =>
        new(units, (double)SignalSums[(int)decision] / One, (double)NullSums[(int)decision] / One);
}
