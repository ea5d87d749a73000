using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Fitting;

/// <summary>
/// <see cref="ContinuousLaw"/> from tables of the standardised error z, at the <see cref="ErrorPoints"/>.
/// </summary>
internal sealed partial class TabulatedLaw : FitLaw
{
    private readonly NoiseShape noise;
    private readonly float[] effects;
    private readonly float[] variances;
    private readonly float[] squaredWidths;
    private readonly double[] logs;
    private readonly float[] densities;
    private readonly Lazy<Derivatives[]> derivatives;

    // For rounded and censored values: the integral of the density, and its four derivatives in the shape.
    private readonly Lazy<ErrorIntegral> distribution;
    private readonly Lazy<ErrorIntegral[]> shapeIntegrals;

    public TabulatedLaw(NoiseShape noise, Atom[] kinds)
    {
        this.noise = noise;

        // Whole vectors need no loop for a remainder.
        Atom[] padded = [.. kinds, .. Enumerable.Repeat(kinds[0], Vector<float>.Count)];
        effects = Array.ConvertAll(padded, kind => (float)kind.Effect);
        variances = Array.ConvertAll(padded, kind => (float)noise.ErrorVariance(kind.Effect, kind.LogScale));
        squaredWidths = Array.ConvertAll(padded, kind => (float)(kind.Width * kind.Width));
        logs = LogDensities(noise, ErrorPoints.Middles);
        densities = Array.ConvertAll(logs, log => Math.Max(Floor, (float)Math.Exp(log)));
        derivatives = new(Differentiate);
        distribution = new(() => new(Array.ConvertAll(logs, Math.Exp)));
        shapeIntegrals = new(() => [.. Enumerable.Range(0, Vector128<float>.Count).Select(IntegrateShape)]);
    }

    public override Kernel Open() => new Buffers(this);

    private static double[] LogDensities(NoiseShape noise, double[] errors)
    {
        var logs = new double[errors.Length];
        new ErrorShape(noise, errors.Length).LogDensities(errors, logs);
        return logs;
    }

    /// <summary>The positions of standardised errors in the tables.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<int> PlacesOf(Vector<float> z)
    {
        var half = new Vector<float>(ErrorPoints.PerSide);
        var place = (z / (new Vector<float>(ErrorPoints.Knee) + Vector.Abs(z)) * half) + half;
        return Vector.Min(Vector.ConvertToInt32Native(place), new Vector<int>((2 * ErrorPoints.PerSide) - 1));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Span<Vector<T>> Vectors<T>(T[] numbers, int count)
        where T : struct => MemoryMarshal.Cast<T, Vector<T>>(numbers.AsSpan())[..count];

    /// <summary>The vectors that hold so many numbers.</summary>
    private static int VectorsFor(int numbers) => (numbers + Vector<float>.Count - 1) / Vector<float>.Count;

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

        var error = Along(noise, Array.ConvertAll(ErrorPoints.Middles, z => z + Tolerances.Nudge));
        var tail = Along(noise with { Tail = noise.Tail + Tolerances.Nudge }, ErrorPoints.Middles);
        var outliers = Along(
            noise with
            {
                Outliers = noise.Outliers * Math.Exp(Tolerances.Nudge),
            },
            ErrorPoints.Middles
        );
        var stretch = Along(
            noise with
            {
                StretchUp = noise.StretchUp + Tolerances.Nudge,
                StretchDown = noise.StretchDown - Tolerances.Nudge,
            },
            ErrorPoints.Middles
        );
        var lean = Along(noise with { Lean = noise.Lean + Tolerances.Nudge }, ErrorPoints.Middles);
        var all = new Derivatives[logs.Length];
        for (var at = 0; at < all.Length; at++)
        {
            all[at] = new(Vector128.Create(tail[at], outliers[at], stretch[at], lean[at]), error[at]);
        }

        return all;
    }

    private ErrorIntegral IntegrateShape(int parameter) =>
        new([.. derivatives.Value.Zip(densities, (point, density) => (double)point.Shape[parameter] * density)]);

