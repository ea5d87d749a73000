using MathNet.Numerics.Distributions;

namespace SmartFunctions.Core.Models;

/// <summary>Successes are binomial, with a chance that varies as a beta distribution.</summary>
internal sealed class BetaBinomialLaw(NoiseShape noise, Atom[] atoms) : CountLaw(noise, atoms)
{
    protected override void LogChances(double count, double size, Span<double> byAtom)
    {
        var logChoices = LogRising(size - count + 1, count) - LogRising(1, count);
        for (var k = 0; k < byAtom.Length; k++)
        {
            var failures = Shapes[k] / (1 + Rates[k]);
            byAtom[k] =
                logChoices
                + LogRising(failures * Rates[k], count)
                + LogRising(failures, size - count)
                - LogRising(Shapes[k], size);
        }
    }

    /// <summary>
    /// The arcsine of the root of a share is nearly Gaussian, with a variance that is free of its mean.
    /// </summary>
    protected override double SmoothBelow(double count, double size, int atom)
    {
        var variance = (Shapes[atom] + size) / (Shapes[atom] + 1) / (4 * size);
        return Normal.CDF(Math.Atan(Math.Sqrt(Rates[atom])), Math.Sqrt(variance), Math.Asin(Math.Sqrt(count / size)));
    }

    protected override double OutlierBelow(double count, double size) => count / (size + 1);
}
