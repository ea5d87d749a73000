using MathNet.Numerics.Statistics;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Inputs.Plates;

/// <summary>
/// Chooses between readings and their logs. Noise that multiplies a reading gives inactive wells a long upper tail,
/// which passes for hits. As in the ladder of powers (Tukey 1977), the scale is the one on which the bulk is more even.
/// </summary>
internal static class LogChoice
{
    /// <summary>The bulk lies between this quantile and its mirror: a standard deviation on each side.</summary>
    private const double Tail = 1 / 6.0;

    /// <summary>
    /// Logs change the skew by this much where wells scatter by a tenth of their level. Less does no harm.
    /// </summary>
    private const double LeastChange = 0.05;

    /// <summary>The skew of n even values has a standard error of about 1.2/√n. This is two of those.</summary>
    private const double ChanceSkew = 2.4;

    /// <summary>If more wells than this share read zero or less, a background has been taken off.</summary>
    private const double MostShareWithoutLog = 0.01;

    public static bool Suits(List<Plate> library)
    {
        double[][] plates =
        [
            .. library
                .Select(plate => plate.Measured(WellRole.Sample).Select(well => well.Value))
                .Select(readings => readings.Where(value => !ReaderMarks.IsOutOfRange(value)).ToArray())
                .Where(readings => readings.Length > 0),
        ];
        var wells = plates.Sum(readings => readings.Length);
        if (plates.Sum(readings => readings.Count(value => value <= 0)) > MostShareWithoutLog * wells)
        {
            return false;
        }

        double Skew(Func<double, double> scale) =>
            plates.Sum(readings => readings.Length * SkewOf(readings, scale)) / wells;
        var (plain, logged) = (Skew(value => value), Skew(Math.Log));
        return plain - logged > LeastChange && plain > Math.Abs(logged) && plain > ChanceSkew / Math.Sqrt(wells);
    }

    /// <summary>The plate in log2. A reading of zero or less is under the reader's range.</summary>
    public static Plate Apply(Plate plate) =>
        plate with
        {
            Wells = Array.ConvertAll(plate.Wells, well => well with { Value = LogOf(well.Value) }),
        };

    private static double LogOf(double value) =>
        ReaderMarks.IsOutOfRange(value) ? value
        : value <= 0 ? ReaderMarks.Under
        : Math.Log2(value);

    /// <summary>Bowley's measure, at other quantiles than the quartiles. Zero where it has none.</summary>
    private static double SkewOf(double[] readings, Func<double, double> scale)
    {
        double At(double share) => scale(readings.Quantile(share));
        var skew = (At(1 - Tail) + At(Tail) - (2 * At(0.5))) / (At(1 - Tail) - At(Tail));
        return double.IsFinite(skew) ? skew : 0;
    }
}
