using System.Numerics.Tensors;
using MathNet.Numerics.Distributions;

namespace SmartFunctions.Core.Models;

/// <summary>A count is Poisson, with a mean of its exposure times a rate that varies as a gamma distribution.</summary>
internal sealed class NegativeBinomialLaw : CountLaw
{
    /// <summary>
    /// Half of the outliers lie beyond this many times the null's count, or this many events if that is more.
    /// </summary>
    private const double OutlierMedian = 3;

    private readonly double nullRate;
    private readonly int[] scaleOfAtom;
    private readonly int[] firstAtomOfScale;
    private readonly double[] byScale;
    private readonly double[] means;
    private readonly double[] terms;

    public NegativeBinomialLaw(NoiseShape noise, Atom[] atoms)
        : base(noise, atoms)
    {
        nullRate = noise.Counted!.Centre;
        double[] scales = [.. atoms.Select(atom => atom.LogScale).Distinct()];
        scaleOfAtom = Array.ConvertAll(atoms, atom => Array.IndexOf(scales, atom.LogScale));
        firstAtomOfScale = [.. scales.Select((_, scale) => Array.IndexOf(scaleOfAtom, scale))];
        byScale = new double[scales.Length];
        means = new double[atoms.Length];
        terms = new double[atoms.Length];
    }

    /// <summary>With shape r and q = mean/r, the chance of y is Γ(r + y)/(Γ(r)·y!) · qʸ/(1 + q)^(r + y).</summary>
    protected override void LogChances(double count, double size, Span<double> byAtom)
    {
        var logFactorial = LogRising(1, count);
        for (var scale = 0; scale < byScale.Length; scale++)
        {
            byScale[scale] = LogRising(Shapes[firstAtomOfScale[scale]], count) - logFactorial;
        }

        TensorPrimitives.Multiply<double>(Rates, size, means);
        TensorPrimitives.Divide<double>(means, Shapes, means);
        TensorPrimitives.Add<double>(means, 1, terms);
        TensorPrimitives.Log<double>(terms, terms);
        TensorPrimitives.Log<double>(means, means);
        for (var k = 0; k < byAtom.Length; k++)
        {
            byAtom[k] = byScale[scaleOfAtom[k]] + (count * means[k]) - ((Shapes[k] + count) * terms[k]);
        }
    }

    /// <summary>The cube root of a gamma variable is nearly Gaussian (Wilson and Hilferty 1931).</summary>
    protected override double SmoothBelow(double count, double size, int atom)
    {
        var mean = Rates[atom] * size;
        var variance = ((1 / mean) + (1 / Shapes[atom])) / 9;
        return Normal.CDF(1 - variance, Math.Sqrt(variance), Math.Cbrt(count / mean));
    }

    protected override double OutlierBelow(double count, double size) =>
        count / (count + (OutlierMedian * Math.Max(1, nullRate * size)));
}
