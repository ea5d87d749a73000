using System.Numerics.Tensors;

namespace SmartFunctions.Core.Fitting;

/// <summary>
/// The estimators of Jin and Cai (2007), from the empirical characteristic function of binned values on a unit scale.
/// </summary>
internal static class JinCai
{
    /// <summary>
    /// The grids on which the formulas below are read: t up to 5 for the null, and t and ξ for the share.
    /// </summary>
    private const double NullStep = 0.005;

    private const int NullSteps = 1000;
    private const double ShareStep = 0.1;
    private const int XiSteps = 100;

    /// <summary>Their γ: the null is read where the characteristic function falls to p^−γ.</summary>
    private const double Gamma = 0.1;

    /// <summary>
    /// With C(t) = mean cos(tx) and S(t) = mean sin(tx), at the first t where √(C² + S²) ≤ p^−0.1:
    /// σ² = −(CC′ + SS′)/(t(C² + S²)) and μ₀ = (CS′ − C′S)/(C² + S²).
    /// </summary>
    public static NullDistribution Null(double[] values, double[] counts)
    {
        var units = counts.Sum();
        var cosines = new double[values.Length];
        var sines = new double[values.Length];
        var moments = new double[values.Length];
        TensorPrimitives.Multiply<double>(values, counts, moments);
        for (var step = 1; step <= NullSteps; step++)
        {
            var t = step * NullStep;
            TensorPrimitives.Multiply<double>(values, t, cosines);
            TensorPrimitives.Sin<double>(cosines, sines);
            TensorPrimitives.Cos<double>(cosines, cosines);
            var c = TensorPrimitives.Dot<double>(cosines, counts) / units;
            var s = TensorPrimitives.Dot<double>(sines, counts) / units;
            var squared = (c * c) + (s * s);
            if (squared <= Math.Pow(units, -2 * Gamma))
            {
                var dc = -TensorPrimitives.Dot<double>(sines, moments) / units;
                var ds = TensorPrimitives.Dot<double>(cosines, moments) / units;
                var variance = -((c * dc) + (s * ds)) / (t * squared);
                if (variance > 0)
                {
                    return new NullDistribution(((c * ds) - (dc * s)) / squared, Math.Sqrt(variance));
                }

                break;
            }
        }

        throw new InputException(
            "the Jin–Cai estimate of the null does not exist for these values: they are too few or too discrete. "
                + "Give the null's mean and sd, or use method adaptive."
        );
    }

    /// <summary>
    /// The largest, over t from 0 to √(ln p), of 1 − Σ w·exp(t²ξ²/2)·mean cos(tξz) / Σ w, with ξ = 0, 0.01, … 1 and w =
    /// 1 − ξ.
    /// </summary>
    public static double SignalShare(double[] z, double[] counts)
    {
        var units = counts.Sum();
        var cosines = new double[z.Length];
        var largest = 0.0;
        for (var step = 1; step * ShareStep <= Math.Sqrt(Math.Log(units)); step++)
        {
            var sum = 0.0;
            var weights = 0.0;
            for (var i = 0; i < XiSteps; i++)
            {
                var frequency = step * ShareStep * i / XiSteps;
                var weight = 1 - ((double)i / XiSteps);
                TensorPrimitives.Multiply<double>(z, frequency, cosines);
                TensorPrimitives.Cos<double>(cosines, cosines);
                sum +=
                    weight
                    * Math.Exp(frequency * frequency / 2)
                    * TensorPrimitives.Dot<double>(cosines, counts)
                    / units;
                weights += weight;
            }

            largest = Math.Max(largest, 1 - (sum / weights));
        }

        return largest;
    }
}
