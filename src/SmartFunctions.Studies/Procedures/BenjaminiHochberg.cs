using MathNet.Numerics.Distributions;
using SmartFunctions.Core;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.Studies.Procedures;

/// <summary>
/// Measures every unit a fixed number of times, and rejects the k smallest p-values, for the largest k with p₍ₖ₎ ≤ kα/m
/// (Benjamini and Hochberg 1995). With two repeats it is Hunt, as the paper uses it.
/// </summary>
internal static class BenjaminiHochberg
{
    public static Tally Run(World world, int repeats)
    {
        var units = world.AllUnits();
        var settings = world.Scenario.Settings;
        var p = Array.ConvertAll(PooledZ(world, units, repeats), z =>
            PValue(z, settings.Direction, x => Normal.CDF(0, 1, x))
        );
        return Tally.Of(world, Rejected(p, settings.Alpha), repeats);
    }

    /// <summary>The positions of the p-values that are rejected.</summary>
    public static int[] Rejected(double[] pValues, double alpha)
    {
        int[] order = [.. Enumerable.Range(0, pValues.Length).OrderBy(at => pValues[at])];
        var rejected = order.Length;
        while (rejected > 0 && pValues[order[rejected - 1]] > rejected * alpha / order.Length)
        {
            rejected--;
        }

        return order[..rejected];
    }

    /// <summary>The p-value of a statistic whose null distribution is symmetric.</summary>
    public static double PValue(double statistic, Direction direction, Func<double, double> below) =>
        direction switch
        {
            Direction.Up => below(-statistic),
            Direction.Down => below(statistic),
            _ => 2 * below(-Math.Abs(statistic)),
        };

    /// <summary>
    /// Each unit's z-value from new measurements, against the true null. A unit with no value gets zero.
    /// </summary>
    public static double[] PooledZ(World world, int[] units, int repeats)
    {
        var sums = new double[units.Length];
        var weights = new double[units.Length];
        for (var repeat = 0; repeat < repeats; repeat++)
        {
            var (values, errors) = world.Measure(units);
            for (var i = 0; i < units.Length; i++)
            {
                if (!double.IsNaN(values[i]))
                {
                    var weight = errors.Length > 0 ? 1 / (errors[i] * errors[i]) : 1;
                    sums[i] = sums[i] + (weight * (values[i] - world.Scenario.Null.Mean) / world.Scenario.Null.Sd);
                    weights[i] = weights[i] + weight;
                }
            }
        }

        return [.. sums.Zip(weights, (sum, weight) => weight > 0 ? sum / Math.Sqrt(weight) : 0)];
    }
}
