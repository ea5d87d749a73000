using System.Runtime.CompilerServices;
using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Policy;

/// <summary>What becomes of a unit, and how many values it gets if it is active.</summary>
internal readonly record struct Fate(Decision Decision, int Repeats = 1);

/// <summary>The fate of the scores from the band before up to this one.</summary>
internal readonly record struct Band(int UpToScore, Fate Fate);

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

    /// <summary>The units that the next stage is normalised on.</summary>
    public Panel? Anchors { get; init; }

    /// <summary>The apparent signals that get more values for a retest.</summary>
    public Panel? Retested { get; init; }

    /// <summary>The apparent nulls that are measured beside them, and show their stage's level.</summary>
    public Panel? References { get; init; }

    /// <summary>The retest that these cuts begin, or go on with.</summary>
    public Retest? Retest { get; init; }

    /// <summary>Whether no sample is measured again, so that no control is either.</summary>
    public bool EndsControls { get; init; }

    /// <summary>The highest <see cref="Rank"/> that the next stage has room for.</summary>
    public long LastRank { get; set; } = long.MaxValue;

    /// <summary>What becomes of open units that there is no room for.</summary>
    public Decision Overflow { get; set; } = Decision.Undecided;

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

    public Fate FateOf(int score)
    {
        var at = 0;
        for (var length = Bands.Length; length > 1; length -= length / 2)
        {
            at += Bands[at + (length / 2) - 1].UpToScore < score ? length / 2 : 0;
        }

        return Bands[at].Fate;
    }

    /// <summary>The units with their new decisions, and with their repeats if a stage may ask for several.</summary>
    public UnitHistories Decide(MeasuredUnits units, int[] scores, bool withRepeats) =>
        SettleControls(
            units.Histories with
            {
                Decisions = Apply(units, scores),
                Repeats = withRepeats
                    ? [.. units.Histories.Keys.Zip(scores, (key, score) => (ushort)RepeatsOf(key, score))]
                    : [],
            }
        );

    /// <summary>What becomes of each unit, if it is a sample.</summary>
    public Decision[] Apply(MeasuredUnits units, int[] scores)
    {
        var decisions = ByScore(scores);
        var keys = units.Histories.Keys;
        foreach (var lot in Lots())
        {
            for (var unit = 0; (unit = UnitHash.NextDrawn(keys, unit, lot.Share, lot.Salt)) < keys.Length; unit++)
            {
                var isAsked = lot.Covers(scores[unit]) && decisions[unit] != Decision.Signal;
                decisions[unit] = isAsked ? Decision.Active : decisions[unit];
            }
        }

        Array.ForEach(units.Held(), unit => decisions[unit] = Decision.Active);
        Array.ForEach(units.Unmeasured(), unit =>
            decisions[unit] = decisions[unit] == Decision.Null ? Decision.Undecided : decisions[unit]
        );
        for (var unit = 0; LastRank < long.MaxValue && unit < scores.Length; unit++)
        {
            var lacksRoom = decisions[unit] == Decision.Active && Rank(keys[unit], scores[unit]) > LastRank;
            decisions[unit] = lacksRoom ? Overflow : decisions[unit];
        }

        return decisions;
    }

    /// <summary>The lots, whose units are asked for whatever their own fates.</summary>
    public Panel[] Lots() => [.. new[] { Panel, Anchors, Retested, References }.OfType<Panel>()];

    public bool HasLots() => Lots().Length > 0;

    /// <summary>Whether any unit may be parked.</summary>
    public bool Parks() =>
        Overflow == Decision.Parked || Array.Exists(Bands, band => band.Fate.Decision == Decision.Parked);

    /// <summary>Whether any sample stays active. The shards are read only when the scores cannot tell.</summary>
    public async Task<bool> AsksAnyAsync(
        StageScores scores,
        IAsyncEnumerable<(MeasuredUnits Units, int[] Scores)> shards
    )
    {
        if (LastRank == long.MaxValue && (scores.Held.Scores.Length > 0 || Asked(scores.Free) > 0))
        {
            return true;
        }

        var mayAsk = LastRank >= 0 && (HasLots() || LastRank < long.MaxValue);
        return mayAsk
            && await shards.AnyAsync(shard =>
                Apply(shard.Units, shard.Scores)
                    .Where((_, unit) => shard.Units.Histories.RoleOf(unit) == Role.Sample)
                    .Contains(Decision.Active)
            );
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
        await foreach (var (units, scores) in shards.Where(shard => !shard.Units.Histories.AreUnlisted))
        {
            var decisions = Apply(units, scores);
            for (var unit = 0; unit < scores.Length; unit++)
            {
                var key = units.Histories.Keys[unit];
                var isAsked = decisions[unit] == Decision.Active && units.Histories.RoleOf(unit) != Role.Unseen;
                if (isAsked && Rank(key, scores[unit]) is var rank && rank <= last)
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

    private Decision[] ByScore(int[] scores)
    {
        var decisions = new Decision[scores.Length];
        var slots = new ScoreSlots(scores.Length);
        var known = new int[slots.Count];
        var ofKnown = new Decision[slots.Count];
        Array.Fill(known, -1);
        for (var unit = 0; unit < scores.Length; unit++)
        {
            var score = scores[unit];
            var slot = slots.Of(score);
            if (known[slot] != score)
            {
                known[slot] = score;
                ofKnown[slot] = FateOf(score).Decision;
            }

            decisions[unit] = ofKnown[slot];
        }

        return decisions;
    }

    /// <summary>A control that is due to be a signal is marked as declared, and ends null.</summary>
    private UnitHistories SettleControls(UnitHistories units)
    {
        Role[] roles = [.. units.Roles];
        foreach (var unit in units.NonSamples())
        {
            var decision = units.Decisions[unit];
            var isUnseen = roles[unit] == Role.Unseen;
            roles[unit] |= decision == Decision.Signal && !isUnseen ? Role.Declared : default;
            var ends = isUnseen || decision == Decision.Signal || (EndsControls && decision <= Decision.Parked);
            units.Decisions[unit] = ends ? Decision.Null : decision;
        }

        return units with
        {
            Roles = roles,
        };
    }

    /// <summary>
    /// The order in which open units get room: the panel, then the likeliest signals. The hash breaks ties.
    /// </summary>
    private long Rank(long key, int score) =>
        ((IsInPanel(key, score) ? 0L : Score.Odds(score) + 1L) << HashBits)
        | (long)(UnitHash.Of(key) >> (64 - HashBits));

    private int RepeatsOf(long key, int score) =>
        Math.Max(
            FateOf(score).Repeats,
            Math.Max(
                Math.Max(RepeatsIn(Panel, key, score), RepeatsIn(Anchors, key, score)),
                Math.Max(RepeatsIn(Retested, key, score), RepeatsIn(References, key, score))
            )
        );

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsInPanel(long key, int score) =>
        Has(Panel, key, score) || Has(Anchors, key, score) || Has(Retested, key, score) || Has(References, key, score);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool Has(Panel? lot, long key, int score) => lot?.Has(key, score) == true;

    private static int RepeatsIn(Panel? lot, long key, int score) => Has(lot, key, score) ? lot!.Repeats : 1;
}
