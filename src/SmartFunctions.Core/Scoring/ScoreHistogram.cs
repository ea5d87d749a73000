using System.Runtime.InteropServices;

namespace SmartFunctions.Core.Scoring;

/// <summary>
/// How many samples have each score, for the scores that occur, in rising order. A score that only controls or held
/// units have is there with a count of zero: it gets a fate, and changes no other.
/// </summary>
internal sealed record ScoreHistogram(int[] Scores, long[] Counts)
{
    public static ScoreHistogram Empty { get; } = new([], []);

    public static ScoreHistogram Of(ReadOnlySpan<int> scores) => ByDecision(scores, [])[0];

    /// <summary>A histogram for each <see cref="Decision"/>. Without decisions, all units are in the first.</summary>
    public static ScoreHistogram[] ByDecision(ReadOnlySpan<int> scores, ReadOnlySpan<Decision> decisions)
    {
        var counts = Array.ConvertAll(Enum.GetValues<Decision>(), _ => new Dictionary<int, long>());
        var slots = new ScoreSlots(scores.Length);
        var tallies = new Tally[slots.Count];
        for (var unit = 0; (unit = CountKnown(scores, decisions, unit, slots, tallies)) < scores.Length; )
        {
            var decision = decisions.IsEmpty ? default : decisions[unit];
            ref var tally = ref tallies[slots.Of(scores[unit] + (int)decision)];
            tally.AddTo(counts);
            tally = new Tally { Score = scores[unit], Decision = decision };
        }

        foreach (var tally in tallies)
        {
            tally.AddTo(counts);
        }

        return Array.ConvertAll(counts, byScore =>
        {
            var histogram = new ScoreHistogram([.. byScore.Keys], [.. byScore.Values]);
            Array.Sort(histogram.Scores, histogram.Counts);
            return histogram;
        });
    }

    public ScoreHistogram Plus(ScoreHistogram other)
    {
        var distinct = new List<int>(Scores.Length);
        var counts = new List<long>(Scores.Length);
        for (int i = 0, j = 0; i < Scores.Length || j < other.Scores.Length; )
        {
            var own = i < Scores.Length ? Scores[i] : long.MaxValue;
            var others = j < other.Scores.Length ? other.Scores[j] : long.MaxValue;
            distinct.Add((int)Math.Min(own, others));
            counts.Add((own <= others ? Counts[i++] : 0) + (others <= own ? other.Counts[j++] : 0));
        }

        return new([.. distinct], [.. counts]);
    }

    /// <summary>The histogram without some of its units. Their bins stay.</summary>
    public ScoreHistogram Less(ScoreHistogram some) =>
        Plus(some with { Counts = Array.ConvertAll(some.Counts, count => -count) });

    /// <summary>The units of one bin.</summary>
    public Mass MassAt(int bin) => Mass.Of(Scores[bin], Counts[bin]);

    public Mass Total() => Enumerable.Range(0, Scores.Length).Aggregate(default(Mass), (sum, bin) => sum + MassAt(bin));

    /// <summary>Counts units up to one whose slot holds another score, and returns that one's position.</summary>
    private static int CountKnown(
        ReadOnlySpan<int> scores,
        ReadOnlySpan<Decision> decisions,
        int from,
        ScoreSlots slots,
        Tally[] tallies
    )
    {
        for (var unit = from; unit < scores.Length; unit++)
        {
            var decision = (uint)unit < (uint)decisions.Length ? decisions[unit] : default;
            ref var tally = ref tallies[slots.Of(scores[unit] + (int)decision)];
            if (tally.Score != scores[unit] || tally.Decision != decision)
            {
                return unit;
            }

            tally.Units++;
        }

        return scores.Length;
    }

    /// <summary>The units that a slot has counted since it last held another score.</summary>
    private struct Tally
    {
        public int Score;
        public Decision Decision;
        public int Units;

        public readonly void AddTo(Dictionary<int, long>[] counts)
        {
            if (Units > 0)
            {
                CollectionsMarshal.GetValueRefOrAddDefault(counts[(int)Decision], Score, out _) += Units;
            }
        }
    }
}
