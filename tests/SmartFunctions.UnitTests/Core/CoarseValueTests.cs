using MathNet.Numerics.Distributions;
using SmartFunctions.Core.Fitting;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Units;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.UnitTests.Core;

/// <summary>How rounded and censored values are recognised, and their law.</summary>
public class CoarseValueTests
{
    private static readonly Atom[] Kinds = [new(0, 0, IsSignal: false), new(2, 0.3, IsSignal: true) { LogScale = 0.4 }];

    [Theory]
    [InlineData(new[] { 1, 2, 3, 9, 9, 9.0 }, double.NaN, 9)]
    [InlineData(new[] { 0, -0.0, 0, 1, 2, 9, 9 }, 0, double.NaN)]
    [InlineData(new[] { 5, 5, 5, 5.0 }, double.NaN, double.NaN)]
    [InlineData(new[] { 1, double.NaN, 9, 9, 9, 10 }, double.NaN, double.NaN)]
    public void Three_equal_values_at_an_end_are_a_pile(double[] values, double floor, double ceiling) =>
        Assert.Equal((floor, ceiling), Ends.Of(values) is var ends ? (ends.Floor(), ends.Ceiling()) : default);

    [Fact]
    public void A_slip_beyond_a_large_pile_does_not_hide_it() =>
        Assert.Equal(100, Ends.Of([1, 2, 1000, .. Enumerable.Repeat(100.0, 50)]).Ceiling());

    [Fact]
    public void Ends_are_the_same_however_the_values_are_split()
    {
        var random = Draws.From(1);
        double[] values = [.. Enumerable.Range(0, 500).Select(_ => Math.Round(5 * random.Gaussian()))];
        var parts = values.Reverse().Chunk(37).Aggregate(Ends.None, (sum, part) => sum.Plus(Ends.Of(part)));
        Assert.Equal(Ends.Of(values).Lowest, parts.Lowest);
        Assert.Equal(Ends.Of(values).Highest, parts.Highest);
    }

    [Theory]
    [InlineData(0, 0, false)]
    [InlineData(9999, 1, false)]
    [InlineData(9999, 2, true)]
    public void A_code_keeps_the_stage_the_censoring_and_the_batch(int stage, byte censoring, bool opensBatch)
    {
        var code = StageCode.Of(stage, (Censoring)censoring, opensBatch);
        Assert.Equal(
            (stage, (Censoring)censoring, opensBatch),
            (StageCode.Stage(code), StageCode.CensoringOf(code), StageCode.OpensBatch(code))
        );
    }

    [Theory]
    [InlineData("poisson", "Counts")]
    [InlineData("bursts", "Counts")]
    [InlineData("ratings 1 to 5", null)]
    [InlineData("ratings 0 to 5", null)]
    [InlineData("readings", null)]
    public void Ratings_are_no_counts_whatever_their_variance(string kind, string? family)
    {
        var random = Draws.From(1);
        double Draw() =>
            kind switch
            {
                "poisson" => Poisson.Sample(random, 2.5),
                "bursts" => Poisson.Sample(random, Gamma.Sample(random, 0.5, 0.2)),
                "ratings 1 to 5" => Math.Clamp(Math.Round(2 + (1.8 * random.Gaussian())), 1, 5),
                "ratings 0 to 5" => Math.Clamp(Math.Round(2.5 + (1.8 * random.Gaussian())), 0, 5),
                _ => Math.Round((random.Next(10) == 0 ? 14 : 6) + random.Gaussian()),
            };
        Assert.Equal(family, CountRecognition.Of(Sample(Draw))?.ToString());
    }

    /// <summary>The readings are 70 ± 20 before they are rounded and cut off.</summary>
    [Theory]
    [InlineData(25, 1000, 0)]
    [InlineData(0, 75, 0)]
    [InlineData(0, 50, 1)]
    [InlineData(10, 60, 1)]
    public void The_scale_is_that_of_the_readings_before_they_were_cut(double step, double ceiling, int closedSide)
    {
        var random = Draws.From(1);
        double Rounded(double value) => step == 0 ? value : step * Math.Round(value / step);
        var sample = Sample(() => Math.Min(ceiling, Rounded(70 + (20 * random.Gaussian()))));
        var scale = new Scaling(new(), new(null, LearnsFromRepeats: true)).First(sample);
        Assert.Equal((step, closedSide), (scale.Grain, scale.ClosedSide));
        Assert.Equal(70, scale.Centre, 2.0);
        Assert.Equal(20, scale.Spread, 3.0);
    }

    [Theory]
    [InlineData(0, 2, 0.0668072)]
    [InlineData(0, 1, 0.9331928)]
    [InlineData(1, 0, 0.1359051)]
    [InlineData(1, 2, 0.1586553)]
    public void A_value_of_one_and_a_half_has_the_chance_of_its_interval(double grain, byte censoring, double chance)
    {
        var logs = new double[Kinds.Length];
        var value = new Observation(1.5, 1) { Censoring = (Censoring)censoring };
        (NoiseShape.Standard with { Grain = grain }).Law(Kinds).LogDensities(value, logs);
        Assert.Equal(chance, Math.Exp(logs[0]), 1e-6);
    }

    [Theory]
    [InlineData(0, 2)]
    [InlineData(0, 1)]
    [InlineData(0.8, 0)]
    public void The_fit_has_the_same_law_and_its_slopes(double grain, byte censoring)
    {
        var noise = new NoiseShape(0.1, 0.9, Tail: 0.1, Outliers: 0.01, Growth: 0.05) { Lean = 0.2, Grain = grain };
        var value = new Observation(1.2, 1.3) { Censoring = (Censoring)censoring, Removed = 0.1 };
        double Log(NoiseShape at)
        {
            var logs = new double[Kinds.Length];
            at.Law(Kinds).LogDensities(value, logs);
            return logs[1];
        }

        const double Step = 1e-3;
        void AssertSlope(double slope, NoiseShape moved) => Assert.Equal((Log(moved) - Log(noise)) / Step, slope, 0.01);
        var kernel = FitLaw.Of(noise, Kinds).Open();
        float[] row = [1, 1];
        kernel.Multiply(value, row, 1);
        Assert.Equal(Math.Exp(Log(noise)), row[1], 1e-5);

        var slopes = kernel.Slopes([value], [1], [1]).Single();
        AssertSlope(slopes.Mean, noise with { Mean = noise.Mean + Step });
        AssertSlope(slopes.LogScale, noise.WithErrorScaled(Step));
        AssertSlope(slopes.Growth, noise with { Growth = noise.Growth + Step });
        AssertSlope(slopes.Tail, noise with { Tail = noise.Tail + Step });
        AssertSlope(slopes.Lean, noise with { Lean = noise.Lean + Step });
    }

    private static SampledRows Sample(Func<double> draw)
    {
        const int Units = 5000;
        var sample = new ScaleSample(keepsRows: true);
        long[] keys = [.. Enumerable.Range(0, Units).Select(unit => (long)unit)];
        sample.Add(keys, Array.ConvertAll(keys, _ => draw()), [], []);
        return sample.Finish();
    }
}
