using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;

namespace SmartFunctions.Core.Fitting;

/// <summary>
/// Shrinks one estimate per level toward their mean, under a Gaussian prior in which neighbouring bins are alike and
/// categories are independent. The prior's variance is chosen by its marginal likelihood, which also says whether the
/// levels differ at all.
/// </summary>
/// <param name="bins">The number of bins, which come before the categories.</param>
/// <param name="estimates">The estimates.</param>
/// <param name="precisions">One over the variance of each.</param>
internal sealed class Smoother(int bins, double[] estimates, double[] precisions)
{
    /// <summary>
    /// Bins this far apart have a correlation of 1/e. A prior of this shape follows steps as well as curves.
    /// </summary>
    private const double BinsAlike = 12;

    /// <summary>The prior standard deviations that are tried, in logs of the odds or of the noise.</summary>
    private static readonly double[] Spreads = [0.1, 0.2, 0.4, 0.8, 1.6];

    private readonly double mean = TensorPrimitives.Dot<double>(estimates, precisions) / precisions.Sum();

    /// <summary>The best prior variance, and its gain in log-likelihood over equal levels.</summary>
    public (double Variance, double Gain) Best() =>
        Spreads.Select(sd => (Variance: sd * sd, Fit(sd * sd).Gain)).MaxBy(each => each.Gain);

    public (double[] Values, double Gain) Fit(double variance)
    {
        var pulls = estimates.Zip(precisions, (estimate, precision) => precision * (estimate - mean)).ToArray();
        var prior = Matrix<double>.Build.Dense(bins, bins, (i, j) => variance * Math.Exp(-Math.Abs(i - j) / BinsAlike));
        var system = (
            Matrix<double>.Build.DenseIdentity(bins)
            + (Matrix<double>.Build.DenseOfDiagonalArray(precisions[..bins]) * prior)
        ).LU();
        var ofBins = prior * system.Solve(Vector<double>.Build.Dense(pulls[..bins]));
        double[] shifts =
        [
            .. ofBins,
            .. pulls[bins..]
                .Zip(precisions[bins..], (pull, precision) => variance * pull / (1 + (variance * precision))),
        ];
        var logDeterminant =
            system.U.Diagonal().Sum(pivot => Math.Log(Math.Abs(pivot)))
            + precisions[bins..].Sum(precision => Math.Log(1 + (variance * precision)));
        return (
            Array.ConvertAll(shifts, shift => mean + shift),
            (TensorPrimitives.Dot<double>(pulls, shifts) - logDeterminant) / 2
        );
    }
}
