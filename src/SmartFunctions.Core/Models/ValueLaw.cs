using System.Numerics.Tensors;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Models;

/// <summary>
/// The distribution of one value, for each of a list of atoms. Fitting and scoring know the noise only through this.
/// It takes values that <see cref="StageCovariance"/> has decorrelated. One instance serves one thread.
/// </summary>
internal abstract class ValueLaw
{
    /// <summary>Writes the log density of the value under each atom, or the log chance of its interval.</summary>
    public abstract void LogDensities(Observation value, Span<double> byAtom);

    /// <summary>
    /// The chance of a smaller value and of this very one, when the atoms have these weights, which sum to 1.
    /// </summary>
    public abstract (double Below, double At) Chances(Observation value, ReadOnlySpan<double> weights);

    /// <summary>Turns logs into proportional weights, the largest 1 and none zero. Returns the largest log.</summary>
    public static double Exponentiate(Span<double> logs)
    {
        var largest = TensorPrimitives.Max<double>(logs);
        TensorPrimitives.Subtract<double>(logs, largest, logs);
        TensorPrimitives.Max<double>(logs, Tolerances.LogFloor, logs);
        TensorPrimitives.Exp<double>(logs, logs);
        return largest;
    }
}
