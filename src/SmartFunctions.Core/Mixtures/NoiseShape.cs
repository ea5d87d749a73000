using System.Numerics.Tensors;
using MathNet.Numerics;

namespace SmartFunctions.Core.Mixtures;

/// <summary>
/// The distribution of a measurement x with precision w, given its unit's effect η: x = Mean + η + s·e, with s² = Sd²(1
/// + Growth·η²)/w + width². The error e is Student t with 1/Tail degrees of freedom, except that with probability
/// Outliers it comes from a Cauchy distribution six times as wide. A null unit's η is not quite zero, but Gaussian with
/// variance Bias. All zeros is the plain Gaussian model.
/// </summary>
internal readonly record struct NoiseShape(
    double Mean,
    double Sd,
    double Tail = 0,
    double Outliers = 0,
    double Growth = 0,
    double Bias = 0
)
{
    private const double OutlierWidth = 6;

    /// <summary>
    /// Half the central 68% of the error: the standard deviation of a Gaussian, and stable under any tails.
    /// </summary>
    public double CoreSd() => Sd * (1 + (Tail / 2) + (Tail * Tail / 4));

    /// <summary>
    /// The atoms that stand for this one. Under a bias the atom at zero becomes nine, which follow the Gaussian out to
    /// 3.2 sd.
    /// </summary>
    public Atom[] WithBias(Atom atom)
    {
        if (atom.Effect != 0 || Bias == 0)
        {
            return [atom];
        }

        var sd = Math.Sqrt(Bias);
        double[] nodes = [.. Enumerable.Range(-4, 9).Select(i => 0.8 * i)];
        var total = nodes.Sum(z => Math.Exp(-z * z / 2));
        return Array.ConvertAll(nodes, z =>
            atom with
            {
                Effect = z * sd,
                Weight = atom.Weight * Math.Exp(-z * z / 2) / total,
            }
        );
    }

    public double Variance(Atom atom, double precision) =>
        (ErrorVariance(atom.Effect) / precision) + (atom.Width * atom.Width);

    public double ErrorVariance(double effect) => Sd * Sd * (1 + (Growth * effect * effect));

    /// <summary>
    /// Turns pairs of a distance from the expected value and a variance into log densities. Both inputs are
    /// overwritten.
    /// </summary>
    public void LogDensities(Span<double> gaps, Span<double> variances, Span<double> result)
    {
        var squares = gaps;
        TensorPrimitives.Multiply<double>(gaps, gaps, squares);
        TensorPrimitives.Divide<double>(squares, variances, squares);
        if (Tail < 1e-6)
        {
            TensorPrimitives.Multiply<double>(squares, -0.5, result);
            TensorPrimitives.Subtract<double>(result, Constants.LogSqrt2Pi, result);
        }
        else
        {
            var freedom = 1 / Tail;
            TensorPrimitives.Multiply<double>(squares, Tail, result);
            TensorPrimitives.Add<double>(result, 1, result);
            TensorPrimitives.Log<double>(result, result);
            TensorPrimitives.Multiply<double>(result, -(freedom + 1) / 2, result);
            TensorPrimitives.Add<double>(result, LogStudentConstant(freedom), result);
        }

        if (Outliers > 0)
        {
            TensorPrimitives.Exp<double>(result, result);
            for (var i = 0; i < result.Length; i++)
            {
                result[i] =
                    ((1 - Outliers) * result[i])
                    + (Outliers * OutlierWidth / Math.PI / ((OutlierWidth * OutlierWidth) + squares[i]));
            }

            TensorPrimitives.Log<double>(result, result);
        }

        TensorPrimitives.Log<double>(variances, variances);
        TensorPrimitives.MultiplyAdd<double>(variances, -0.5, result, result);
    }

    // The difference of two log-gammas loses its digits when they are large, so the asymptotic series takes over.
    private static double LogStudentConstant(double freedom) =>
        freedom > 200
            ? -Constants.LogSqrt2Pi - (1 / (4 * freedom)) + (1 / (24 * Math.Pow(freedom, 3)))
            : SpecialFunctions.GammaLn((freedom + 1) / 2)
                - SpecialFunctions.GammaLn(freedom / 2)
                - (Math.Log(freedom * Math.PI) / 2);
}
