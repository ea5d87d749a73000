using System.Runtime.InteropServices;

namespace SmartFunctions.Core.Scoring;

/// <summary>
/// How many samples have each score, for the scores that occur, in rising order. A score that only controls or held
/// units have is there with a count of zero: it gets a fate, and changes no other.
/// </summary>
internal sealed record ScoreHistogram(int[] Scores, long[] Counts)
{
    public static ScoreHistogram Empty { get; } = new([], []);

    public static ScoreHistogram Of(ReadOnlySpan<int> scores)
    {
        // Most units of a large stage have one value and no small effect, and an array counts those fastest.
        var plain = new int[16L * scores.Length > Score.Highest ? Score.Highest + 1 : 0];
        var counts = new Dictionary<int, long>();
        foreach (var score in scores)
        {
            if (score < plain.Length)
            {
                plain[score]++;
            }
            else
            {
                CollectionsMarshal.GetValueRefOrAddDefault(counts, score, out _)++;
            }
        }

        for (var score = 0; plain.AsSpan(score).IndexOfAnyExcept(0) is >= 0 and var gap; score++)
        {
            score += gap;
            counts[score] = plain[score];
        }

        var histogram = new ScoreHistogram([.. counts.Keys], [.. counts.Values]);
        Array.Sort(histogram.Scores, histogram.Counts);
        return histogram;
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
}

/// <summary>A number of units, and what is expected of them.</summary>
/// <param name="Units">Their number.</param>
/// <param name="Signals">Those that must be found.</param>
/// <param name="Nulls">Those that it would be false to declare.</param>
internal readonly record struct Mass(double Units, double Signals, double Nulls)
{
    public static Mass Of(int score, double units) =>
        new(units, units * Score.SignalProbability(score), units * Score.NullProbability(score));

    /// <summary>The two may have been priced by different models, so no part falls under zero.</summary>
    public Mass Less(Mass some) =>
        new(Math.Max(0, Units - some.Units), Math.Max(0, Signals - some.Signals), Math.Max(0, Nulls - some.Nulls));

    public static Mass operator +(Mass left, Mass right) =>
        new(left.Units + right.Units, left.Signals + right.Signals, left.Nulls + right.Nulls);
}
