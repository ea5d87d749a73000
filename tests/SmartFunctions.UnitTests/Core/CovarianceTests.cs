using MathNet.Numerics.LinearAlgebra;
using SmartFunctions.Core.Checks;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Units;

namespace SmartFunctions.UnitTests.Core;

/// <summary>
/// The references are covariance matrices written out by hand, and the multivariate Gaussian's density.
/// </summary>
public class CovarianceTests
{
    /// <summary>Tabulated values are rounded to 1/64, which moves log-odds by up to this much.</summary>
    private const double Rounding = 0.05;

    /// <summary>
    /// With independent u: e₁ = u₁, e₂ = −0.5e₁ + 2u₂, and e₃ = 0.3e₂ + 0.4e₁ + u₃. Stage 3 is shifted by 0.7.
    /// </summary>
    private static readonly NoiseShape Linked = NoiseShape.Standard with
    {
        Levels = [new(0, 0), new(0, Math.Log(2), [-0.5]), new(0.7, 0, [0.3, 0.4])],
    };

    private static readonly double[,] LinkedMatrix =
    {
        { 1, -0.5, 0.25 },
        { -0.5, 4.25, 1.075 },
        { 0.25, 1.075, 1.4225 },
    };

    [Fact]
    public void Links_and_scales_give_the_covariance_of_their_regressions() =>
        Assert.All(LinkedMatrix.Cast<double>().Zip(StageCovariance.Matrix(Linked).Cast<double>()), pair =>
            Assert.Equal(pair.First, pair.Second, 1e-12)
        );

    [Fact]
    public void The_strongest_correlation_is_that_of_stages_2_and_3() =>
        Assert.Equal(1.075 / Math.Sqrt(4.25 * 1.4225), StageCovariance.StrongestCorrelation(Linked), 1e-12);

    [Theory]
    [InlineData(0.1, -0.4, 0.9)]
    [InlineData(2.5, -1.0, 3.1)]
    [InlineData(-1.0, 5.0, 2.0)]
    public void Tied_stages_are_weighed_by_the_inverse_covariance(double first, double second, double third)
    {
        Observation[] values = [new(first, 1), new(second, 1, Stage: 1), new(third, 1, Stage: 2)];
        Assert.Equal(ExactOdds([first, second, third - 0.7], LinkedMatrix), Odds(Linked, values), Rounding);
    }

    /// <summary>Stage 2 has three repeats that correlate by 0.6, and a fourth from another batch.</summary>
    [Fact]
    public void Only_repeats_of_one_batch_share_an_error()
    {
        var noise = NoiseShape.Standard with { Levels = [new(0, 0), new(0, 0, RepeatCorrelation: 0.6)] };
        double[] raw = [0.5, 2.2, 1.9, 2.6, 0.3];
        Observation[] values =
        [
            .. raw.Select((value, at) => new Observation(value, 1, Math.Min(at, 1)) { OpensBatch = at == 4 }),
        ];
        double[,] matrix =
        {
            { 1, 0, 0, 0, 0 },
            { 0, 1, 0.6, 0.6, 0 },
            { 0, 0.6, 1, 0.6, 0 },
            { 0, 0.6, 0.6, 1, 0 },
            { 0, 0, 0, 0, 1 },
        };
        Assert.Equal(ExactOdds(raw, matrix), Odds(noise, values), Rounding);
    }

    /// <summary>Standard errors of 0.5 and 2 multiply the rows and the columns of the covariance.</summary>
    [Fact]
    public void Given_standard_errors_scale_the_covariance()
    {
        Observation[] values = [new(1.2, Precision: 4), new(3, Precision: 0.25, Stage: 1)];
        double[,] matrix =
        {
            { 0.25, -0.5 },
            { -0.5, 17 },
        };
        Assert.Equal(ExactOdds([1.2, 3], matrix), Odds(Linked, values), 2 * Rounding);
    }

    /// <summary>Values s and t stages in share 0.7 × 0.8^|s − t| of their variance, also across gaps.</summary>
    [Theory]
    [InlineData(0, 1, 2, 3, 4)]
    [InlineData(0, 1, 2, 9, 11)]
    [InlineData(0, 3, 3, 3, 7)]
    public void An_error_that_persists_fades_with_the_lag(params int[] stages)
    {
        var noise = NoiseShape.Standard with { Persistence = new(Share: 0.7, Retention: 0.8) };
        double[] raw = [2.4, 2.9, 1.8, 1.1, 0.2];
        var matrix = Matrix<double>.Build.Dense(5, 5, (row, column) =>
            row == column ? 1 : 0.7 * Math.Pow(0.8, Math.Abs(stages[row] - stages[column]))
        );
        Observation[] values = [.. raw.Zip(stages, (value, stage) => new Observation(value, 1, stage))];
        Assert.Equal(ExactOdds(raw, matrix.ToArray()), Odds(noise, values), 2 * Rounding);
    }

    /// <summary>Each stage's error is the link times the last, plus a new part that keeps its variance.</summary>
    [Theory]
    [InlineData(0.5, true)]
    [InlineData(-0.5, false)]
    [InlineData(0.02, false)]
    [InlineData(0, false)]
    public void The_variogram_rises_where_neighbouring_stages_are_alike(double link, bool rises)
    {
        var later = new StageLevel(0, Math.Log(1 - (link * link)) / 2, [link]);
        var noise = NoiseShape.Standard with { Levels = [default, later, later, later, later] };
        Assert.Equal(rises, Variogram.Of(noise).Rises);
    }

    [Fact]
    public void One_close_pair_of_stages_is_no_rising_variogram()
    {
        var noise = NoiseShape.Standard with { Levels = [default, default, new(0, 0, [0.8]), default, default] };
        Assert.False(Variogram.Of(noise).Rises);
    }

    [Fact]
    public void Stages_that_are_alike_and_independent_leave_no_uncertainty()
    {
        Assert.Equal(0, StageCovariance.Uncertainty(NoiseShape.Standard with { Levels = new StageLevel[4] }));
        Assert.InRange(StageCovariance.Uncertainty(Linked), 0.3, 0.6);
    }

    private static double Odds(NoiseShape noise, Observation[] values) =>
        new Scorer(ScorerTests.TwoGroups() with { Noise = noise, SeparateValues = true }).ChancesOf(values).NullLogOdds;

    /// <summary>ln 9 + ln N(x; 0, Σ) − ln N(x; 2, Σ).</summary>
    private static double ExactOdds(double[] values, double[,] covariance)
    {
        var inverse = Matrix<double>.Build.DenseOfArray(covariance).Inverse();
        var x = Vector<double>.Build.Dense(values);
        return Math.Log(9) - (x * inverse * x / 2) + ((x - 2) * inverse * (x - 2) / 2);
    }
}
