using System.Numerics.Tensors;

namespace SmartFunctions.Core.Auditing;

/// <summary>
/// The law of the units' standard deviations, from the scatter of their fresh values alone: the maximum-likelihood
/// mixture on a grid (Kiefer and Wolfowitz 1956), found by EM. Stopping early keeps it smooth.
/// </summary>
internal sealed class FreshNoise
{
    /// <summary>The grid's step in log standard deviations, and its reach beyond what the units show.</summary>
    private const double Step = 0.15;
    private const double ReachBelow = 2;
    private const double ReachAbove = 0.5;

    private const int Rounds = 30;

    private readonly double[] law;

    /// <param name="units">The units. Some have values that differ.</param>
    /// <param name="standsFor">The number of the screen's units that one of them stands for.</param>
    public FreshNoise(FreshUnit[] units, Func<FreshUnit, double> standsFor)
    {
        var repeated = Array.FindAll(units, unit => unit.Values > 1);
        double[] seen =
        [
            .. repeated.Where(unit => unit.Squares > 0).Select(unit => Math.Log(unit.Squares / (unit.Values - 1)) / 2),
        ];
        Array.Sort(seen);
        var lowest = seen[seen.Length / 2] - ReachBelow;
        var points = (int)((seen[^1] + ReachAbove - lowest) / Step) + 1;
        Sds = [.. Enumerable.Range(0, points).Select(point => Math.Exp(lowest + (point * Step)))];

        var likelihoods = Array.ConvertAll(repeated, Likelihood);
        law = Fit(likelihoods, Array.ConvertAll(repeated, _ => 1.0));
        Typical = Median(Fit(likelihoods, [.. repeated.Select(standsFor)]));
    }

    /// <summary>The grid.</summary>
    public double[] Sds { get; }

    /// <summary>The standard deviation of the screen's median unit.</summary>
    public double Typical { get; }

    /// <summary>The chance of each of <see cref="Sds"/>, given a unit's scatter.</summary>
    public double[] Posterior(FreshUnit unit)
    {
        var chances = Likelihood(unit);
        TensorPrimitives.Multiply<double>(chances, law, chances);
        TensorPrimitives.Divide<double>(chances, chances.Sum(), chances);
        return chances;
    }

    /// <summary>The squares are σ² times a chi-squared variable, of n − 1 degrees of freedom.</summary>
    private double[] Likelihood(FreshUnit unit)
    {
        var logs = Array.ConvertAll(Sds, sd => (-(unit.Values - 1) * Math.Log(sd)) - (unit.Squares / (2 * sd * sd)));
        var top = logs.Max();
        return Array.ConvertAll(logs, log => Math.Exp(log - top));
    }

    private double[] Fit(double[][] likelihoods, double[] weights)
    {
        var shares = Array.ConvertAll(Sds, _ => 1.0 / Sds.Length);
        var total = weights.Sum();
        for (var round = 0; round < Rounds; round++)
        {
            var gains = new double[Sds.Length];
            foreach (var (likelihood, weight) in likelihoods.Zip(weights))
            {
                var pull = weight / total / TensorPrimitives.Dot<double>(likelihood, shares);
                TensorPrimitives.MultiplyAdd<double>(likelihood, pull, gains, gains);
            }

            TensorPrimitives.Multiply<double>(shares, gains, shares);
        }

        return shares;
    }

    /// <summary>Each point's share is spread evenly over its step.</summary>
    private double Median(double[] shares)
    {
        var below = 0.0;
        var point = 0;
        while (below + shares[point] < 0.5)
        {
            below += shares[point++];
        }

        return Sds[point] * Math.Exp(Step * (((0.5 - below) / shares[point]) - 0.5));
    }
}
