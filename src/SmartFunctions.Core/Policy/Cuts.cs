using System.Runtime.CompilerServices;
using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Policy;

/// <summary>What becomes of a unit, and how many values it gets if it is active.</summary>
internal readonly record struct Fate(Decision Decision, int Repeats = 1);

/// <summary>The fate of the scores from the band before up to this one.</summary>
internal readonly record struct Band(int UpToScore, Fate Fate);

/// <summary>The units, drawn by lot, that are measured again whatever their scores.</summary>
/// <param name="Share">Their share of all units.</param>
/// <param name="Repeats">The fewest values that each gets.</param>
internal sealed record Panel(double Share, int Repeats);

/// <summary>
/// A stage's whole verdict: from a unit's score and key alone, any shard can tell what becomes of it.
/// </summary>
/// <param name="Bands">The fates, in rising order of score. The last holds for all higher scores too.</param>
internal sealed record Cuts(Band[] Bands)
{
    /// <summary>A rank holds the odds in its high bits, and this many bits of the hash under them.</summary>
    private const int HashBits = 43;

    public static Cuts DecideNothing { get; } = new([new(int.MaxValue, new(Decision.Active))]);

    public Panel? Panel { get; init; }

    /// <summary>The highest <see cref="Rank"/> that the next stage has room for.</summary>
    public long LastRank { get; init; } = long.MaxValue;

    /// <summary>What becomes of open units that there is no room for.</summary>
    public Decision Overflow { get; init; } = Decision.Undecided;

    /// <summary>
    /// The share of signals that the screen is planned to miss in the end, if the policy looks that far.
    /// </summary>
    public double? PlannedMdr { get; init; }

    /// <summary>The cuts that give each bin of a histogram its fate.</summary>
    public static Cuts Of(ScoreHistogram scores, Func<int, Fate> ofBin)
    {
        var bands = new List<Band>();
        foreach (var (bin, score) in scores.Scores.Index())
        {
            var fate = ofBin(bin);
            if (bands is [.., var last] && last.Fate == fate)
            {
                bands.RemoveAt(bands.Count - 1);
            }

            bands.Add(new Band(score, fate));
        }

        return bands.Count == 0 ? DecideNothing : new([.. bands]);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Fate FateOf(int score)
    {
        // Scores are random, so the search takes no branch on them.
        var at = 0;
        for (var length = Bands.Length; length > 1; length -= length / 2)
        {
            at += Bands[at + (length / 2) - 1].UpToScore < score ? length / 2 : 0;
        }

        return Bands[at].Fate;
    }

    /// <summary>The units with their new decisions, and with their repeats if a stage may ask for several.</summary>
    public UnitHistories Decide(MeasuredUnits units, int[] scores, bool withRepeats) =>
        units.Histories with
        {
            Decisions = Apply(units, scores),
            Repeats = withRepeats
                ? [.. units.Histories.Keys.Zip(scores, (key, score) => (ushort)RepeatsOf(key, score))]
                : [],
        };

    public Decision[] Apply(MeasuredUnits units, int[] scores)
    {
        var decisions = new Decision[scores.Length];
        var keys = units.Histories.Keys;
        for (var unit = 0; unit < scores.Length; unit++)
        {
            var decision = FateOf(scores[unit]).Decision;
            if (units.IsHeld(unit) || (IsInPanel(keys[unit]) && decision != Decision.Signal))
            {
                decision = Decision.Active;
            }

            var lacksRoom =
                LastRank < long.MaxValue && decision == Decision.Active && Rank(keys[unit], scores[unit]) > LastRank;
            decisions[unit] = lacksRoom ? Overflow : decision;
        }

        return decisions;
    }

    /// <summary>Whether any unit may be parked.</summary>
    public bool Parks() =>
        Overflow == Decision.Parked || Array.Exists(Bands, band => band.Fate.Decision == Decision.Parked);

    /// <summary>Whether any unit stays active. The shards are read only when the scores cannot tell.</summary>
    public async Task<bool> AsksAnyAsync(
        StageScores scores,
        IAsyncEnumerable<(MeasuredUnits Units, int[] Scores)> shards
    )
    {
        if (LastRank == long.MaxValue && (scores.Held.Scores.Length > 0 || Asked(scores.Free) > 0))
        {
            return true;
        }

        var mayAsk = LastRank >= 0 && (Panel is not null || LastRank < long.MaxValue);
        return mayAsk && await shards.AnyAsync(shard => Apply(shard.Units, shard.Scores).Contains(Decision.Active));
    }

    /// <summary>The repeats that these cuts ask of the units with these scores, before any are turned away.</summary>
    public double Asked(ScoreHistogram scores) =>
        scores
            .Scores.Zip(scores.Counts, (score, count) =>
                FateOf(score) is { Decision: Decision.Active, Repeats: var repeats } ? (double)count * repeats : 0
            )
            .Sum();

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
                var key = units.Histories.Keys[unit];
                if (decisions[unit] == Decision.Active && Rank(key, scores[unit]) is var rank && rank <= last)
                {
                    kept.Enqueue(RepeatsOf(key, scores[unit]), -rank);
                    asked += RepeatsOf(key, scores[unit]);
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
    /// The order in which open units get room: the panel, then the likeliest signals. The hash breaks ties.
    /// </summary>
    private long Rank(long key, int score) =>
        ((IsInPanel(key) ? 0L : Score.Odds(score) + 1L) << HashBits) | (long)(UnitHash.Of(key) >> (64 - HashBits));

    private int RepeatsOf(long key, int score) => Math.Max(FateOf(score).Repeats, IsInPanel(key) ? Panel!.Repeats : 1);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsInPanel(long key) => Panel is not null && UnitHash.Lottery(key) < Panel.Share;
}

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
