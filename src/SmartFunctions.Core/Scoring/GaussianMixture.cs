using MathNet.Numerics.Distributions;
using MathNet.Numerics.RootFinding;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Scoring;

/// <summary>A weighted sum of Gaussians, whose weights need not sum to 1. It can be cleared and filled again.</summary>
internal sealed class GaussianMixture
{
    private readonly List<(double Weight, double Mean, double Variance)> components = [];
    private double total;
    private double first;
    private double second;

    public double Mean => first / total;

    public double Variance => Math.Max(0, (second / total) - (Mean * Mean));

    public void Clear()
    {
        components.Clear();
        total = 0;
        first = 0;
        second = 0;
    }

    public void Add(double weight, double mean, double variance)
    {
        components.Add((weight, mean, variance));
        total += weight;
        first += weight * mean;
        second += weight * ((mean * mean) + variance);
    }

    public double Quantile(double share)
    {
        // The quantile lies between those of the components.
        var z = Normal.InvCDF(0, 1, share);
        var low = components.Min(part => part.Mean + ((z - 1) * Math.Sqrt(part.Variance)));
        var high = components.Max(part => part.Mean + ((z + 1) * Math.Sqrt(part.Variance)));
        Brent.TryFindRoot(
            x => Below(x) - share,
            low,
            high,
            Tolerances.Nudge * Math.Min(1, Math.Sqrt(Variance)),
            maxIterations: 100,
            out var root
        );
        return root;
    }

    private double Below(double x)
    {
        var below = 0.0;
        foreach (var (weight, mean, variance) in components)
        {
            below += weight * Normal.CDF(mean, Math.Sqrt(variance), x);
        }

        return below / total;
    }
}
