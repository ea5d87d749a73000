using System.Runtime.InteropServices;

namespace SmartFunctions.Core.Units;

/// <summary>What a unit keeps of its covariates. Stored experiments depend on this layout.</summary>
/// <param name="Mark">A checksum of them, by which a change is noticed.</param>
/// <param name="Stratum">
/// A bin of their estimate of its odds of being a signal, or 0 when they say nothing of those.
/// </param>
/// <param name="LogErrorScale">The log of the factor on its standard errors, in steps.</param>
[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal readonly record struct Traits(float Mark, byte Stratum, sbyte LogErrorScale)
{
    /// <summary>A summary's key has four bits for the stratum.</summary>
    public const int Strata = 16;

    /// <summary>
    /// Strata are this far apart in log odds. Finer ones would save under 1% more, and each multiplies a fit's cells.
    /// </summary>
    private const double StratumStep = 0.6;

    /// <summary>
    /// Three steps double a standard error. Each is then a whole number of a summary's bins of precision.
    /// </summary>
    private const double StepsPerDoubling = 3;

    public double ErrorFactor => Math.Pow(2, LogErrorScale / StepsPerDoubling);

    /// <summary>The stratum of units whose log odds are this much above the average unit's.</summary>
    public static byte StratumAt(double lift) =>
        (byte)Math.Clamp(Math.Round(lift / StratumStep) + (Strata / 2), 1, Strata - 1);

    public static double LiftOf(int stratum) => stratum == 0 ? 0 : (stratum - (Strata / 2)) * StratumStep;

    public static sbyte LogErrorScaleAt(double logScale) =>
        (sbyte)Math.Clamp(Math.Round(logScale / Math.Log(2) * StepsPerDoubling), sbyte.MinValue, sbyte.MaxValue);
}
