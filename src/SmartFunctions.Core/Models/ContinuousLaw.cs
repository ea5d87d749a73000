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
    private readonly double[] errors = new double[atoms.Length];

    /// <summary>A unit's values are from different stages, and the next unit's are from much the same ones.</summary>
    private readonly Weighed?[] recent = new Weighed[16];
    private int oldest;

    private ErrorIntegral Distribution => field ??= ErrorIntegral.OfDensity(noise);

    public override void LogDensities(Observation value, Span<double> byAtom)
    {
        var weighed = Standardise(value);
        if (noise.IsInterval(value))
        {
            var distribution = Distribution;
            for (var k = 0; k < atoms.Length; k++)
            {
                var (low, high) = IntervalOf(value, weighed, k);
                byAtom[k] = distribution.ChanceBetween(low, high);
            }

            TensorPrimitives.Log<double>(byAtom, byAtom);
            return;
        }

        shape.LogDensities(errors, byAtom);
        TensorPrimitives.Subtract<double>(byAtom, weighed.LogSds, byAtom);
    }

    public override (double Below, double At) Chances(Observation value, ReadOnlySpan<double> weights)
    {
        var weighed = Standardise(value);
        var below = 0.0;
        var within = 0.0;
        var total = 0.0;
        for (var k = 0; k < atoms.Length; k++)
        {
            if (weights[k] <= Tolerances.NegligibleChance)
            {
                continue;
            }

            total += weights[k];
            if (noise.IsInterval(value))
            {
                var (low, high) = IntervalOf(value, weighed, k);
                below += weights[k] * Distribution.Between(ErrorPlace.Lowest, low);
                within += weights[k] * Distribution.Between(low, high);
            }
            else
            {
                below += weights[k] * shape.Below(errors[k]);
            }
        }

        return (below / total, within / total);
    }

    private (ErrorPlace Low, ErrorPlace High) IntervalOf(Observation value, Weighed weighed, int atom) =>
        ErrorPlace.Around(errors[atom], noise.Grain / 2 / weighed.Sds[atom], value.Censoring);

    private Weighed Standardise(Observation value)
    {
        var weighed = Recall(value) ?? Prepare(value);
        TensorPrimitives.Subtract<double>(value.Value, weighed.Centres, errors);
        TensorPrimitives.Divide<double>(errors, weighed.Sds, errors);
        return weighed;
    }

    private Weighed? Recall(Observation value)
    {
        foreach (var weighed in recent)
        {
            if (weighed is null || (weighed.Precision == value.Precision && weighed.Removed == value.Removed))
            {
                return weighed;
            }
        }

        return null;
    }

    private Weighed Prepare(Observation value)
    {
        var weighed = recent[oldest] ??= new(atoms.Length);
        oldest = (oldest + 1) % recent.Length;
        weighed.Precision = value.Precision;
        weighed.Removed = value.Removed;
        var share = 1 / value.Precision;
        var gain = 1 - value.Removed;
        for (var k = 0; k < atoms.Length; k++)
        {
            ref var atom = ref atoms[k];
            weighed.Centres[k] = noise.Mean + (gain * atom.Effect);
            weighed.Sds[k] = (errorVariances[k] * share) + (gain * gain * atom.Width * atom.Width);
        }

        TensorPrimitives.Sqrt<double>(weighed.Sds, weighed.Sds);
        TensorPrimitives.Log<double>(weighed.Sds, weighed.LogSds);
        return weighed;
    }

    /// <summary>Each atom's centre and spread, for the values of one precision and one removed share.</summary>
    private sealed class Weighed(int atoms)
    {
        public double Precision { get; set; }

        public double Removed { get; set; }

        public double[] Centres { get; } = new double[atoms];

        public double[] Sds { get; } = new double[atoms];

        public double[] LogSds { get; } = new double[atoms];
    }
}
