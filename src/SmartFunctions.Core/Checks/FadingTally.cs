using SmartFunctions.Core.Fitting;

namespace SmartFunctions.Core.Checks;

/// <summary>
/// The test for fading across all signals: a histogram of their Bayes factors from <see cref="Trends"/>, to which a
/// mixture of steady and fading signals is fitted. It holds integers only, so shards' tallies add up exactly.
/// </summary>
/// <param name="Counts">The signals in each bin of the log factor.</param>
internal sealed record FadingTally(long[] Counts)
{
    private const int BinsPerLog = 4;
    private const int Reach = 16 * BinsPerLog;

    /// <summary>The share is fitted to one part in this many.</summary>
    private const int Shares = 100;

    /// <summary>The usual share counts as much as this many signals.</summary>
    private const double PriorSignals = 5;

    public static FadingTally Of(IEnumerable<double> logFactors)
    {
        var counts = new long[(2 * Reach) + 1];
        foreach (var logFactor in logFactors)
        {
            counts[Reach + (int)Math.Clamp(Math.Round(logFactor * BinsPerLog), -Reach, Reach)]++;
        }

        return new(counts);
    }

    public long Signals() => Counts.Sum();

    public FadingTally Plus(FadingTally other) => new([.. Counts.Zip(other.Counts, (one, two) => one + two)]);

    /// <summary>The likeliest share of the signals that fade.</summary>
    public double Share()
    {
        static double LogPrior(double share) =>
            PriorSignals * ((Trends.UsualShare * Math.Log(share)) + ((1 - Trends.UsualShare) * Math.Log(1 - share)));
        return Enumerable
            .Range(1, Shares - 1)
            .Select(step => (double)step / Shares)
            .MaxBy(share => LogLikelihood(share) + LogPrior(share));
    }

    /// <summary>Whether more signals fade than usual, beyond chance. A false discovery seems to fade too.</summary>
    public bool IsEvident(double alpha) =>
        Share() > Trends.UsualShare + alpha
        && LogLikelihood(Share()) - LogLikelihood(Trends.UsualShare + alpha) > MixturePrior.EvidentGain;

    private double LogLikelihood(double share) =>
        Counts
            .Select(
                (count, bin) => count * Math.Log(1 - share + (share * Math.Exp((double)(bin - Reach) / BinsPerLog)))
            )
            .Sum();
}
