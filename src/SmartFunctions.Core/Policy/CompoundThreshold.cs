using SmartFunctions.Core.Scoring;

namespace SmartFunctions.Core.Policy;

/// <summary>
/// Step 2 of Algorithm 1: decide the longest run of the most extreme units whose mean error probability stays within a
/// level. Units with equal scores are decided together, and the bound holds with all of them in.
/// </summary>
internal static class CompoundThreshold
{
    /// <summary>
    /// The highest score to declare a signal, such that Σ(T − level) ≤ 0 over those declared; −1 for none.
    /// </summary>
    public static int SignalCut(ScoreHistogram histogram, double level)
    {
        var cut = -1;
        var excess = 0.0;
        for (var i = 0; i < histogram.Scores.Length; i++)
        {
            var error = Score.NullProbability(histogram.Scores[i]);
            excess += histogram.Counts[i] * (error - level);
            if (excess <= 0)
            {
                cut = histogram.Scores[i];
            }
            else if (error > level)
            {
                break;
            }
        }

        return cut;
    }

    /// <summary>
    /// The lowest score to declare null, such that Σ(1 − T − level) ≤ 0 over those declared; past the highest score
    /// for none.
    /// </summary>
    public static int NullCut(ScoreHistogram histogram, double level)
    {
        var cut = Score.Highest + 1;
        var excess = 0.0;
        for (var i = histogram.Scores.Length - 1; i >= 0; i--)
        {
            excess += histogram.Counts[i] * (Score.SignalProbability(histogram.Scores[i]) - level);
            if (excess > 0)
            {
                break;
            }

            cut = histogram.Scores[i];
        }

        return cut;
    }

    /// <summary>
    /// 1 − t_u = πγ / (πγ + 1 − π): the mean signal probability among declared nulls at which a share γ of signals is
    /// missed.
    /// </summary>
    public static double MissLevel(double signalShare, double gamma) =>
        signalShare * gamma / ((signalShare * gamma) + 1 - signalShare);
}
