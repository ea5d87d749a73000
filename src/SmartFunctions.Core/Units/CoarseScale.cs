using MathNet.Numerics.Distributions;

namespace SmartFunctions.Core.Units;

/// <summary>
/// The standard scale of readings that are rounded or censored. It is that of the Gaussian which passes through two of
/// their quantiles, both between the floor and the ceiling (regression on order statistics; Helsel and Cohn 1988).
/// </summary>
internal sealed class CoarseScale
{
    private const double Quartile = 0.25;

    /// <summary>Under this share of the spread, rounding is lost in the noise of even the most precise units.</summary>
    private const double FinestGrain = 0.25;

    /// <summary>A step such as a third is written with few digits, and is then off by up to this share.</summary>
    private const double StepError = 0.05;

    /// <summary>
    /// With this share of the values in a pile, no effect can move a unit's readings half a standard deviation further.
    /// </summary>
    public const double ClosingShare = 2.0 / 3;

    private readonly double[] sorted;
    private readonly double grain;
    private readonly double floor;
    private readonly double ceiling;
    private readonly double atFloor;
    private readonly double atCeiling;

    private CoarseScale(ScaleRow[] sample, Ends ends)
    {
        sorted = [.. sample.Select(row => row.Value).Order()];
        grain = GrainOf(sorted);
        floor = ends.Floor();
        ceiling = ends.Ceiling();
        atFloor = (double)sorted.Count(value => value <= floor) / sorted.Length;
        atCeiling = (double)sorted.Count(value => value >= ceiling) / sorted.Length;
    }

    /// <summary>A scale with what the rounding and the piles of these rows add to it.</summary>
    /// <param name="plain">The scale as if there were none.</param>
    /// <param name="sample">The rows.</param>
    /// <param name="settings">The sides that are sought, and the null if it is given.</param>
    public static Scale Of(Scale plain, SampledRows sample, ScreenSettings settings) =>
        new CoarseScale(sample.Rows, sample.Ends).Refine(plain with { Ends = sample.Ends }, settings);

    private Scale Refine(Scale plain, ScreenSettings settings)
    {
        var (centre, spread) = settings.Null is null ? ThroughQuantiles() : (plain.Centre, plain.Spread);
        var isCoarse = grain > FinestGrain * spread;
        if (!isCoarse && Math.Max(atFloor, atCeiling) < Quartile)
        {
            return plain;
        }

        var fuller = atCeiling > atFloor ? 1 : -1;
        var isClosed = Math.Max(atFloor, atCeiling) > ClosingShare && settings.Allows(-fuller);
        return plain with
        {
            Centre = centre,
            Spread = spread,
            Grain = isCoarse ? grain : 0,
            ClosedSide = isClosed ? fuller : 0,
            ClosedAt = isClosed ? (fuller > 0 ? ceiling : floor) - (fuller * (isCoarse ? grain / 2 : 0)) : 0,
        };
    }

    /// <summary>
    /// The least gap, if values tie in two places, and the gaps beside their ties are multiples of it.
    /// </summary>
    private static double GrainOf(double[] sorted)
    {
        var ties = sorted.CountBy(value => value).OrderBy(tie => tie.Key).ToArray();
        var gaps = ties.Zip(ties.Skip(1), (low, high) =>
                (Width: high.Key - low.Key, IsTied: low.Value + high.Value > 2)
            )
            .ToArray();
        if (ties.Count(tie => tie.Value > 1) < 2 && !Array.TrueForAll(sorted, double.IsInteger))
        {
            return 0;
        }

        var least = gaps.Select(gap => gap.Width).DefaultIfEmpty().Min();
        bool IsMultiple(double steps) => Math.Abs(steps - Math.Round(steps)) < StepError * Math.Round(steps);
        return gaps.All(gap => !gap.IsTied || IsMultiple(gap.Width / least)) ? least : 0;
    }

    /// <summary>
    /// The quartiles are used, or in place of a hidden one the end of its pile and a point beyond that.
    /// </summary>
    private (double Centre, double Spread) ThroughQuantiles()
    {
        var middle = (atFloor + 1 - atCeiling) / 2;
        var low = Math.Max(atFloor, atCeiling > Quartile ? Math.Min(Quartile, middle) : Quartile);
        var high = Math.Min(1 - atCeiling, atFloor > Quartile ? Math.Max(1 - Quartile, middle) : 1 - Quartile);
        var lowValue = low == atFloor && low > 0 ? floor + (grain / 2) : Quantile(low);
        var highValue = high == 1 - atCeiling && high < 1 ? ceiling - (grain / 2) : Quantile(high);
        var lowScore = Normal.InvCDF(0, 1, low);

        // Two piles with nothing between them show no spread, and any serves.
        var spread =
            high > low + Tolerances.Rounding ? (highValue - lowValue) / (Normal.InvCDF(0, 1, high) - lowScore) : grain;
        return (lowValue - (lowScore * spread), spread);
    }

    /// <summary>Equal values are spread evenly over the interval that rounds to them.</summary>
    private double Quantile(double share)
    {
        var rank = share * sorted.Length;
        var value = sorted[Math.Min((int)rank, sorted.Length - 1)];
        var first = Array.IndexOf(sorted, value);
        var count = Array.LastIndexOf(sorted, value) + 1 - first;
        return value + (grain * (((rank - first) / count) - 0.5));
    }
}
