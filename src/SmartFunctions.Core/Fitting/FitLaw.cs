using System.Numerics.Tensors;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Fitting;

/// <summary>The posterior means of the derivatives of one decorrelated value's log density.</summary>
internal struct ValueSlopes
{
    /// <summary>In the null's mean.</summary>
    public double Mean;

    /// <summary>In its stage's shift.</summary>
    public double Shift;

    /// <summary>In the share of the effect that it keeps.</summary>
    public double Gain;

    /// <summary>In the log of the standard deviation of its error.</summary>
    public double LogScale;

    public double Growth;
    public double Tail;
    public double LogOutliers;
    public double Stretch;
    public double Lean;
}

/// <summary>
/// The law of one value for each kind of unit, in the form that a fit needs: quick, in single precision, and with
/// derivatives. Threads may share it, each with a <see cref="Kernel"/> of its own.
/// </summary>
internal abstract class FitLaw
{
    /// <summary>No density is taken to be under this, which keeps products of two clear of denormal numbers.</summary>
    public const float Floor = 1e-15f;

    public static FitLaw Of(NoiseShape noise, Atom[] kinds) =>
        noise.Counted is null ? new TabulatedLaw(noise, kinds) : new NudgedLaw(noise, kinds);

    /// <summary>Multiplies each entry by a factor, and keeps it from falling under the floor.</summary>
    public static void Rescale(Span<float> byKind, float factor)
    {
        TensorPrimitives.Multiply<float>(byKind, factor, byKind);
        TensorPrimitives.MaxNumber<float>(byKind, Floor, byKind);
    }

    public abstract Kernel Open();

    /// <summary>The law with one thread's buffers.</summary>
    internal abstract class Kernel
    {
        /// <summary>
        /// Rescales each kind's entry, and multiplies it by the value's density under that kind. Returns the largest.
        /// </summary>
        public abstract float Multiply(Observation value, Span<float> byKind, float factor);

        /// <summary>The slopes of each of a unit's values, when it is of these kinds with these chances.</summary>
        public abstract ValueSlopes[] Slopes(
            Observation[] values,
            ReadOnlySpan<int> kinds,
            ReadOnlySpan<float> chances
        );
    }
}