    /// <summary>The derivatives of the log density at one point.</summary>
    /// <param name="Shape">In the tail, the log of the outliers, the stretch and the lean.</param>
    /// <param name="Error">In the error.</param>
    private readonly record struct Derivatives(Vector128<float> Shape, float Error);

    private sealed class Buffers(TabulatedLaw law) : Kernel
    {
        private readonly int[] places = new int[law.effects.Length];
        private readonly float[] perSd = new float[law.effects.Length];
        private readonly float[] looked = new float[law.effects.Length];
        private LikelyKinds? likely;

        public override float Multiply(Observation value, Span<float> byKind, float factor)
        {
            Standardise(value, VectorsFor(byKind.Length));
            if (law.noise.IsInterval(value))
            {
                LookUpIntervals(value, byKind.Length);
                return Fold(byKind, factor);
            }

            var table = law.densities;
            var at = places.AsSpan(0, byKind.Length);
            var densities = looked.AsSpan(0, at.Length);
            for (var kind = 0; kind < at.Length; kind++)
            {
                densities[kind] = table[at[kind]];
            }

            return Fold(byKind, factor);
        }

        public override ValueSlopes[] Slopes(Observation[] values, ReadOnlySpan<int> kinds, ReadOnlySpan<float> chances)
        {
            likely ??= new(law);
            likely.Take(kinds, chances);
            return Array.ConvertAll(values, likely.SlopesOf);
        }

        /// <summary>Finds the chance of a rounded or censored value under each kind. A chance has no 1/sd.</summary>
        private void LookUpIntervals(Observation value, int kinds)
        {
            var distribution = law.distribution.Value;
            var seen = value.Value - law.noise.Mean;
            var gain = 1 - value.Removed;
            var reach = law.noise.Grain / 2;
            for (var kind = 0; kind < kinds; kind++)
            {
                var z = (seen - (gain * law.effects[kind])) * perSd[kind];
                var (low, high) = ErrorPlace.Around(z, reach * perSd[kind], value.Censoring);
                looked[kind] = (float)distribution.ChanceBetween(low, high);
            }

            Array.Fill(perSd, 1);
        }

        private void Standardise(Observation value, int count)
        {
            var seen = new Vector<float>((float)(value.Value - law.noise.Mean));
            var share = new Vector<float>((float)(1 / value.Precision));
            var gain = new Vector<float>((float)(1 - value.Removed));
            var squaredGain = gain * gain;
            var effects = Vectors(law.effects, count);
            var variances = Vectors(law.variances, count);
            var squaredWidths = Vectors(law.squaredWidths, count);
            var inverses = Vectors(perSd, count);
            var found = Vectors(places, count);
            for (var k = 0; k < effects.Length; k++)
            {
                var variance = (variances[k] * share) + (squaredWidths[k] * squaredGain);
                var inverse = Vector<float>.One / Vector.SquareRoot(variance);
                found[k] = PlacesOf((seen - (effects[k] * gain)) * inverse);
                inverses[k] = inverse;
            }
        }

        /// <summary>Rescales the entries, takes in the densities and finds the largest, all in one pass.</summary>
        private float Fold(Span<float> byKind, float factor)
        {
            var entries = MemoryMarshal.Cast<float, Vector<float>>(byKind);
            var inverses = Vectors(perSd, entries.Length);
            var densities = Vectors(looked, entries.Length);
            var largest = Vector<float>.Zero;
            for (var k = 0; k < entries.Length; k++)
            {
                var rescaled = Vector.MaxNative(entries[k] * factor, new Vector<float>(Floor));
                var product = rescaled * (inverses[k] * densities[k]);
                entries[k] = product;
                largest = Vector.MaxNative(largest, product);
            }

            var most = 0f;
            for (var lane = 0; lane < Vector<float>.Count; lane++)
            {
                most = float.MaxNative(most, largest[lane]);
            }

            for (var k = entries.Length * Vector<float>.Count; k < byKind.Length; k++)
            {
                byKind[k] = float.MaxNative(byKind[k] * factor, Floor) * (perSd[k] * looked[k]);
                most = float.MaxNative(most, byKind[k]);
            }

            return most;
        }
    }
}
