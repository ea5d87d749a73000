using System.Numerics.Tensors;
using SmartFunctions.Core;
using SmartFunctions.Core.Models;

namespace SmartFunctions.Studies.Bounds;

/// <summary>What the optimal rule achieves.</summary>
/// <param name="Rates">Its error rates.</param>
/// <param name="MeasurementsPerUnit">Its cost, the paper's ESS.</param>
internal sealed record OptimalPerformance(ErrorRates Rates, double MeasurementsPerUnit);

/// <summary>
/// The sequential rule with the fewest measurements for given error rates, when the model is known and the noise is
/// Gaussian. It minimises measurements + λ₁·false discoveries + λ₂·misses by backward induction on the running sum S,
/// and tunes both λ to α and γ. Everything is weighted by the null density of S, so one Gaussian convolution serves
/// every effect.
/// </summary>
internal sealed class BayesOptimalRule
{
    private const double KernelReach = 6.5;

    private readonly double nullShare;
    private readonly double[] kernel;
    private readonly double[][] signalMass;
    private readonly double[][] continuing;

    /// <summary>
    /// Prepares the rule for at most <paramref name="stages"/> measurements, on a grid of sums <paramref name="step"/>
    /// apart.
    /// </summary>
    public BayesOptimalRule(Model model, int stages, double step)
    {
        var signals = Array.FindAll(model.Atoms, atom => atom.IsSignal);
        nullShare = 1 - model.SignalShare();
        var half = (int)(KernelReach / step);
        kernel = [.. Enumerable.Range(-half, (2 * half) + 1).Select(i => Math.Exp(-i * i * step * step / 2))];
        TensorPrimitives.Divide<double>(kernel, kernel.Sum(), kernel);
        var reach = (int)((14 + stages) / step);
        double[] sums = [.. Enumerable.Range(-reach, (2 * reach) + 1).Select(i => i * step)];
        var ratios = new double[sums.Length];
        signalMass = new double[stages][];
        continuing = new double[stages][];
        for (var n = 0; n < stages; n++)
        {
            signalMass[n] = new double[sums.Length];
            continuing[n] = new double[sums.Length];
            foreach (var atom in signals)
            {
                var effect = Math.Clamp(atom.Effect / model.Noise.Sd, -8, 8);
                TensorPrimitives.Multiply<double>(sums, effect, ratios);
                TensorPrimitives.Subtract<double>(ratios, (n + 1) * effect * effect / 2, ratios);
                TensorPrimitives.Clamp<double>(ratios, -200, 200, ratios);
                TensorPrimitives.Exp<double>(ratios, ratios);
                TensorPrimitives.MultiplyAdd<double>(ratios, atom.Weight, signalMass[n], signalMass[n]);
            }
        }
    }

    public OptimalPerformance Tune(double alpha, double gamma, double tolerance)
    {
        var falsePrice = 10.0;
        var missPrice = 5 / (1 - nullShare);
        for (var round = 0; ; round++)
        {
            Induce(falsePrice, missPrice);
            var result = Follow(falsePrice, missPrice);
            var falseRatio = result.Rates.Fpr / alpha;
            var missRatio = result.Rates.Mdr / gamma;
            if (round == 60 || (Math.Abs(falseRatio - 1) < tolerance && Math.Abs(missRatio - 1) < tolerance))
            {
                return result;
            }

            var gain = round < 30 ? 0.8 : 0.4;
            falsePrice *= Math.Pow(Math.Clamp(falseRatio, 0.3, 3), gain);
            missPrice *= Math.Pow(Math.Clamp(missRatio, 0.3, 3), gain);
        }
    }

    private void Induce(double falsePrice, double missPrice)
    {
        var size = signalMass[0].Length;
        var cost = new double[size];
        var onward = new double[size];
        var saving = new double[size];
        for (var n = signalMass.Length - 1; n >= 0; n--)
        {
            Convolve(cost, onward);
            for (var i = 0; i < size; i++)
            {
                var stop = Math.Min(falsePrice * nullShare, missPrice * signalMass[n][i]);
                var go = n == signalMass.Length - 1 ? 2 * stop + 1 : nullShare + signalMass[n][i] + onward[i];
                cost[i] = Math.Min(stop, go);
                saving[i] = (stop - go) / (stop + go);
            }

            // A grid point beside a boundary goes on in part, which makes the rates smooth in the prices.
            for (var i = 1; i < size - 1 && n < signalMass.Length - 1; i++)
            {
                continuing[n][i] = (ShareAbove(saving[i], saving[i - 1]) + ShareAbove(saving[i], saving[i + 1])) / 2;
            }
        }
    }

    /// <summary>The share of the half step toward a neighbour on which the line between them is positive.</summary>
    private static double ShareAbove(double here, double neighbour)
    {
        var middle = (here + neighbour) / 2;
        return (Math.Max(here, 0) + Math.Max(middle, 0)) / (Math.Abs(here) + Math.Abs(middle) + double.Epsilon);
    }

    private OptimalPerformance Follow(double falsePrice, double missPrice)
    {
        var size = signalMass[0].Length;
        var open = new double[size];
        var arriving = new double[size];
        open[size / 2] = 1;
        double measurements = 1,
            falseShare = 0,
            missed = 0;
        for (var n = 0; n < signalMass.Length; n++)
        {
            Convolve(open, arriving);
            for (var i = 0; i < size; i++)
            {
                open[i] = arriving[i] * continuing[n][i];
                var stopping = arriving[i] - open[i];
                var mass = nullShare + signalMass[n][i];
                measurements += open[i] * mass;
                if (falsePrice * nullShare < missPrice * signalMass[n][i])
                {
                    falseShare += stopping * nullShare;
                }
                else
                {
                    missed += stopping * signalMass[n][i];
                }
            }
        }

        var found = Math.Max(1 - nullShare - missed, 1e-300);
        return new OptimalPerformance(
            new ErrorRates(falseShare / (falseShare + found), missed / (1 - nullShare)),
            measurements
        );
    }

    private void Convolve(double[] source, double[] target)
    {
        var half = kernel.Length / 2;
        var padded = new double[source.Length + (2 * half)];
        padded.AsSpan(0, half).Fill(source[0]);
        padded.AsSpan(half + source.Length).Fill(source[^1]);
        source.CopyTo(padded, half);
        Array.Clear(target);
        for (var j = 0; j < kernel.Length; j++)
        {
            TensorPrimitives.MultiplyAdd<double>(padded.AsSpan(j, target.Length), kernel[j], target, target);
        }
    }
}
