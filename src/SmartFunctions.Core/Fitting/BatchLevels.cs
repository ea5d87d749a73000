using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Fitting;

/// <summary>
/// The error that each batch of a stage shares: a robust mean of its residuals, shrunk by how much batches really
/// differ (one-way random effects). What all batches share is left to the stage's own level.
/// </summary>
/// <param name="Batches">The batches.</param>
/// <param name="Centre">Their mean level.</param>
/// <param name="Clip">The distance from its batch's level beyond which a residual pulls no harder (Huber 1964).</param>
/// <param name="Ratio">The variance between batches over that of one residual within them.</param>
/// <param name="Within">The variance of one residual within its batch.</param>
internal sealed record BatchLevels(
    BatchLevels.Level[] Batches,
    double Centre,
    double Clip,
    double Ratio,
    double Within = 1
)
{
    /// <summary>Finds the levels.</summary>
    /// <param name="residuals">The stage's residuals.</param>
    /// <param name="leastClip">No residual this near is clipped. Otherwise each rare event would be an outlier.</param>
    public static BatchLevels Of(BatchResiduals residuals, double leastClip = 0)
    {
        var batches = residuals.Bins.GroupBy(bin => bin.Batch).Select(batch => batch.ToArray()).ToArray();
        var levels = Array.ConvertAll(batches, Median);
        double values = levels.Sum(level => level.Values);
        if (levels.Length < 2 || values == levels.Length)
        {
            return new(levels, Centre: 0, Clip: 0, Ratio: 0);
        }

        var within = 1.0;
        double Clip() => Math.Max(leastClip, Influence.ClipAtSds * Math.Sqrt(within));
        for (var round = 0; round < Tolerances.Reweightings; round++)
        {
            var clip = Clip();
            var squares = 0.0;
            foreach (var (at, bins) in batches.Index())
            {
                var level = levels[at];
                double Pull(BatchResiduals.Bin bin) => Math.Clamp(bin.Residual - level.Mean, -clip, clip);
                squares += bins.Sum(bin => bin.Values * Pull(bin) * Pull(bin));
                levels[at] = level with
                {
                    Mean = level.Mean + (bins.Sum(bin => bin.Values * Pull(bin)) / level.Values),
                };
            }

            within = Math.Max(
                squares / ClippedVariance(clip / Math.Sqrt(within)) / (values - levels.Length),
                Bins.RoundingVariance
            );
        }

        var centre = levels.Sum(level => level.Values * level.Mean) / values;
        var excess =
            levels.Sum(level => level.Values * Math.Pow(level.Mean - centre, 2)) - ((levels.Length - 1) * within);
        var between = excess / (values - (levels.Sum(level => Math.Pow(level.Values, 2)) / values));
        return new(levels, centre, Clip(), Math.Max(0, between / within), within);
    }

    /// <summary>The units with each batch's error taken out of this stage's values.</summary>
    public MeasuredUnits Remove(MeasuredUnits units, double[] residuals, Scale scale)
    {
        var byKey = Batches.ToDictionary(level => level.Batch);
        var middle = Batches.Select(level => level.Mean).Median();
        var (_, _, _, values, errors) = units.Histories;
        var lacksExposure = scale.Family != Family.Continuous && errors.Length == 0;
        var histories = units.Histories with
        {
            Values = [.. values],
            Errors = lacksExposure ? Array.ConvertAll(values, _ => 1.0) : [.. errors],
        };
        for (var unit = 0; unit < histories.Count; unit++)
        {
            for (var row = units.FirstFresh(unit); row < histories.Starts[unit + 1]; row++)
            {
                var shift = Shift(byKey[units.Batches[row]], residuals[row]);
                if (scale.Family == Family.Continuous)
                {
                    histories.Values[row] -= shift * scale.Spread;
                    continue;
                }

                if (scale.Family == Family.YesNo)
                {
                    var level = EvidentLevel(byKey[units.Batches[row]], residuals[row], middle);
                    Reweigh(ref histories.Values[row], ref histories.Errors[row], level, middle, scale);
                    continue;
                }

                // A count stays as it is, and its exposure changes. A deep stage enlarges its batches' differences too.
                var depth = Math.Max(1 + (Centre * scale.LinkSlope()), Counting.LeastShareOfRate);
                var factor = Math.Max(1 + (shift * scale.LinkSlope() / depth), Counting.LeastShareOfRate);
                histories.Values[row] /= factor;
                histories.Errors[row] /= Math.Sqrt(factor);
            }
        }

        return units with
        {
            Histories = histories,
            Batches = [],
        };
    }

    /// <summary>
    /// A batch multiplies the middle batch's odds of the rarer outcome. Multiplying the other outcome's count gives the
    /// estimating equation of a logistic offset. Both then count for less, so that a run of the rarer outcome is no
    /// more surprising of a null than it is in this batch.
    /// </summary>
    private static void Reweigh(ref double rate, ref double error, double level, double middle, Scale scale)
    {
        var (low, high) = scale.MeanRange();
        var isSuccessRarer = scale.Centre < 0.5;
        double OfRarer(double share) => isSuccessRarer ? share : 1 - share;
        var usual = OfRarer(scale.Restore(Math.Clamp(middle, low, high)));
        var here = OfRarer(scale.Restore(Math.Clamp(level, low, high)));
        var ratio = Math.Exp(SpecialFunctions.Logit(here) - SpecialFunctions.Logit(usual));
        var worth = Math.Min(1, Math.Log(here) / Math.Log(usual));
        var rarer = OfRarer(rate);
        var trials = rarer + ((1 - rarer) * ratio);
        rate = OfRarer(rarer / trials);
        error /= Math.Sqrt(worth * trials);
    }

    /// <summary>
    /// The level of a batch's other outcomes. A few events fix its odds too badly to go by, so it keeps only as much of
    /// its excess as the largest of so many batches would not have by chance (Breiman 1995; Donoho and Johnstone 1994).
    /// </summary>
    private double EvidentLevel(Level level, double residual, double middle)
    {
        var others = level.Values - 1;
        var excess = level.Mean - middle - ((residual - level.Mean) / others);
        var kept = 1 - (2 * Math.Log(Batches.Length) * Within / others / (excess * excess));
        return others > 0 && kept > 0 ? middle + (kept * excess) : middle;
    }

    /// <summary>The mean square of a standard Gaussian that is clipped here.</summary>
    private static double ClippedVariance(double clip) =>
        1 - (2 * clip * Normal.PDF(0, 1, clip)) + (2 * ((clip * clip) - 1) * Normal.CDF(0, 1, -clip));

    private static Level Median(BatchResiduals.Bin[] bins)
    {
        var values = bins.Sum(bin => bin.Values);
        var passed = 0L;
        return new(bins[0].Batch, bins.First(bin => 2 * (passed += bin.Values) >= values).Residual, values);
    }

    /// <summary>
    /// A value is left out of its own batch's level, or a small batch would pull it toward its forecast.
    /// </summary>
    private double Shift(Level level, double residual)
    {
        var others = level.Values - 1;
        var sum = (others * (level.Mean - Centre)) - Math.Clamp(residual - level.Mean, -Clip, Clip);
        return others == 0 ? 0 : sum * Ratio / (1 + (others * Ratio));
    }

    internal readonly record struct Level(long Batch, double Mean, long Values);
}
