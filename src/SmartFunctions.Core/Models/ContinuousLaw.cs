using System.Numerics.Tensors;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Models;

/// <summary>A value is its atom's effect plus an error, as <see cref="NoiseShape"/> describes.</summary>
internal sealed class ContinuousLaw(NoiseShape noise, Atom[] atoms) : ValueLaw
{
    private readonly ErrorShape shape = new(noise, atoms.Length);
    private readonly double[] errorVariances = Array.ConvertAll(atoms, atom =>
        noise.ErrorVariance(atom.Effect, atom.LogScale)
    );
    private readonly double[] centres = new double[atoms.Length];
    private readonly double[] sds = new double[atoms.Length];
    private readonly double[] logSds = new double[atoms.Length];
    private readonly double[] errors = new double[atoms.Length];
    private (double Precision, double Removed) prepared = (double.NaN, 0);

    public override void LogDensities(Observation value, Span<double> byAtom)
    {
        Standardise(value);
        shape.LogDensities(errors, byAtom);
        TensorPrimitives.Subtract<double>(byAtom, logSds, byAtom);
    }

    public override (double Below, double At) Chances(Observation value, ReadOnlySpan<double> weights)
    {
        Standardise(value);
        var below = 0.0;
        var total = 0.0;
        for (var k = 0; k < atoms.Length; k++)
        {
            if (weights[k] > Tolerances.NegligibleChance)
            {
                below += weights[k] * shape.Below(errors[k]);
                total += weights[k];
            }
        }

        return (below / total, 0);
    }

    private void Standardise(Observation value)
    {
        if ((value.Precision, value.Removed) != prepared)
        {
            Prepare(value);
        }

        TensorPrimitives.Subtract<double>(value.Value, centres, errors);
        TensorPrimitives.Divide<double>(errors, sds, errors);
    }

    private void Prepare(Observation value)
    {
        prepared = (value.Precision, value.Removed);
        var share = 1 / value.Precision;
        var gain = 1 - value.Removed;
        var biasFactor = noise.BiasFactor(value.Precision);
        for (var k = 0; k < atoms.Length; k++)
        {
            centres[k] = noise.Mean + (gain * atoms[k].Effect * (atoms[k].IsBias ? biasFactor : 1));
            sds[k] = (errorVariances[k] * share) + (gain * gain * atoms[k].Width * atoms[k].Width);
        }

        TensorPrimitives.Sqrt<double>(sds, sds);
        TensorPrimitives.Log<double>(sds, logSds);
    }
}
