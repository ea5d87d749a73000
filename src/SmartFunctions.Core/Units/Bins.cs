using System.Runtime.CompilerServices;

namespace SmartFunctions.Core.Units;

/// <summary>The grids on which z-values and precisions are binned. Stored summaries depend on them.</summary>
internal static class Bins
{
    /// <summary>Bins per unit of z, up to <see cref="LinearRange"/>. Beyond it they widen in proportion to z.</summary>
    public const int PerUnit = 32;

    public const int LinearRange = 16;

    /// <summary>The variance that rounding to a bin adds (Sheppard's correction).</summary>
    public const double RoundingVariance = 1.0 / (12 * PerUnit * PerUnit);

    /// <summary>Precisions that are whole numbers up to this have bins of their own.</summary>
    public const int WholePrecisions = 64;

    public const int LinearBins = PerUnit * LinearRange;

    private const int PrecisionsPerDoubling = 6;
    private const int PrecisionOffset = 1024;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int OfZ(double z) =>
        Math.Abs(z) <= LinearRange ? double.ConvertToIntegerNative<int>(Math.Round(z * PerUnit)) : OfFarZ(z);

    public static double Z(int bin) =>
        Math.Abs(bin) <= LinearBins
            ? (double)bin / PerUnit
            : Math.Sign(bin) * LinearRange * Math.Exp((double)(Math.Abs(bin) - LinearBins) / LinearBins);

    /// <summary>Small whole precisions, which are counts of equal measurements, are kept exactly.</summary>
    public static int OfPrecision(double precision) =>
        WholePrecision(precision) is > 0 and var whole
            ? whole
            : PrecisionOffset + (int)Math.Round(Math.Log2(precision) * PrecisionsPerDoubling);

    public static double Precision(int bin) =>
        bin <= WholePrecisions ? bin : Math.Pow(2, (double)(bin - PrecisionOffset) / PrecisionsPerDoubling);

    /// <summary>The precision as a count from 1 to 64, or 0 when it is not one.</summary>
    public static int WholePrecision(double precision) =>
        precision < WholePrecisions + 0.5 && Math.Abs(precision - Math.Round(precision)) < 1e-9
            ? (int)Math.Round(precision)
            : 0;

    public static Observation Centre(int zBin, int precisionBin)
    {
        var precision = Precision(precisionBin);
        return new Observation(Z(zBin) / Math.Sqrt(precision), precision);
    }

    public static Observation Round(Observation observation) =>
        Centre(OfZ(observation.Z), OfPrecision(observation.Precision)) with
        {
            Stage = observation.Stage,
            OpensBatch = observation.OpensBatch,
            Censoring = observation.Censoring,
        };

    private static int OfFarZ(double z) =>
        Math.Sign(z) * (LinearBins + (int)Math.Round(Math.Log(Math.Abs(z) / LinearRange) * LinearBins));
}
