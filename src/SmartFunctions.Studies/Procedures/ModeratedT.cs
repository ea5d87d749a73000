using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.RootFinding;
using MathNet.Numerics.Statistics;
using SmartFunctions.Core;

namespace SmartFunctions.Studies.Procedures;

/// <summary>
/// The usual analysis of a finished study: every value of every unit, a t-test whose variance is shrunk toward that of
/// all units (Smyth 2004, as in limma), and Benjamini–Hochberg.
/// </summary>
internal static class ModeratedT
{
    /// <summary>
    /// A variance of zero has no log, so it is raised to this share of the median one, as limma does.
    /// </summary>
    private const double LeastShareOfMedian = 1e-5;

    /// <summary>
    /// The prior's degrees of freedom are sought in this range. At its top, all units share one variance.
    /// </summary>
    private const double LeastFreedom = 0.01;

    private const double MostFreedom = 1e5;

    /// <summary>
    /// The step of the central difference that gives the trigamma function, as a share of its argument.
    /// </summary>
    private const double Nudge = 1e-4;

    /// <summary>The rows that are declared signals, or null when too few have two values.</summary>
    /// <param name="repeats">A column for each repeat. Each is centred on its median, unless the null is known.</param>
    /// <param name="settings">The limit on false discoveries, the direction, and the null.</param>
    public static int[]? Discoveries(double[][] repeats, ScreenSettings settings) =>
        PValues(repeats, settings) is { } p ? BenjaminiHochberg.Rejected(p, settings.Alpha) : null;

    /// <summary>Each row's p-value, which is 1 for a row without values.</summary>
    public static double[]? PValues(double[][] repeats, ScreenSettings settings)
    {
        var centres = Array.ConvertAll(repeats, column =>
            settings.Null?.Mean ?? column.Where(double.IsFinite).Median()
        );
        var units = Enumerable
            .Range(0, repeats[0].Length)
            .Select(row =>
            {
                double[] values = [.. repeats.Select((column, at) => column[row] - centres[at]).Where(double.IsFinite)];
                return (Count: values.Length, Mean: values.Mean(), Variance: values.Length > 1 ? values.Variance() : 0);
            })
            .ToArray();
        (double Freedom, double Variance)[] repeated =
        [
            .. units.Where(unit => unit.Count > 1).Select(unit => (unit.Count - 1.0, unit.Variance)),
        ];
        if (repeated.Count(unit => unit.Variance > 0) < 2)
        {
            return null;
        }

        var (priorFreedom, priorVariance) = FitPrior(repeated);
        return Array.ConvertAll(units, unit =>
        {
            if (unit.Count == 0)
            {
                return 1;
            }

            var freedom = priorFreedom + unit.Count - 1;
            var variance = ((priorFreedom * priorVariance) + ((unit.Count - 1) * unit.Variance)) / freedom;
            return BenjaminiHochberg.PValue(unit.Mean / Math.Sqrt(variance / unit.Count), settings.Direction, t =>
                StudentT.CDF(0, 1, freedom, t)
            );
        });
    }

    /// <summary>Matches the mean and the variance of the log variances: section 6.2 of Smyth's paper.</summary>
    private static (double Freedom, double Variance) FitPrior((double Freedom, double Variance)[] units)
    {
        static double LogBias(double freedom) => SpecialFunctions.DiGamma(freedom / 2) - Math.Log(freedom / 2);
        var least = LeastShareOfMedian * units.Select(unit => unit.Variance).Where(variance => variance > 0).Median();
        var logs = Array.ConvertAll(units, unit => Math.Log(Math.Max(unit.Variance, least)) - LogBias(unit.Freedom));
        var excess = logs.Variance() - units.Average(unit => Trigamma(unit.Freedom / 2));
        var freedom = Bisection.TryFindRoot(
            each => Trigamma(each / 2) - excess,
            LeastFreedom,
            MostFreedom,
            accuracy: 1e-6,
            maxIterations: 100,
            out var root
        )
            ? root
            : MostFreedom;
        return (freedom, Math.Exp(logs.Mean() + LogBias(freedom)));
    }

    private static double Trigamma(double x) =>
        (SpecialFunctions.DiGamma(x * (1 + Nudge)) - SpecialFunctions.DiGamma(x * (1 - Nudge))) / (2 * x * Nudge);
}
