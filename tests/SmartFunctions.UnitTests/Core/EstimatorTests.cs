using MathNet.Numerics.Distributions;
using SmartFunctions.Core;
using SmartFunctions.Core.Fitting;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Policy;

namespace SmartFunctions.UnitTests.Core;

/// <summary>The reference values are exact: the data are the bins of a known density.</summary>
public class EstimatorTests
{
    private static readonly double[] Grid = [.. Enumerable.Range(-400, 801).Select(i => i / 40.0)];

    [Fact]
    public void Jin_Cai_recovers_a_shifted_and_scaled_null()
    {
        var estimate = JinCai.Null(Grid, Counts(x => Normal.PDF(0.3, 1.2, x)));
        Assert.Equal(0.3, estimate.Mean, 1e-6);
        Assert.Equal(1.2, estimate.Sd, 1e-6);
    }

    [Fact]
    public void Jin_Cai_without_a_crossing_is_an_error() =>
        Assert.Contains(
            "Jin–Cai",
            Assert.Throws<InputException>(() => JinCai.Null([0, 1], [9990, 10])).Message,
            StringComparison.Ordinal
        );

    [Theory]
    [InlineData(0)]
    [InlineData(0.1)]
    public void Jin_Cai_recovers_the_share_of_strong_signals(double share) =>
        Assert.Equal(
            share,
            JinCai.SignalShare(Grid, Counts(x => ((1 - share) * Normal.PDF(0, 1, x)) + (share * Normal.PDF(4, 1, x)))),
            0.002
        );

    [Fact]
    public void The_NPMLE_meets_its_optimality_condition_and_finds_the_atoms()
    {
        var counts = Counts(x => (0.9 * Normal.PDF(0, 1, x)) + (0.1 * Normal.PDF(3, 1, x)));
        double[] atoms = [.. Enumerable.Range(-100, 301).Select(k => k / 25.0)];
        var columns = Array.ConvertAll(atoms, atom => Array.ConvertAll(Grid, x => Normal.PDFLn(atom, 1, x)));
        Npmle.Exponentiate(columns);
        var weights = Npmle.Fit(columns, counts);
        var mixture = Npmle.Mix(columns, weights);
        Assert.All(columns, column =>
            Assert.InRange(
                column.Select((likelihood, i) => counts[i] * likelihood / mixture[i]).Sum() / counts.Sum(),
                0,
                1 + 1e-6
            )
        );
        Assert.Equal(0.1, weights.Where((_, k) => Math.Abs(atoms[k] - 3) < 0.3).Sum(), 0.001);
    }

    // One atom: n is the least with Φ(z_γ − μ√n) ≤ α/(1 − α)·π(1 − γ)/(1 − π).
    [Theory]
    [InlineData(0.01, 2, 7)]
    [InlineData(0.05, 3, 3)]
    [InlineData(0.05, 5, 1)]
    public void The_fixed_design_matches_the_closed_form(double pi, double effect, int repeats) =>
        Assert.Equal(
            repeats,
            FixedDesign.Repeats(GivenPrior.Of(new Prior(pi, [effect]), new NoiseShape(0, 1), 1), 0.05, 0.05)
        );

    private static double[] Counts(Func<double, double> density) =>
        Array.ConvertAll(Grid, x => 100_000 * density(x) / 40);
}
