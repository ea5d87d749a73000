using SmartFunctions.Core;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Units;

namespace SmartFunctions.UnitTests.Core;

/// <summary>The references for counts are from SciPy's <c>nbinom</c> and <c>betabinom</c>.</summary>
public class ValueLawTests
{
    private static readonly Atom[] Null = [new(0, 0, IsSignal: false, Weight: 1)];

    /// <summary>A rate of 4 that varies as a gamma of shape 8, and so with a variance of 2.</summary>
    [Theory]
    [InlineData(0, 1, -3.243720865)]
    [InlineData(7, 1, -2.793108425)]
    [InlineData(300, 62.5, -5.743863410)]
    public void Counts_are_negative_binomial(double count, double exposure, double logChance) =>
        Assert.Equal(logChance, LogChance(Family.Counts, rate: 4, variance: 2, count, exposure), 1e-6);

    /// <summary>A chance that varies as Beta(4, 16).</summary>
    [Theory]
    [InlineData(0, 1, -0.223143551)]
    [InlineData(3, 10, -1.770261326)]
    [InlineData(60, 200, -4.606792542)]
    public void Successes_are_beta_binomial(double successes, double trials, double logChance) =>
        Assert.Equal(logChance, LogChance(Family.YesNo, rate: 0.2, variance: 0.2 * 0.8 / 20, successes, trials), 1e-6);

    [Theory]
    [InlineData(0.2, 0, 0, 0)]
    [InlineData(0, 0.3, -0.4, 0)]
    [InlineData(0.1, 0.2, -0.2, 0.5)]
    public void A_skewed_density_sums_to_its_distribution_function(double tail, double up, double down, double lean)
    {
        const double Step = 0.005;
        var law = new NoiseShape(0, 1, tail)
        {
            StretchUp = up,
            StretchDown = down,
            Lean = lean,
        }.Law(Null);
        var log = new double[1];
        var below = 0.0;
        for (var step = -20_000; step <= 20_000; step++)
        {
            var value = new Observation(step * Step, 1);
            law.LogDensities(value, log);
            below += Math.Exp(log[0]) * Step;
            if (step % 100 == 0)
            {
                Assert.Equal(below, law.Chances(value, [1]).Below, 0.005);
            }
        }

        Assert.Equal(1, below, 1e-3);
    }

    private static double LogChance(Family family, double rate, double variance, double count, double size)
    {
        var scale = new Scale(rate, Spread: 1, TypicalError: 1) { Family = family };
        var noise = NoiseShape.Standard with { Counted = scale, Dispersion = variance };
        var log = new double[1];
        noise.Law(Null).LogDensities(new Observation((count / size) - rate, size), log);
        return log[0];
    }
}
