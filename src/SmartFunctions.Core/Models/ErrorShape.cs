using System.Numerics;
using System.Numerics.Tensors;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Models;

/// <summary>
/// The distribution of a standardised error. It starts from t, which is Student's with 1/Tail degrees of freedom. Each
/// side is stretched to t + κt², or for κ under zero squeezed by the inverse of that, and widened by 1 ± Lean. The
/// whole is centred on its mean. With probability Outliers the error comes from a wide Cauchy distribution instead.
/// </summary>
internal sealed class ErrorShape
{
    /// <summary>Outliers are this many times as wide as the noise, which sets them apart from its own tails.</summary>
    private const double OutlierWidth = 6;

    private readonly NoiseShape noise;
    private readonly bool isSkewed;
    private readonly double mean;

    private readonly double logStudentConstant;
    private readonly double[] squares;
    private readonly double[] slopes;

    /// <summary>Prepares to take this many errors at a time.</summary>
    public ErrorShape(NoiseShape noise, int length)
    {
        this.noise = noise;
        isSkewed = IsSkewed(noise);
        squares = new double[length];
        slopes = new double[length];
        logStudentConstant = noise.Tail == 0 ? 0 : StudentT.PDFLn(0, 1, 1 / noise.Tail, 0);
        double Side(double t, double lean, double stretch) =>
            Math.Pow(1 + lean, 2) * Bend(t, stretch).At * Normal.PDF(0, 1, t);
        double Lopsidedness(double t) => Side(t, noise.Lean, noise.StretchUp) - Side(t, -noise.Lean, noise.StretchDown);
        mean = isSkewed ? Integrate.GaussLegendre(Lopsidedness, 0, OutlierWidth, order: 32) : 0;
    }

    /// <summary>Half the central 68% of the error.</summary>
    public static double CoreWidth(NoiseShape noise) =>
        IsSkewed(noise)
            ? (Quantile(noise, Normal.CDF(0, 1, 1)) - Quantile(noise, Normal.CDF(0, 1, -1))) / 2
            : WidthOfTails(noise);

    /// <summary>
    /// How much further the highest tenth lies from the median than the lowest does, from −1 to 1 (Kelly's measure).
    /// </summary>
    public static double Skew(NoiseShape noise)
    {
        var low = Quantile(noise, 0.1);
        var high = Quantile(noise, 0.9);
        return (high + low - (2 * Quantile(noise, 0.5))) / (high - low);
    }

    /// <summary>
    /// The standard deviation of the error, without gross outliers and as far out as those begin. Where a pile hides
    /// one side, it is the width of the other.
    /// </summary>
    public static double Sd(NoiseShape noise)
    {
        if (noise.ClosedSide != 0)
        {
            return Math.Abs(Quantile(noise, Normal.CDF(0, 1, -noise.ClosedSide)) - Quantile(noise, 0.5));
        }
        double[] errors = Generate.LinearSpaced(length: 201, -OutlierWidth, OutlierWidth);
        var densities = new double[errors.Length];
        new ErrorShape(noise with { Outliers = 0 }, errors.Length).LogDensities(errors, densities);
        ValueLaw.Exponentiate(densities);
        return Math.Sqrt(errors.Zip(densities, (error, density) => error * error * density).Sum() / densities.Sum());
    }

    public void LogDensities(ReadOnlySpan<double> errors, Span<double> logs)
    {
        if (isSkewed)
        {
            StraightenAll(errors);
        }

        var straight = isSkewed ? squares : errors;
        TensorPrimitives.Multiply<double>(straight, straight, squares);
        CoreLogDensities(logs);
        if (noise.Outliers > 0)
        {
            AddOutliers(errors, logs);
        }
        else if (isSkewed)
        {
            TensorPrimitives.Log<double>(slopes, slopes);
            TensorPrimitives.Add<double>(logs, slopes, logs);
        }
    }

    /// <summary>
    /// The chance of a smaller error. Student's t is turned into a Gaussian by Wallace's (1959) formula.
    /// </summary>
    public double Below(double error)
    {
        var t = Straighten(error).At;
        if (noise.Tail > 0)
        {
            var freedom = 1 / noise.Tail;
            t =
                Math.Sign(t)
                * ((8 * freedom) + 1)
                / ((8 * freedom) + 3)
                * Math.Sqrt(freedom * Math.Log(1 + (t * t / freedom)));
        }

        var tail = Normal.CDF(0, 1, -Math.Abs(t));
        var ofCore = t < 0 ? (1 - noise.Lean) * tail : 1 - ((1 + noise.Lean) * tail);
        var ofOutliers = noise.Outliers > 0 ? Cauchy.CDF(0, OutlierWidth, error) : 0;
        return ((1 - noise.Outliers) * ofCore) + (noise.Outliers * ofOutliers);
    }

