using System.Runtime.CompilerServices;
using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Policy;

/// <summary>
/// A stage's whole verdict: from a unit's score and key alone, any shard can tell what becomes of it.
/// </summary>
/// <param name="SignalAtMost">The highest score that is declared a signal.</param>
/// <param name="NullAtLeast">The lowest score that is declared null. Where the two overlap, discovery wins.</param>
internal sealed record Cuts(int SignalAtMost, int NullAtLeast)
{
    /// <summary>A signal cut under every score.</summary>
    public const int NoSignal = -1;

    /// <summary>A null cut over every score.</summary>
    public const int NoNull = Score.Highest + 1;

    /// <summary>A rank holds the score in its high bits, and this many bits of the hash under them.</summary>
    private const int HashBits = 43;

    public static Cuts DecideNothing { get; } = new(NoSignal, NoNull);

    /// <summary>Whether apparent nulls are only parked, because the noise is not known yet.</summary>
    public bool ParksNulls { get; init; }

    /// <summary>The share of all units that is measured again whatever its score, to learn the noise.</summary>
    public double CalibrationShare { get; init; }

    /// <summary>The highest <see cref="Rank"/> that the next stage has room for.</summary>
    public long LastRank { get; init; } = long.MaxValue;

    /// <summary>What becomes of open units that there is no room for.</summary>
    public Decision Overflow { get; init; } = Decision.Undecided;

    /// <summary>The repeats of active units, in rising order of score. Empty when each gets the fewest.</summary>
    public RepeatStep[] Steps { get; init; } = [];

    /// <summary>The repeats of an active unit beyond the last step.</summary>
    public int LeastRepeats { get; init; } = 1;

    /// <summary>
    /// The share of signals that the screen is planned to miss in the end, if the policy looks that far.
    /// </summary>
    public double? PlannedMdr { get; init; }

    /// <summary>The <see cref="LastRank"/> that leaves room for exactly the scores under this one.</summary>
    public static long LastRankUnder(int score) => ((score + 1L) << HashBits) - 1;

    public int RepeatsOf(int score)
    {
        foreach (var step in Steps)
        {
            if (score <= step.UpToScore)
            {
                return step.Repeats;
            }
        }

        return LeastRepeats;
    }

    /// <summary>The units with their new decisions, and with their repeats if a stage may ask for several.</summary>
    public UnitHistories Decide(MeasuredUnits units, int[] scores, bool withRepeats) =>
        units.Histories with
        {
            Decisions = Apply(units, scores),
            Repeats = withRepeats ? Array.ConvertAll(scores, score => (ushort)RepeatsOf(score)) : [],
        };

    public Decision[] Apply(MeasuredUnits units, int[] scores)
    {
        var decisions = new Decision[scores.Length];
        if (LastRank == long.MaxValue && !units.Fresh.Contains(0))
        {
            ApplyWithRoomForAll(units.Histories.Keys, scores, decisions);
            return decisions;
        }

        for (var unit = 0; unit < scores.Length; unit++)
        {
            var key = units.Histories.Keys[unit];
            var score = scores[unit];
            var decision =
                units.IsHeld(unit) ? Decision.Active
                : score <= SignalAtMost ? Decision.Signal
                : score < NullAtLeast || IsCalibration(key) ? Decision.Active
                : ParksNulls ? Decision.Parked
                : Decision.Null;
            decisions[unit] =
                decision == Decision.Active && LastRank < long.MaxValue && Rank(key, score) > LastRank
                    ? Overflow
                    : decision;
        }

        return decisions;
    }

    /// <summary>
    /// The order in which open units get room: the calibration sample, then the likeliest signals. The hash breaks
    /// ties.
    /// </summary>
    public long Rank(long key, int score) =>
        ((IsCalibration(key) ? 0L : score + 1L) << HashBits) | (long)(UnitHash.Of(key) >> (64 - HashBits));

    /// <summary>
    /// Whether no unit stays active, so that no later stage could recall those that there is no room for.
    /// </summary>
    public bool ParksAll(StageScores scores) =>
        CalibrationShare == 0
        && !scores
            .Held.Scores.Concat(scores.Free.Scores.Where(score => score > SignalAtMost && score < NullAtLeast))
            .Any(score => LastRankUnder(score) < LastRank);

    /// <summary>The repeats that these cuts ask of the units with these scores, before any are turned away.</summary>
    public double Asked(ScoreHistogram scores) =>
        scores
            .Scores.Zip(scores.Counts)
            .Where(bin => bin.First > SignalAtMost && bin.First < NullAtLeast)
            .Sum(bin => (double)bin.Second * RepeatsOf(bin.First));

    /// <summary>
    /// The <see cref="LastRank"/> that asks for as many repeats as fit in <paramref name="room"/>.
    /// </summary>
    public async Task<long> LastRankForAsync(long room, IAsyncEnumerable<(MeasuredUnits Units, int[] Scores)> shards)
    {
        var kept = new PriorityQueue<int, long>();
        var asked = 0L;
        var last = LastRank;
        await foreach (var (units, scores) in shards)
        {
            var decisions = Apply(units, scores);
            for (var unit = 0; unit < scores.Length; unit++)
            {
                if (
                    decisions[unit] == Decision.Active
                    && Rank(units.Histories.Keys[unit], scores[unit]) is var rank
                    && rank <= last
                )
                {
                    kept.Enqueue(RepeatsOf(scores[unit]), -rank);
                    asked += RepeatsOf(scores[unit]);
                    while (asked > room && kept.TryDequeue(out var repeats, out var lowest))
                    {
                        asked -= repeats;
                        last = -lowest - 1;
                    }
                }
            }
        }

        return last;
    }

    /// <summary>
    /// The usual case, in which no unit is held or turned away. Scores are random, so it takes no branch on them.
    /// </summary>
    private void ApplyWithRoomForAll(long[] keys, int[] scores, Decision[] decisions)
    {
        ReadOnlySpan<Decision> byCase =
        [
            ParksNulls ? Decision.Parked : Decision.Null,
            Decision.Active,
            Decision.Signal,
            Decision.Signal,
        ];
        for (var unit = 0; unit < scores.Length; unit++)
        {
            var isWanted = (scores[unit] < NullAtLeast) | IsCalibration(keys[unit]);
            decisions[unit] = byCase[(scores[unit] <= SignalAtMost ? 2 : 0) | (isWanted ? 1 : 0)];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsCalibration(long key) => CalibrationShare > 0 && UnitHash.Lottery(key) < CalibrationShare;
}

/// <summary>Active units with a score up to this one get so many repeats.</summary>
internal sealed record RepeatStep(int UpToScore, int Repeats);

/// <summary>
/// The scores of a stage's open units: those that may be decided, and those held because they got no value.
/// </summary>
internal sealed record StageScores(ScoreHistogram Free, ScoreHistogram Held)
{
    public static StageScores Of(MeasuredUnits units, int[] scores)
    {
        if (!units.Fresh.AsSpan().Contains(0))
        {
            return new(ScoreHistogram.Of(scores), ScoreHistogram.Empty);
        }

        // Free scores fill the array from the front, and held ones from the back.
        var sorted = new int[scores.Length];
        var free = 0;
        var held = scores.Length;
        for (var unit = 0; unit < scores.Length; unit++)
        {
            sorted[units.IsHeld(unit) ? --held : free++] = scores[unit];
        }

        return new(ScoreHistogram.Of(sorted.AsSpan(0, free)), ScoreHistogram.Of(sorted.AsSpan(free)));
    }

    public StageScores Plus(StageScores other) => new(Free.Plus(other.Free), Held.Plus(other.Held));
}
