using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Fitting;

/// <summary>
/// <see cref="ContinuousLaw"/> from tables of the standardised error z. Their points are evenly spaced in z/(knee +
/// |z|), so they are a thousandth apart at the centre and still reach any outlier.
/// </summary>
internal sealed class TabulatedLaw : FitLaw
{
    private const int PointsPerSide = 4096;
    private const float Knee = 4;

    private static readonly double[] Points =
    [
        .. Enumerable
            .Range(-PointsPerSide, 2 * PointsPerSide)
            .Select(at => (at + 0.5) / PointsPerSide)
            .Select(place => Knee * place / (1 - Math.Abs(place))),
    ];

    private readonly NoiseShape noise;
    private readonly float[] effects;
    private readonly float[] variances;
    private readonly float[] squaredWidths;
    private readonly double[] logs;
    private readonly float[] densities;
    private readonly Lazy<Derivatives[]> derivatives;

    public TabulatedLaw(NoiseShape noise, Atom[] kinds)
    {
        this.noise = noise;

        // Whole vectors need no loop for a remainder.
        Atom[] padded = [.. kinds, .. Enumerable.Repeat(kinds[0], Vector<float>.Count)];
        effects = Array.ConvertAll(padded, kind => (float)kind.Effect);
        variances = Array.ConvertAll(padded, kind => (float)noise.ErrorVariance(kind.Effect, kind.LogScale));
        squaredWidths = Array.ConvertAll(padded, kind => (float)(kind.Width * kind.Width));
        logs = LogDensities(noise, Points);
        densities = Array.ConvertAll(logs, log => Math.Max(Floor, (float)Math.Exp(log)));
        derivatives = new(Differentiate);
    }

    public override Kernel Open() => new Buffers(this);