    /// <summary>The 84th percentile of Student's t, by its series in one over the degrees of freedom.</summary>
    private static double WidthOfTails(NoiseShape noise) => 1 + (noise.Tail / 2) + (noise.Tail * noise.Tail / 4);

    /// <summary>A quantile of the error's core, counted from its mode.</summary>
    private static double Quantile(NoiseShape noise, double share)
    {
        var isUp = 2 * share > 1 - noise.Lean;
        var width = isUp ? 1 + noise.Lean : 1 - noise.Lean;
        var distance = -WidthOfTails(noise) * Normal.InvCDF(0, 1, (isUp ? 1 - share : share) / width);
        return (isUp ? width : -width) * Bend(distance, isUp ? noise.StretchUp : noise.StretchDown).At;
    }

    private static bool IsSkewed(NoiseShape noise) => noise.StretchUp != 0 || noise.StretchDown != 0 || noise.Lean != 0;

    /// <summary>A distance stretched by κ, and the derivative. Bending by −κ undoes it.</summary>
    private static (double At, double Slope) Bend(double distance, double stretch)
    {
        if (stretch >= 0)
        {
            return (distance * (1 + (stretch * distance)), 1 + (2 * stretch * distance));
        }

        var root = Math.Sqrt(1 - (4 * stretch * distance));
        return (2 * distance / (1 + root), 1 / root);
    }

    /// <summary>The t behind an error, and the factor on its density.</summary>
    private (double At, double Slope) Straighten(double error)
    {
        var bent = error + mean;
        var (at, slope) =
            bent > 0
                ? Bend(bent / (1 + noise.Lean), -noise.StretchUp)
                : Bend(-bent / (1 - noise.Lean), -noise.StretchDown);
        return (Math.CopySign(at, bent), slope);
    }

    /// <summary>
    /// <see cref="Straighten"/> of many errors, without the signs. A fit spends much of its time here.
    /// </summary>
    private void StraightenAll(ReadOnlySpan<double> errors)
    {
        var one = Vector<double>.One;
        var at = 0;
        for (; at + Vector<double>.Count <= errors.Length; at += Vector<double>.Count)
        {
            var bent = new Vector<double>(errors[at..]) + Vector.Create(mean);
            var isUp = Vector.GreaterThan(bent, Vector<double>.Zero);
            var width = Vector.ConditionalSelect(isUp, Vector.Create(1 + noise.Lean), Vector.Create(1 - noise.Lean));
            var stretch = -Vector.ConditionalSelect(
                isUp,
                Vector.Create(noise.StretchUp),
                Vector.Create(noise.StretchDown)
            );
            var distance = Vector.Abs(bent) / width;
            var root = Vector.SquareRoot(Vector.Abs(one - (4 * stretch * distance)));
            var isSqueezed = Vector.LessThan(stretch, Vector<double>.Zero);
            Vector
                .ConditionalSelect(isSqueezed, 2 * distance / (one + root), distance * (one + (stretch * distance)))
                .CopyTo(squares, at);
            Vector.ConditionalSelect(isSqueezed, one / root, one + (2 * stretch * distance)).CopyTo(slopes, at);
        }

        for (; at < errors.Length; at++)
        {
            (squares[at], slopes[at]) = Straighten(errors[at]);
        }
    }

    private void CoreLogDensities(Span<double> logs)
    {
        if (noise.Tail == 0)
        {
            TensorPrimitives.Divide<double>(squares, -2, logs);
            TensorPrimitives.Subtract<double>(logs, Constants.LogSqrt2Pi, logs);
            return;
        }

        TensorPrimitives.Multiply<double>(squares, noise.Tail, logs);
        TensorPrimitives.Add<double>(logs, 1, logs);
        TensorPrimitives.Log<double>(logs, logs);
        TensorPrimitives.Multiply<double>(logs, -((1 / noise.Tail) + 1) / 2, logs);
        TensorPrimitives.Add<double>(logs, logStudentConstant, logs);
    }

    private void AddOutliers(ReadOnlySpan<double> errors, Span<double> logs)
    {
        TensorPrimitives.Max<double>(logs, Tolerances.LogFloor, logs);
        TensorPrimitives.Exp<double>(logs, logs);
        if (isSkewed)
        {
            TensorPrimitives.Multiply<double>(logs, slopes, logs);
        }

        TensorPrimitives.Multiply<double>(errors, errors, squares);
        TensorPrimitives.Add<double>(squares, OutlierWidth * OutlierWidth, squares);
        TensorPrimitives.Divide<double>(noise.Outliers * OutlierWidth / Math.PI, squares, squares);
        TensorPrimitives.MultiplyAdd<double>(logs, 1 - noise.Outliers, squares, logs);
        TensorPrimitives.Log<double>(logs, logs);
    }
}
