using System.Numerics.Tensors;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Fitting;

/// <summary>
/// The nonparametric maximum-likelihood mixture: the weights w ≥ 0, Σw = 1, that maximise Σᵢ cᵢ·log Σₖ wₖLₖᵢ.
/// Each Newton step is a non-negative least-squares problem on the atoms in use and the peaks of the gradient.
/// The mean log-likelihood is within maxₖ gradientₖ − 1 of its maximum, which is the stopping rule.
/// An instance fits the same cells many times, and keeps its buffers.
/// </summary>
/// <param name="counts">The number of units in each cell.</param>
internal sealed class Npmle(double[] counts)
{
    /// <summary>Fits take under twenty steps. This only ends one that cycles.</summary>
    private const int MostSteps = 200;

    /// <summary>A cold start spreads its weight over about this many atoms, since a step costs their square.</summary>
    private const int FirstAtoms = 16;

    /// <summary>A cell with under this part of its share is more than three doublings short.</summary>
    private const double StarvedShare = 0.1;

    /// <summary>No step takes more than this part of any cell's likelihood.</summary>
    private const double MostLoss = 0.95;

    /// <summary>A step this short gains less than rounding loses.</summary>
    private const double ShortestStep = 1e-6;

    /// <summary>Fewer multiplications than this take less time than waking another core.</summary>
    private const int LeastShared = 1 << 20;

    private readonly double[] shares = SharesOf(counts);
    private readonly double[] mixture = new double[counts.Length];
    private readonly double[] targetMixture = new double[counts.Length];

    // A step uses these one after another.
    private readonly double[] ratios = new double[counts.Length];
    private readonly double[] trial = new double[counts.Length];
    private readonly List<double[]> scaled = [];

    /// <summary>Fits these cells once.</summary>
    public static double[] Fit(double[][] likelihoods, double[] counts, double tolerance = 1e-8) =>
        new Npmle(counts).Weights(likelihoods, start: null, tolerance);

    /// <summary>Returns the weights.</summary>
    /// <param name="likelihoods">
    /// One column per atom, in order of effect, scaled so that each cell's largest entry is 1.
    /// </param>
    /// <param name="start">Weights to start from, if a nearby solution is known.</param>
    /// <param name="tolerance">The largest accepted gap in mean log-likelihood.</param>
    public double[] Weights(double[][] likelihoods, double[]? start, double tolerance)
    {
        var weights = Cover(likelihoods, start);
        Mix(likelihoods, weights, mixture);
        var gradient = new double[weights.Length];
        for (var step = 0; step < MostSteps; step++)
        {
            TensorPrimitives.Divide<double>(shares, mixture, ratios);
            for (var k = 0; k < weights.Length; k++)
            {
                gradient[k] = TensorPrimitives.Dot<double>(likelihoods[k], ratios);
            }

            if (TensorPrimitives.Max<double>(gradient) - 1 < tolerance)
            {
                break;
            }

            var target = NewtonTarget(likelihoods, weights, gradient);
            Mix(likelihoods, target, targetMixture);
            if (!Advance(weights, target))
            {
                break;
            }
        }

        return weights;
    }

    /// <summary>Each cell's likelihood under the mixture.</summary>
    public static double[] Mix(double[][] likelihoods, double[] weights)
    {
        var mixture = new double[likelihoods[0].Length];
        Mix(likelihoods, weights, mixture);
        return mixture;
    }

    public static void Mix(double[][] likelihoods, double[] weights, Span<double> mixture)
    {
        mixture.Clear();
        for (var k = 0; k < weights.Length; k++)
        {
            if (weights[k] > 0)
            {
                TensorPrimitives.MultiplyAdd<double>(likelihoods[k], weights[k], mixture, mixture);
            }
        }
    }

    /// <summary>
    /// Turns columns of log-likelihoods into the scaled form that <see cref="Fit"/> takes, and returns each cell's log
    /// scale.
    /// </summary>
    public static double[] Exponentiate(double[][] logLikelihoods)
    {
        double[] largest = [.. logLikelihoods[0]];
        foreach (var column in logLikelihoods)
        {
            TensorPrimitives.Max<double>(largest, column, largest);
        }

        foreach (var column in logLikelihoods)
        {
            TensorPrimitives.Subtract<double>(column, largest, column);
            TensorPrimitives.Max<double>(column, Tolerances.LogFloor, column);
            TensorPrimitives.Exp<double>(column, column);
        }

        return largest;
    }

    private static double[] SharesOf(double[] counts)
    {
        var shares = new double[counts.Length];
        TensorPrimitives.Divide<double>(counts, TensorPrimitives.Sum<double>(counts), shares);
        return shares;
    }

