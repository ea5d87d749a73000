using MathNet.Numerics;
using SmartFunctions.Core.Engine;
using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Auditing;

/// <summary>
/// Draws a simple random sample from each stratum: the units with the lowest lots. The model only says where the near
/// misses end. Every unit is shown to <see cref="Count"/>, and then to <see cref="Offer"/>, in any order and any parts.
/// Memory holds only a histogram and the sample.
/// </summary>
internal sealed class AuditDraw(AuditDesign design, ScreenState state)
{
    /// <summary>
    /// The panel and the anchors are drawn by lot too, and got more values than other units. With their lots, an audit
    /// would find too few misses.
    /// </summary>
    private const long Salt = 0x5EED_0F_A0D17;

    /// <summary>Units are ranked by the log odds that declaring them would be false, in steps within a range.</summary>
    private const int RanksPerUnit = 32;
    private const int MiddleRank = 24 * RanksPerUnit;

    /// <summary>A limit can leave most units undecided. Those that are this surely null are no near misses.</summary>
    private const double NearlySure = 0.99;

    private readonly ScoreTable table = new(state.Model!, state.Scale!);
    private readonly Describer describer = new(state);
    private readonly long[] othersByRank = new long[(2 * MiddleRank) + 1];

    /// <summary>For each stratum, the units with the lowest lots so far. The highest comes out first.</summary>
    private readonly PriorityQueue<DrawnUnit, ulong>[] drawn =
    [
        .. Enum.GetValues<Stratum>().Select(_ => new PriorityQueue<DrawnUnit, ulong>(HighestFirst)),
    ];

    private long signals;
    private (int NearRanks, AuditPlan Plan)? strata;

    private static Comparer<ulong> HighestFirst { get; } = Comparer<ulong>.Create((one, other) => other.CompareTo(one));

    /// <summary>The plan, once all units are counted.</summary>
    public AuditPlan Plan => field ??= ErrorBounds.WithBestCase(Strata.Plan);

    private (int NearRanks, AuditPlan Plan) Strata => strata ??= Stratify();

    /// <summary>The first pass.</summary>
    public void Count(UnitHistories units)
    {
        var scores = table.ScoreAll(units);
        for (var unit = 0; unit < units.Count; unit++)
        {
            if (units.RoleOf(unit) != Role.Sample)
            {
                continue;
            }

            if (units.Decisions[unit] == Decision.Signal)
            {
                signals++;
            }
            else
            {
                othersByRank[RankOfScore(scores[unit])]++;
            }
        }
    }

    /// <summary>The second pass. Returns the positions of those that are drawn, until others displace them.</summary>
    public int[] Offer(UnitHistories units)
    {
        var scores = table.ScoreAll(units);
        var wanted = Strata.Plan.Strata();
        var entered = new List<int>();
        for (var unit = 0; unit < units.Count; unit++)
        {
            var stratum =
                units.Decisions[unit] == Decision.Signal ? Stratum.Signals
                : RankOfScore(scores[unit]) < Strata.NearRanks ? Stratum.NearMisses
                : Stratum.Rest;
            var lot = UnitHash.Of(unchecked((long)UnitHash.Of(units.Keys[unit] ^ Salt)));
            var lowest = drawn[(int)stratum];
            var isFull = lowest.Count == wanted[(int)stratum].Drawn;
            var beatsOne = lowest.TryPeek(out _, out var highest) && lot < highest;
            if (units.RoleOf(unit) != Role.Sample || (isFull && !beatsOne))
            {
                continue;
            }

            if (isFull)
            {
                lowest.Dequeue();
            }

            var isDownward = stratum == Stratum.Signals && describer.Of(units, unit, state.Stage).Effect < 0;
            lowest.Enqueue(new(units.Keys[unit], stratum, isDownward ? -1 : 1), lot);
            entered.Add(unit);
        }

        return [.. entered];
    }

    /// <summary>The sample, once all units are offered.</summary>
    public AuditSample Finish() =>
        new(
            Plan,
            [.. drawn.SelectMany(lowest => lowest.UnorderedItems, (_, item) => item.Element).OrderBy(unit => unit.Key)]
        );

    /// <summary>Drawn units as an active set. They keep the screen's values, by which copies are known.</summary>
    public static UnitHistories AsActive(UnitHistories units, int repeats) =>
        units with
        {
            Decisions = [.. Enumerable.Repeat(Decision.Active, units.Count)],
            Repeats = [.. Enumerable.Repeat((ushort)repeats, units.Count)],
            Lives = [],
            Traits = [],
        };

    /// <summary>A score is rounded, which can take its chance just over 1.</summary>
    private static int RankOfScore(int score) => RankOf(Math.Min(1, Score.NullProbability(score)));

    private static int RankOf(double nullProbability)
    {
        var logOdds = SpecialFunctions.Logit(nullProbability);
        return MiddleRank + (int)Math.Clamp(Math.Round(logOdds * RanksPerUnit), -MiddleRank, MiddleRank);
    }

    /// <summary>Units of one rank stay together, so the near misses may be somewhat fewer than is wanted.</summary>
    private (int NearRanks, AuditPlan Plan) Stratify()
    {
        var others = othersByRank.Sum();
        var doubtful = Math.Min(state.Counts.Undecided, othersByRank.Take(RankOf(NearlySure)).Sum());
        var wanted = AuditDesign.NearMissesAmong(others, signals, doubtful);
        var nearMisses = 0L;
        var ranks = 0;
        while (ranks < othersByRank.Length && nearMisses + othersByRank[ranks] <= wanted)
        {
            nearMisses += othersByRank[ranks++];
        }

        return (ranks, design.Allot(signals, nearMisses, others - nearMisses));
    }
}