    private static double[] LogDensities(NoiseShape noise, double[] errors)
    {
        var logs = new double[errors.Length];
        new ErrorShape(noise, errors.Length).LogDensities(errors, logs);
        return logs;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static float Place(float z) =>
        float.MinNative((z / (Knee + Math.Abs(z)) * PointsPerSide) + PointsPerSide, (2 * PointsPerSide) - 1);

    private Derivatives[] Differentiate()
    {
        float[] Along(NoiseShape nudged, double[] errors)
        {
            var change = LogDensities(nudged, errors);
            TensorPrimitives.Subtract<double>(change, logs, change);
            var slopes = new float[change.Length];
            for (var at = 0; at < slopes.Length; at++)
            {
                slopes[at] = densities[at] > Floor ? (float)(change[at] / Tolerances.Nudge) : 0;
            }

            return slopes;
        }

        var error = Along(noise, Array.ConvertAll(Points, z => z + Tolerances.Nudge));
        var tail = Along(noise with { Tail = noise.Tail + Tolerances.Nudge }, Points);
        var outliers = Along(noise with { Outliers = noise.Outliers * Math.Exp(Tolerances.Nudge) }, Points);
        var stretch = Along(
            noise with
            {
                StretchUp = noise.StretchUp + Tolerances.Nudge,
                StretchDown = noise.StretchDown - Tolerances.Nudge,
            },
            Points
        );
        var lean = Along(noise with { Lean = noise.Lean + Tolerances.Nudge }, Points);
        var all = new Derivatives[Points.Length];
        for (var at = 0; at < all.Length; at++)
        {
            all[at] = new(error[at], tail[at], outliers[at], stretch[at], lean[at]);
        }

        return all;
    }

    /// <summary>The derivatives of the log density at one point.</summary>
    private readonly record struct Derivatives(float Error, float Tail, float LogOutliers, float Stretch, float Lean);

    private sealed class Buffers(TabulatedLaw law) : Kernel
    {
        private readonly int[] places = new int[law.effects.Length];
        private readonly float[] perSd = new float[law.effects.Length];

        public override float Multiply(Observation value, Span<float> byKind, float factor)
        {
            var seen = new Vector<float>((float)(value.Value - law.noise.Mean));
            var share = (float)(1 / value.Precision);
            var gain = (float)(1 - value.Removed);
            var half = new Vector<float>(PointsPerSide);
            var last = new Vector<int>((2 * PointsPerSide) - 1);
            for (var k = 0; k < byKind.Length; k += Vector<float>.Count)
            {
                var variance =
                    (new Vector<float>(law.variances, k) * share)
                    + (new Vector<float>(law.squaredWidths, k) * (gain * gain));
                var inverse = Vector<float>.One / Vector.SquareRoot(variance);
                var z = (seen - (new Vector<float>(law.effects, k) * gain)) * inverse;
                var place = (z / (new Vector<float>(Knee) + Vector.Abs(z)) * half) + half;
                Vector.Min(Vector.ConvertToInt32Native(place), last).CopyTo(places, k);
                inverse.CopyTo(perSd, k);
            }

            var table = law.densities;
            var densities = perSd.AsSpan(0, byKind.Length);
            var at = places.AsSpan(0, densities.Length);
            for (var kind = 0; kind < densities.Length; kind++)
            {
                densities[kind] *= table[at[kind]];
            }

            return Fold(byKind, factor);
        }

        /// <summary>
        /// With log f = ℓ(z) − log s, the slope in the centre is −ℓ′/s, and that in log s is −zℓ′ − 1.
        /// </summary>
        public override ValueSlopes Slopes(Observation value, ReadOnlySpan<int> kinds, ReadOnlySpan<float> chances)
        {
            var table = law.derivatives.Value;
            var seen = (float)(value.Value - law.noise.Mean);
            var share = (float)(1 / value.Precision);
            var gain = (float)(1 - value.Removed);
            var growth = (float)law.noise.Growth;
            var sum = default(ValueSlopes);
            for (var at = 0; at < kinds.Length; at++)
            {
                var effect = law.effects[kinds[at]];
                var ofError = law.variances[kinds[at]] * share;
                var ofWidth = law.squaredWidths[kinds[at]] * gain;
                var precision = 1 / (ofError + (ofWidth * gain));
                var inverse = MathF.Sqrt(precision);
                var z = (seen - (gain * effect)) * inverse;
                var point = table[float.ConvertToIntegerNative<int>(Place(z))];
                var chance = chances[at];
                var centre = -chance * point.Error * inverse;
                var spread = -chance * ((z * point.Error) + 1) * precision;
                sum.Shift += centre;
                sum.Gain += (centre * effect) + (spread * ofWidth);
                sum.LogScale += spread * ofError;
                sum.Growth += spread * ofError * effect * effect / (2 + (2 * growth * effect * effect));
                sum.Tail += chance * point.Tail;
                sum.LogOutliers += chance * point.LogOutliers;
                sum.Stretch += chance * point.Stretch;
                sum.Lean += chance * point.Lean;
            }

            return sum with
            {
                Mean = sum.Shift,
            };
        }

        /// <summary>Rescales the entries, takes in the densities and finds the largest, all in one pass.</summary>
        private float Fold(Span<float> byKind, float factor)
        {
            var largest = Vector<float>.Zero;
            var k = 0;
            for (; k <= byKind.Length - Vector<float>.Count; k += Vector<float>.Count)
            {
                var rescaled = Vector.MaxNative(new Vector<float>(byKind[k..]) * factor, new Vector<float>(Floor));
                var product = rescaled * new Vector<float>(perSd, k);
                product.CopyTo(byKind[k..]);
                largest = Vector.MaxNative(largest, product);
            }

            var most = 0f;
            for (var lane = 0; lane < Vector<float>.Count; lane++)
            {
                most = float.MaxNative(most, largest[lane]);
            }

            for (; k < byKind.Length; k++)
            {
                byKind[k] = float.MaxNative(byKind[k] * factor, Floor) * perSd[k];
                most = float.MaxNative(most, byKind[k]);
            }

            return most;
        }
    }
}
