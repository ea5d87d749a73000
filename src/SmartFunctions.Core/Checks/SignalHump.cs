using System.Numerics.Tensors;
using MathNet.Numerics;
using MathNet.Numerics.Optimization;
using SmartFunctions.Core.Fitting;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Units;
using Vector = MathNet.Numerics.LinearAlgebra.Vector<double>;

namespace SmartFunctions.Core.Checks;

/// <summary>
/// Tells values that hold signals from those of a skewed or heavy-tailed noise, whichever units they are of. Signals
/// make a hump or a shoulder, which no <see cref="ErrorShape"/> has.
/// </summary>
internal static class SignalHump
{
    private const int MostEvaluations = 600;

    /// <summary>
    /// The log-likelihood of a model's signals and nulls over that of the best noise alone. To that is added how much
    /// better these units' share of signals fits than the share among all units, which a noise would keep.
    /// </summary>
    public static double Gain(Model model, UnitForecast[] units)
    {
        var values = Array.ConvertAll(units, unit => unit.Fresh);
        var columns = NullAndSignalDensities(model, values);
        double LogLikelihood(double share) => Npmle.Mix(columns, [1 - share, share]).Sum(Math.Log);
        var best = Npmle.Fit(columns, Array.ConvertAll(values, _ => 1.0))[1];
        var ofHump = LogLikelihood(best) - OfNoise(model, values);
        var ofShare = LogLikelihood(units.Average(unit => unit.Signal)) - LogLikelihood(model.SignalShare());
        return ofHump + ofShare;
    }

    private static double[][] NullAndSignalDensities(Model model, Observation[] values)
    {
        var law = (model.Noise with { Grain = 0 }).Law(model.Atoms);
        var logs = new double[model.Atoms.Length];
        double[][] columns = [new double[values.Length], new double[values.Length]];
        var share = model.SignalShare();
        foreach (var (at, value) in values.Index())
        {
            law.LogDensities(value with { Censoring = Censoring.None }, logs);
            foreach (var (atom, log) in model.Atoms.Zip(logs))
            {
                columns[atom.IsSignal ? 1 : 0][at] +=
                    atom.Weight / (atom.IsSignal ? share : 1 - share) * Math.Exp(Math.Max(log, Tolerances.LogFloor));
            }
        }

        return columns;
    }

    /// <summary>
    /// The best of the mean, the scale and the four parameters of the shape, by the simplex of Nelder and Mead.
    /// </summary>
    private static double OfNoise(Model model, Observation[] values)
    {
        var errors = new double[values.Length];
        var logs = new double[values.Length];
        var best = double.NegativeInfinity;
        double Loss(Vector at)
        {
            var sd = model.Noise.Sd * Math.Exp(at[1]);
            var noise = new NoiseShape(
                0,
                1,
                SpecialFunctions.Logistic(at[2] - 1) / 2,
                SpecialFunctions.Logistic(at[3] - 4) / 10
            )
            {
                StretchUp = Math.Tanh(at[4]),
                StretchDown = -Math.Tanh(at[4]),
                Lean = Math.Tanh(at[5]),
            };
            for (var row = 0; row < values.Length; row++)
            {
                errors[row] = (values[row].Value - model.Noise.Mean - at[0]) * Math.Sqrt(values[row].Precision) / sd;
            }

            new ErrorShape(noise, errors.Length).LogDensities(errors, logs);
            var sum = TensorPrimitives.Sum<double>(logs) - (values.Length * Math.Log(sd));
            best = sum > best ? sum : best;
            return double.IsFinite(sum) ? -sum : double.MaxValue;
        }

        try
        {
            var steps = Vector.Build.Dense([0.1, 0.1, 1, 2, 0.1, 0.2]);
            NelderMeadSimplex.Minimum(
                ObjectiveFunction.Value(Loss),
                Vector.Build.Dense(steps.Count),
                steps,
                Tolerances.NegligibleGain / values.Length,
                MostEvaluations
            );
        }
        catch (MaximumIterationsException)
        {
            // The best point so far serves.
        }

        return best + values.Sum(value => Math.Log(value.Precision) / 2);
    }
}
