using SmartFunctions.Core;
using SmartFunctions.Core.Checks;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Units;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.UnitTests.Core;

/// <summary>A model of N(0, 1) nulls meets second values that depart from it in one known way.</summary>
public class PredictiveCheckTests
{
    [Theory]
    [InlineData(null)]
    [InlineData(nameof(Departure.Shift))]
    [InlineData(nameof(Departure.Scale))]
    [InlineData(nameof(Departure.Skew))]
    [InlineData(nameof(Departure.Tails))]
    [InlineData(nameof(Departure.UnevenScales))]
    [InlineData(nameof(Departure.LastingBias))]
    public void The_check_names_the_true_cause_first(string? cause)
    {
        var random = Draws.From(1);
        Repeat[] sample = [.. Enumerable.Range(0, 4000).Select(unit => Draw(unit, cause, random))];
        var model = Model.TwoGroups(NoiseShape.Standard, 1e-6, [new Atom(3, 0, IsSignal: true, 1)]);
        Assert.Equal(
            cause,
            PredictiveCheck.Of(model, sample, stage: 2)!.Findings.FirstOrDefault()?.Departure.ToString()
        );
    }

    [Fact]
    public void Picking_units_by_their_first_value_does_not_upset_a_right_model()
    {
        var random = Draws.From(1);
        var sample = Enumerable
            .Range(0, 40_000)
            .Select(unit => (Unit: unit, Effect: unit % 10 == 0 ? 2 : 0))
            .Select(each => Pair(each.Unit, each.Effect + random.Gaussian(), each.Effect + random.Gaussian()))
            .Where(repeat => repeat.Earlier[0].Value > 1.5);
        Assert.Empty(PredictiveCheck.Of(ScorerTests.TwoGroups(), [.. sample], stage: 2)!.Findings);
    }

    [Theory]
    [InlineData(Noise.Gaussian, false)]
    [InlineData(Noise.Learned, true)]
    public void Units_of_unequal_noise_are_learned_or_else_flagged(Noise noise, bool isLearned)
    {
        static double Measure(int unit, int stage, Random random) =>
            Math.Exp(0.4 * Draws.From(unit).Gaussian()) * random.Gaussian();
        var screen = Screens.Run(5000, new() { Noise = noise }, Measure, force: !isLearned);
        Assert.Equal(isLearned, screen.Warnings.All(warning => warning.Code != "poor-fit"));
        Assert.Equal(isLearned, screen.ExpectedIsTrusted);
        Assert.Equal(isLearned, screen.Counts.Signal <= 2);
    }

    private static Repeat Draw(int unit, string? cause, Random random)
    {
        var first = random.Gaussian();
        var second = random.Gaussian();
        var scale = Math.Exp(0.6 * random.Gaussian());
        return cause switch
        {
            nameof(Departure.Shift) => Pair(unit, first, second + 0.5),
            nameof(Departure.Scale) => Pair(unit, first, 1.4 * second),
            nameof(Departure.Skew) => Pair(unit, first, Math.Exp(0.4 * second) * 2.5 - 2.6),
            nameof(Departure.Tails) => Pair(unit, first, unit % 40 == 0 ? 10 * Math.Sign(second) : second),
            nameof(Departure.UnevenScales) => Pair(unit, scale * first, scale * second),
            nameof(Departure.LastingBias) => Pair(unit, first, (0.6 * first) + (0.8 * second)),
            _ => Pair(unit, first, second),
        };
    }

    private static Repeat Pair(int unit, double first, double second) =>
        new(UnitHash.Of(unit), [new Observation(first, 1)], new Observation(second, 1, Stage: 1));
}
