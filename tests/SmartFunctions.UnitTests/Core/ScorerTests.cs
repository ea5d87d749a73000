using MathNet.Numerics.Distributions;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Units;

namespace SmartFunctions.UnitTests.Core;

/// <summary>The references are Bayes' rule written out, with the densities of Math.NET.</summary>
public class ScorerTests
{
    /// <summary>Tabulated values are rounded to 1/64, which moves log-odds by up to this much.</summary>
    private const double Rounding = 0.03;

    private static readonly Scale Plain = new(Centre: 0, Spread: 1, TypicalError: 1);

    /// <summary>A tenth of the units have an effect of 2.</summary>
    internal static Model TwoGroups(double tail = 0) =>
        Model.TwoGroups(new NoiseShape(0, 1, tail), 0.1, [new Atom(2, 0, IsSignal: true, 1)]);

    /// <summary>The log-odds are ln 9 − Σ(2x − 2).</summary>
    [Theory]
    [InlineData(0.0)]
    [InlineData(1.3)]
    [InlineData(-30.0)]
    [InlineData(0.4, 2.9, 1.7)]
    public void Gaussian_values_give_the_log_odds_of_a_likelihood_ratio_test(params double[] values) =>
        Assert.Equal(Math.Log(9) - values.Sum(x => (2 * x) - 2), Odds(TwoGroups(), new Series(values), Plain), 1e-9);

    [Fact]
    public void Values_count_by_their_precision_on_the_scale_of_the_input()
    {
        var scale = new Scale(Centre: 100, Spread: 10, TypicalError: 10);
        double LogRatio(double x, double error) => Normal.PDFLn(100, error, x) - Normal.PDFLn(120, error, x);

        var odds = Odds(TwoGroups(), new Series([112, 131], [5, 30]), scale);

        Assert.Equal(Math.Log(9) + LogRatio(112, 5) + LogRatio(131, 30), odds, 1e-9);
    }

    [Fact]
    public void Heavy_tails_discount_a_lone_wild_value()
    {
        double[] values = [0.1, 12, -0.3];
        var expected = Math.Log(9) + values.Sum(x => StudentT.PDFLn(0, 1, 4, x) - StudentT.PDFLn(2, 1, 4, x));

        var odds = Odds(TwoGroups(tail: 0.25) with { SeparateValues = true }, new Series(values), Plain);

        Assert.Equal(expected, odds, Rounding);
    }

    [Fact]
    public void A_unit_without_values_has_its_prior_odds() =>
        Assert.Equal(Math.Log(9), Odds(TwoGroups(), default, Plain), 1e-12);

    /// <summary>At x = 3, effects of 2 and 4 are equally likely, so the paper's plug-in effect is 3.</summary>
    [Fact]
    public void The_plug_in_score_uses_the_posterior_mean_effect()
    {
        var model = Model.TwoGroups(NoiseShape.Standard, 0.1, [new Atom(2, 0, true, 1), new Atom(4, 0, true, 1)]);

        var odds = Odds(model with { PlugIn = true }, new Series([3]), Plain);

        Assert.Equal(Math.Log(9) - 4.5, odds, 1e-9);
    }

    /// <summary>
    /// At x = 1, a discovery is upward. It is false at an effect of 0, at 0.3, which is too near zero, and at the two
    /// effects of the wrong sign. The small effect of 1 counts on neither side, and both large ones must be found.
    /// </summary>
    [Fact]
    public void By_size_a_discovery_is_false_near_zero_or_with_the_wrong_sign()
    {
        Atom[] atoms =
        [
            new(-2, 0, IsSignal: true, 0.1),
            new(-1, 0, IsSignal: false, 0.1) { IsSmall = true },
            new(0, 0, IsSignal: false, 0.4),
            new(0.3, 0, IsSignal: false, 0.1),
            new(1, 0, IsSignal: false, 0.2) { IsSmall = true },
            new(2, 0, IsSignal: true, 0.1),
        ];
        var joint = Array.ConvertAll(atoms, atom => atom.Weight * Normal.PDF(atom.Effect, 1, 1));

        var chances = new Scorer(new Model(NoiseShape.Standard, atoms) { BySize = true }).ChancesOf([
            new Observation(1, 1),
        ]);

        Assert.Equal(joint[..4].Sum() / joint.Sum(), chances.False, 1e-9);
        Assert.Equal((joint[0] + joint[5]) / joint.Sum(), chances.Signal, 1e-9);
    }

    private static double Odds(Model model, Series series, Scale scale)
    {
        var scorer = new Scorer(model);
        return scorer.ChancesOf(scorer.Observe(series, scale)).NullLogOdds;
    }
}
