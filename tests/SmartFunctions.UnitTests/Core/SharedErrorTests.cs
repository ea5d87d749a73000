using MathNet.Numerics.LinearAlgebra;
using SmartFunctions.Core.Models;

namespace SmartFunctions.UnitTests.Core;

public class SharedErrorTests
{
    /// <summary>The new values are linear in the old, so unit vectors give their exact covariance.</summary>
    [Fact]
    public void Values_that_share_an_error_over_two_stages_become_independent_and_unbiased()
    {
        const double Shared = 0.7;
        double[] variances = [1, 2, 0.5, 3, 1.5];
        NoisyValue[] Separate(double[] values)
        {
            NoisyValue[] all = [.. values.Zip(variances, (value, variance) => new NoisyValue(value, variance))];
            var first = all.AsSpan(0, 3);
            return
            [
                .. SharedError.Separate(first, Shared),
                .. SharedError.Separate(all.AsSpan(3), Shared, NoisyValue.MeanOf(first)),
            ];
        }

        var map = Matrix<double>.Build.Dense(5, 5, (row, column) =>
            Separate([.. variances.Select((_, at) => at == column ? 1.0 : 0)])[row].Value
        );
        var covariance = map * (Matrix<double>.Build.DenseOfDiagonalArray(variances) + Shared) * map.Transpose();

        var stated = Separate([4, 4, 4, 4, 4]);
        Assert.All(stated, each => Assert.Equal(4, each.Value, 1e-12));
        Assert.All(covariance.EnumerateIndexed(), cell =>
            Assert.Equal(cell.Item1 == cell.Item2 ? stated[cell.Item1].Variance : 0, cell.Item3, 1e-9)
        );
        Assert.Equal(Shared + (1 / variances.Sum(variance => 1 / variance)), NoisyValue.MeanOf(stated).Variance, 1e-12);
    }
}
