using System.Numerics.Tensors;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Fitting;

/// <summary>The law of a count, with slopes from forward differences.</summary>
internal sealed class NudgedLaw(NoiseShape noise, Atom[] kinds) : FitLaw
{
    public override Kernel Open() => new Buffers(noise, kinds);

    /// <summary>The side on which the null's rate has room, even when it lies at an end of its range.</summary>
    private static int Inward(NoiseShape noise) => noise.Mean > 0 ? -1 : 1;

    private sealed class Buffers(NoiseShape noise, Atom[] all) : Kernel
    {
        private readonly ValueLaw[] laws = Array.ConvertAll(
            [
                noise,
                noise with
                {
                    Mean = noise.Mean + (Inward(noise) * Tolerances.Nudge),
                },
                noise with
                {
                    Levels = Array.ConvertAll(noise.Levels!, level =>
                        level with
                        {
                            Shift = level.Shift + Tolerances.Nudge,
                        }
                    ),
                },
                noise.WithErrorScaled(Tolerances.Nudge),
                noise with
                {
                    Outliers = noise.Outliers * Math.Exp(Tolerances.Nudge),
                },
            ],
            each => each.Law(all)
        );

        // Counts without exposures take few values, which share their rows.
        private readonly Dictionary<Observation, float[]> densities = [];
        private readonly Dictionary<Observation, double[][]> logs = [];

        public override float Multiply(Observation value, Span<float> byKind, float factor)
        {
            if (!densities.TryGetValue(value, out var row))
            {
                var exact = Logs(laws[0], value);
                TensorPrimitives.Max<double>(exact, Math.Log(Floor), exact);
                TensorPrimitives.Exp<double>(exact, exact);
                row = new float[exact.Length];
                TensorPrimitives.ConvertTruncating<double, float>(exact, row);
                densities[value] = row;
            }

            Rescale(byKind, factor);
            TensorPrimitives.Multiply<float>(byKind, row, byKind);
            return TensorPrimitives.MaxNumber<float>(byKind);
        }

        public override ValueSlopes[] Slopes(Observation[] values, ReadOnlySpan<int> kinds, ReadOnlySpan<float> chances)
        {
            var slopes = new ValueSlopes[values.Length];
            for (var at = 0; at < slopes.Length; at++)
            {
                slopes[at] = SlopesOf(values[at], kinds, chances);
            }

            return slopes;
        }

        private ValueSlopes SlopesOf(Observation value, ReadOnlySpan<int> kinds, ReadOnlySpan<float> chances)
        {
            if (!logs.TryGetValue(value, out var rows))
            {
                logs[value] = rows = Array.ConvertAll(laws, law => Logs(law, value));
            }

            Span<double> slopes = stackalloc double[laws.Length];
            for (var law = 1; law < laws.Length; law++)
            {
                for (var at = 0; at < kinds.Length; at++)
                {
                    slopes[law] += chances[at] * (rows[law][kinds[at]] - rows[0][kinds[at]]) / Tolerances.Nudge;
                }
            }

            return new()
            {
                Mean = Inward(noise) * slopes[1],
                Shift = slopes[2],
                LogScale = slopes[3],
                LogOutliers = slopes[4],
            };
        }

        private double[] Logs(ValueLaw law, Observation value)
        {
            var row = new double[all.Length];
            law.LogDensities(value, row);
            return row;
        }
    }
}
