namespace SmartFunctions.Core.Scoring;

/// <summary>How many units have each score, for the scores that occur, in rising order.</summary>
internal sealed record ScoreHistogram(int[] Scores, long[] Counts)
{
    private const int FewEnoughToSort = 4096;

    public static ScoreHistogram Empty { get; } = new([], []);

    public static ScoreHistogram Of(ReadOnlySpan<int> scores)
    {
        var distinct = new List<int>();
        var counts = new List<long>();
        if (scores.Length <= FewEnoughToSort)
        {
            int[] sorted = [.. scores];
            Array.Sort(sorted);
            foreach (var score in sorted)
            {
                Append(distinct, counts, score, 1);
            }
        }
        else
        {
            var dense = new int[Score.Highest + 1];
            foreach (var score in scores)
            {
                dense[score]++;
            }

            for (var score = 0; score < dense.Length; score++)
            {
                if (dense[score] > 0)
                {
                    Append(distinct, counts, score, dense[score]);
                }
            }
        }

        return new([.. distinct], [.. counts]);
    }

    public ScoreHistogram Plus(ScoreHistogram other)
    {
        var distinct = new List<int>(Scores.Length);
        var counts = new List<long>(Scores.Length);
        for (int i = 0, j = 0; i < Scores.Length || j < other.Scores.Length; )
        {
            if (j == other.Scores.Length || (i < Scores.Length && Scores[i] <= other.Scores[j]))
            {
                Append(distinct, counts, Scores[i], Counts[i++]);
            }
            else
            {
                Append(distinct, counts, other.Scores[j], other.Counts[j++]);
            }
        }

        return new([.. distinct], [.. counts]);
    }

    /// <summary>The units whose score is in the closed range.</summary>
    public Mass Between(int low, int high)
    {
        var mass = default(Mass);
        for (var i = 0; i < Scores.Length && Scores[i] <= high; i++)
        {
            if (Scores[i] >= low)
            {
                mass += Mass.Of(Scores[i], Counts[i]);
            }
        }

        return mass;
    }

    public Mass Total() => Between(0, Score.Highest);

    private static void Append(List<int> distinct, List<long> counts, int score, long count)
    {
        if (distinct.Count > 0 && distinct[^1] == score)
        {
            counts[^1] += count;
        }
        else
        {
            distinct.Add(score);
            counts.Add(count);
        }
    }
}

/// <summary>A number of units, and how many of them are expected to be signals.</summary>
internal readonly record struct Mass(double Units, double Signals)
{
    public double Nulls => Math.Max(0, Units - Signals);

    public static Mass Of(int score, double units) => new(units, units * Score.SignalProbability(score));

    public static Mass operator +(Mass left, Mass right) => new(left.Units + right.Units, left.Signals + right.Signals);
}
