using System.Numerics.Tensors;
using MathNet.Numerics.Distributions;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Fitting;

/// <summary>
/// The weakest signals that the data cannot yet rule out. A fit's mode gives them no weight while they look like noise,
/// and finding none would then be taken for proof of none.
/// </summary>
internal static class UnseenShare
{
    /// <summary>However little is known, the allowance leaves most units null.</summary>
    public const double Most = 0.2;

    /// <summary>A share that is known to well within this needs no allowance.</summary>
    private const double Tolerable = 0.03;

    /// <summary>The allowance for a share that may be this large. It vanishes as that gets small.</summary>
    public static double Allowance(double share) => Math.Min(Most, share / (1 + Math.Pow(Tolerable / share, 2)));

    /// <summary>
    /// The posterior mean of a share of units that is moved from one kind to another, under a flat prior. The
    /// log-likelihood is taken to be quadratic in it, so the posterior is a Gaussian that is cut off at zero.
    /// </summary>
    /// <param name="scores">Each cell's slope in that share.</param>
    /// <param name="others">Its slopes in the parameters that adjust.</param>
    /// <param name="counts">The units in each cell.</param>
    public static double Expected(double[] scores, double[][] others, double[] counts)
    {
        double Product(double[] one, double[] other) =>
            counts.Select((units, cell) => units * one[cell] * other[cell]).Sum();
        // Those parameters are at their best, so their slopes add up to nothing.
        double[] Centred(double[] slopes)
        {
            var mean = TensorPrimitives.Dot<double>(slopes, counts) / counts.Sum();
            return Array.ConvertAll(slopes, slope => slope - mean);
        }

        others = Array.ConvertAll(others, Centred);
        var information = new double[others.Length, others.Length];
        foreach (var (i, one) in others.Index())
        {
            foreach (var (j, other) in others.Index())
            {
                information[i, j] = Product(one, other) + (i == j ? Tolerances.Rounding : 0);
            }
        }

        var links = Array.ConvertAll(others, other => Product(other, scores));
        var fitted = QuadraticProgram.Solve(information, links, [.. Enumerable.Range(0, others.Length)]);
        double[] rest = [.. scores];
        foreach (var (other, coefficient) in others.Zip(fitted))
        {
            TensorPrimitives.MultiplyAdd<double>(other, -coefficient, rest, rest);
        }

        var error = 1 / Math.Sqrt(Product(rest, rest) + 1);
        return MeanAboveZero(Math.Min(0, TensorPrimitives.Dot<double>(rest, counts) * error * error), error);
    }

    /// <summary>The mean of a Gaussian that is cut off at zero.</summary>
    public static double MeanAboveZero(double mode, double sd)
    {
        var z = Math.Max(mode / sd, -Bins.LinearRange);
        return sd * (z + (Normal.PDF(0, 1, z) / Normal.CDF(0, 1, z)));
    }
}