    // At the maximum no cell's likelihood is under its share. Newton steps can only double it, so a start far below
    // that is topped up.
    private double[] Cover(double[][] likelihoods, double[]? start)
    {
        var weights = new double[likelihoods.Length];
        var stride = 1 + (weights.Length / FirstAtoms);
        for (var k = 0; k < weights.Length; k++)
        {
            weights[k] = start?[k] ?? (k % stride == 0 ? (double)stride / weights.Length : 0);
        }

        Mix(likelihoods, weights, mixture);
        for (var cell = 0; cell < shares.Length; cell++)
        {
            if (mixture[cell] < StarvedShare * shares[cell])
            {
                var best = 0;
                for (var k = 1; k < weights.Length; k++)
                {
                    best = likelihoods[k][cell] > likelihoods[best][cell] ? k : best;
                }

                weights[best] += shares[cell];
                TensorPrimitives.MultiplyAdd<double>(likelihoods[best], shares[cell], mixture, mixture);
            }
        }

        TensorPrimitives.Divide<double>(weights, TensorPrimitives.Sum<double>(weights), weights);
        return weights;
    }

    private double[] NewtonTarget(double[][] likelihoods, double[] weights, double[] gradient)
    {
        var atoms = new List<int>();
        for (var k = 0; k < weights.Length; k++)
        {
            var isPeak =
                gradient[k] > 1
                && (k == 0 || gradient[k] >= gradient[k - 1])
                && (k == weights.Length - 1 || gradient[k] >= gradient[k + 1]);
            if (weights[k] > 0 || isPeak)
            {
                atoms.Add(k);
            }
        }

        var factors = ratios;
        TensorPrimitives.Sqrt<double>(shares, factors);
        TensorPrimitives.Divide<double>(factors, mixture, factors);
        var linear = new double[atoms.Count];
        var current = new double[atoms.Count];
        for (var i = 0; i < atoms.Count; i++)
        {
            if (scaled.Count == i)
            {
                scaled.Add(new double[shares.Length]);
            }

            TensorPrimitives.Multiply<double>(likelihoods[atoms[i]], factors, scaled[i]);
            linear[i] = (2 * gradient[atoms[i]]) - 1;
            current[i] = weights[atoms[i]];
        }

        var solution = QuadraticProgram.SolveNonNegative(Products(scaled, atoms.Count), linear, current);
        var total = TensorPrimitives.Sum<double>(solution);
        var target = new double[weights.Length];
        for (var i = 0; i < atoms.Count; i++)
        {
            target[atoms[i]] = solution[i] / total;
        }

        return target;
    }

    /// <summary>The dot products of the first columns with each other.</summary>
    private static double[,] Products(List<double[]> columns, int count)
    {
        var products = new double[count, count];
        var isLarge = (long)count * count * columns[0].Length > LeastShared;
        Parallel.For(0, count, new() { MaxDegreeOfParallelism = isLarge ? Environment.ProcessorCount : 1 }, i =>
        {
            // Each column meets the half of the others that follow it in a ring, so all have the same work.
            for (var ahead = 0; 2 * ahead <= count; ahead++)
            {
                var j = (i + ahead) % count;
                products[i, j] = products[j, i] = TensorPrimitives.Dot<double>(columns[i], columns[j]);
            }
        });
        return products;
    }

    /// <summary>
    /// Takes the longest step toward the target that raises the likelihood and starves no cell. False when there is
    /// none.
    /// </summary>
    private bool Advance(double[] weights, double[] target)
    {
        var change = ratios;
        TensorPrimitives.Divide<double>(targetMixture, mixture, change);
        TensorPrimitives.Subtract<double>(change, 1, change);
        var longest = MostLoss / Math.Max(-TensorPrimitives.Min<double>(change), MostLoss);
        for (var step = longest; step > ShortestStep; step /= 2)
        {
            TensorPrimitives.Multiply<double>(change, step, trial);
            TensorPrimitives.Add<double>(trial, 1, trial);
            TensorPrimitives.Log<double>(trial, trial);
            if (TensorPrimitives.Dot<double>(trial, shares) > 0)
            {
                Blend(weights, target, step);
                Blend(mixture, targetMixture, step);
                return true;
            }
        }

        return false;
    }

    private static void Blend(double[] current, double[] target, double step)
    {
        TensorPrimitives.Multiply<double>(current, 1 - step, current);
        TensorPrimitives.MultiplyAdd<double>(target, step, current, current);
    }
}
