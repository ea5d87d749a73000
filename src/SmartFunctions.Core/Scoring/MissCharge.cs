using System.Numerics.Tensors;
using SmartFunctions.Core.Models;

namespace SmartFunctions.Core.Scoring;

/// <summary>
/// What it is charged to declare a unit null, under a model with a <see cref="Balance"/>. One thread only.
/// </summary>
internal sealed class MissCharge
{
    /// <summary>For each signal, its charged weight over its own.</summary>
    private readonly double[] charges;

    /// <summary>The pairs of signals that mirror each other, with their charged weights over their own.</summary>
    private readonly (int[] Up, int[] Down, double[] Charges) pairs;

    private readonly double[] products;

    public MissCharge(Model model)
    {
        var signals = Array.FindAll(model.Atoms, atom => atom.IsSignal);
        var charged = Array.FindAll(model.AsCharged().Atoms, atom => atom.IsSignal);
        charges = [.. charged.Zip(signals, (charge, own) => charge.Weight / own.Weight)];

        var mirrors = Sides.MirrorsOf(signals);
        int[] up = [.. Enumerable.Range(0, signals.Length).Where(at => signals[at].Effect > 0 && mirrors[at] >= 0)];
        double OfPair(int at) =>
            (charged[at].Weight + charged[mirrors[at]].Weight)
            / Math.Sqrt(signals[at].Weight * signals[mirrors[at]].Weight);
        pairs = (up, Array.ConvertAll(up, at => mirrors[at]), Array.ConvertAll(up, OfPair));
        products = new double[up.Length];
    }

    /// <summary>
    /// The charged chance of a signal. It is at least that of a like unit at the null's mean, so that none is let go
    /// before one that lies nearer. There, a size has the geometric mean of its likelihood and its mirror image's.
    /// </summary>
    /// <param name="bySignal">The unit's chance of being each signal, up to a factor that the result has too.</param>
    public double Of(ReadOnlySpan<double> bySignal)
    {
        for (var at = 0; at < products.Length; at++)
        {
            products[at] = bySignal[pairs.Up[at]] * bySignal[pairs.Down[at]];
        }

        TensorPrimitives.Sqrt<double>(products, products);
        return Math.Max(TensorPrimitives.Dot(bySignal, charges), TensorPrimitives.Dot<double>(products, pairs.Charges));
    }
}
