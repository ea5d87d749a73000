using System.Numerics.Tensors;
using MathNet.Numerics;
using SmartFunctions.Core.Mixtures;
using SmartFunctions.Core.Summaries;

namespace SmartFunctions.Core.NoiseModels;

/// <summary>A value is its atom's effect plus an error, as <see cref="NoiseShape"/> describes.</summary>
internal sealed class ContinuousLaw(NoiseShape noise, Atom[] atoms) : ValueLaw
{
    /// <summary>Outliers are this many times as wide as the noise, which sets them apart from its own tails.</summary>
    private const double OutlierWidth = 6;

    /// <summary>With over a million degrees of freedom, Student's t is the Gaussian.</summary>
    private const double LeastTail = 1e-6;

    /// <summary>Beyond this many degrees of freedom, the difference of two log-gammas loses its digits.</summary>
    private const double MostExactFreedom = 200;

    private readonly double[] centres = Array.ConvertAll(atoms, atom => noise.Mean + atom.Effect);
    private readonly double[] variances = new double[atoms.Length];
    private readonly double[] logSds = new double[atoms.Length];
    private readonly double[] squares = new double[atoms.Length];
    private readonly double logStudentConstant = noise.Tail < LeastTail ? 0 : LogStudentConstant(1 / noise.Tail);
    private double precision = double.NaN;

    public override void LogDensities(Observation value, Span<double> byAtom)
    {
        UsePrecision(value.Precision);
        TensorPrimitives.Subtract<double>(value.Value, centres, squares);
        TensorPrimitives.Multiply<double>(squares, squares, squares);
        TensorPrimitives.Divide<double>(squares, variances, squares);
        CoreLogDensities(byAtom);
        if (noise.Outliers > 0)
        {
            AddOutliers(byAtom);
        }

        TensorPrimitives.Subtract<double>(byAtom, logSds, byAtom);
    }

    private static double LogStudentConstant(double freedom) =>
        freedom > MostExactFreedom
            ? -Constants.LogSqrt2Pi - (1 / (4 * freedom)) + (1 / (24 * Math.Pow(freedom, 3)))
            : SpecialFunctions.GammaLn((freedom + 1) / 2)
                - SpecialFunctions.GammaLn(freedom / 2)
                - (Math.Log(freedom * Math.PI) / 2);

    private void UsePrecision(double wanted)
    {
        if (wanted == precision)
        {
            return;
        }

        precision = wanted;
        for (var k = 0; k < atoms.Length; k++)
        {
            variances[k] = noise.Variance(atoms[k], precision);
        }

        TensorPrimitives.Log<double>(variances, logSds);
        TensorPrimitives.Divide<double>(logSds, 2, logSds);
    }

    private void CoreLogDensities(Span<double> logs)
    {
        if (noise.Tail < LeastTail)
        {
            TensorPrimitives.Divide<double>(squares, -2, logs);
            TensorPrimitives.Subtract<double>(logs, Constants.LogSqrt2Pi, logs);
            return;
        }

        TensorPrimitives.Multiply<double>(squares, noise.Tail, logs);
        TensorPrimitives.Add<double>(logs, 1, logs);
        TensorPrimitives.Log<double>(logs, logs);
        TensorPrimitives.Multiply<double>(logs, -((1 / noise.Tail) + 1) / 2, logs);
        TensorPrimitives.Add<double>(logs, logStudentConstant, logs);
    }

    private void AddOutliers(Span<double> logs)
    {
        TensorPrimitives.Exp<double>(logs, logs);
        for (var k = 0; k < logs.Length; k++)
        {
            var cauchy = OutlierWidth / Math.PI / ((OutlierWidth * OutlierWidth) + squares[k]);
            logs[k] = ((1 - noise.Outliers) * logs[k]) + (noise.Outliers * cauchy);
        }

        TensorPrimitives.Log<double>(logs, logs);
    }
}
