using MathNet.Numerics.Distributions;
using SmartFunctions.Core;
using SmartFunctions.Core.Engine;
using SmartFunctions.Core.Fitting;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Units;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.UnitTests.Core;

/// <summary>The fit meets 6,000 units that were drawn from a known law, and must find that law's parameters.</summary>
public class FitTests
{
    private const int Units = 6000;

    private static readonly int[] FourStages = [0, 1, 2, 3];

    /// <summary>
    /// A Laplace law of scale 0.5 has e⁻³ of its weight beyond 1.5, and e⁻¹ − e⁻³ between 0.5 and 1.5.
    /// </summary>
    [Fact]
    public void Dense_effects_are_taken_for_effects()
    {
        var model = Fit(FourStages, random => Around(Laplace.Sample(random, 0, 0.5), 4, random.Gaussian));

        Assert.True(model.SignalsEvident);
        Assert.Equal(Math.Exp(-3), model.SignalShare(), 0.015);
        Assert.Equal(
            Math.Exp(-1) - Math.Exp(-3),
            model.Atoms.Where(atom => atom.IsSmall).Sum(atom => atom.Weight),
            0.07
        );
        Assert.Equal(1, model.Noise.CoreSd(), 0.04);
    }

    [Fact]
    public void Pure_noise_shows_no_signal_and_no_departure()
    {
        var model = Fit(FourStages, random => Around(0, 4, random.Gaussian));

        Assert.False(model.SignalsEvident);
        Assert.InRange(model.SignalShare(), 0, 0.001);
        Assert.InRange(model.Noise.ScaleVariance, 0, 0.01);
        Assert.Equal(0, StageCovariance.StrongestCorrelation(model.Noise), 0.04);
    }

    /// <summary>
    /// A factor with loadings of ±0.6 makes stages 1 and 2 correlate by −0.36. What all pairs share, −0.12, passes for
    /// effects.
    /// </summary>
    [Fact]
    public void A_hidden_factor_is_found_as_correlation_between_stages()
    {
        var model = Fit([0, 1, 2], random =>
        {
            var factor = random.Gaussian();
            var effect = Sparse(random);
            return
            [
                effect + (0.6 * factor) + (0.8 * random.Gaussian()),
                effect - (0.6 * factor) + (0.8 * random.Gaussian()),
                effect + random.Gaussian(),
            ];
        });

        var covariance = StageCovariance.Matrix(model.Noise);
        Assert.InRange(covariance[0, 1] / Math.Sqrt(covariance[1, 1]), -0.42, -0.2);
        Assert.Equal(0.05, model.SignalShare(), 0.01);
    }

    [Fact]
    public void A_stage_s_shift_and_noise_are_found()
    {
        var model = Fit([0, 1, 2], random =>
        {
            var effect = Sparse(random);
            return [effect + random.Gaussian(), effect + 0.4 + random.Gaussian(), effect + (1.5 * random.Gaussian())];
        });

        Assert.Equal(0.4, model.Noise.LevelOf(1).Shift, 0.06);
        Assert.Equal(Math.Log(1.5), model.Noise.LevelOf(2).LogScale, 0.05);
    }

    [Fact]
    public void Uneven_scales_are_found_and_not_taken_for_signals()
    {
        var model = Fit([0, 1, 2, 3, 4, 5], random =>
        {
            var scale = Math.Exp(0.5 * random.Gaussian());
            return Around(0, 6, () => scale * random.Gaussian());
        });

        Assert.Equal(0.5, Math.Sqrt(model.Noise.ScaleVariance), 0.05);
        Assert.False(model.SignalsEvident);
    }

    /// <summary>Stage 2 has three repeats, which share 0.6² of their variance.</summary>
    [Fact]
    public void An_error_that_repeats_share_is_found_and_not_taken_for_an_effect()
    {
        var model = Fit([0, 1, 1, 1, 2], random =>
        {
            var effect = Sparse(random);
            var shared = 0.6 * random.Gaussian();
            return
            [
                effect + random.Gaussian(),
                .. Around(effect + shared, 3, () => 0.8 * random.Gaussian()),
                effect + random.Gaussian(),
            ];
        });

        Assert.Equal(0.36, model.Noise.LevelOf(1).RepeatCorrelation, 0.05);
        Assert.Equal(0.05, model.SignalShare(), 0.01);
    }

    [Fact]
    public void Heavy_tails_are_found()
    {
        var model = Fit(FourStages, random => Around(Sparse(random), 4, () => StudentT.Sample(random, 0, 1, 4)));

        Assert.Equal(1.0 / 4, model.Noise.Tail, 0.06);
    }

    private static double Sparse(Random random) => random.NextDouble() < 0.05 ? 3 : 0;

    private static double[] Around(double effect, int values, Func<double> error) =>
        [.. Enumerable.Range(0, values).Select(_ => effect + error())];

    private static Model Fit(int[] stages, Func<Random, double[]> draw)
    {
        var random = Draws.From(1);
        var all = Enumerable.Range(0, Units);
        var units = new UnitHistories(
            [.. all.Select(unit => (long)unit)],
            new Decision[Units],
            [.. Enumerable.Range(0, Units + 1).Select(unit => unit * stages.Length)],
            [.. all.SelectMany(_ => draw(random))],
            []
        )
        {
            Stages = [.. all.SelectMany(_ => stages.Select(stage => (ushort)stage))],
        };
        var scale = new Scale(Centre: 0, Spread: 1, TypicalError: 1);
        var evidence = new Evidence(
            Summary.Of(units, scale, keepValues: true),
            scale,
            stages[^1] + 1,
            Last: null,
            HasRepeats: true
        );
        return Recipe.For(new ScreenSettings()).Prior.Fit(evidence)!.Model;
    }
}
