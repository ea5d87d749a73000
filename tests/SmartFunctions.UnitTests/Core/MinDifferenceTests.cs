using SmartFunctions.Core;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.UnitTests.Core;

/// <summary>One unit in 25 differs by 30. The noise is 10, but three times that in a fifth of the units.</summary>
public class MinDifferenceTests
{
    [Fact]
    public void A_difference_must_be_found_in_noisy_units_too()
    {
        double FoundAmongNoisy(ScreenSettings settings) =>
            Screens
                .Run(6000, settings, Measure)
                .Results()
                .Where(result => Screens.Effect(result.Unit) > 0 && IsNoisy(result.Unit))
                .Average(result => result.Decision == Decision.Signal ? 1.0 : 0);

        Assert.InRange(FoundAmongNoisy(new() { MinDifference = 20 }), 0.75, 1);
        Assert.InRange(FoundAmongNoisy(new() { MinEffect = 2 }), 0, 0.5);
    }

    [Fact]
    public void Units_that_stay_too_noisy_are_named()
    {
        var screen = Screens.Run(6000, new() { MinDifference = 20, MaxStages = 4 }, Measure);

        Assert.Contains(screen.Warnings, warning => warning.Message.Contains("too_noisy", StringComparison.Ordinal));
        var named = screen.Results().Where(result => result.IsTooNoisy).ToArray();
        Assert.All(named, result => Assert.Equal(Decision.Undecided, result.Decision));
        Assert.InRange(named.Average(result => IsNoisy(result.Unit) ? 1.0 : 0), 0.7, 1);
    }

    [Fact]
    public void A_change_of_units_changes_no_decision() =>
        Assert.Equal(
            Screens
                .Run(2000, new() { MinDifference = 20, MaxStages = 5 }, Measure)
                .Results()
                .Select(result => result.Decision),
            Screens
                .Run(2000, new() { MinDifference = 20.0 / 1024, MaxStages = 5 }, (unit, stage, random) =>
                    Measure(unit, stage, random) / 1024
                )
                .Results()
                .Select(result => result.Decision)
        );

    [Theory]
    [InlineData(2, 20, "Give only one")]
    [InlineData(1.5, -1, "must be positive")]
    [InlineData(1.5, 20_000, "Check its units")]
    public void A_difference_that_cannot_be_meant_is_refused(double minEffect, double minDifference, string words) =>
        Assert.Contains(
            words,
            Assert
                .Throws<InputException>(() =>
                    Screens.Run(500, new() { MinEffect = minEffect, MinDifference = minDifference }, Measure)
                )
                .Message,
            StringComparison.Ordinal
        );

    private static bool IsNoisy(int unit) => unit / 25 % 5 == 0;

    private static double Measure(int unit, int stage, Random random) =>
        10 * (Screens.Effect(unit) + ((IsNoisy(unit) ? 3 : 1) * random.Gaussian()));
}
