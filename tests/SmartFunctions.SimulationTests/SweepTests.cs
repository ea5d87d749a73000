using SmartFunctions.Studies.Sweep;

namespace SmartFunctions.SimulationTests;

/// <summary>
/// The quick part of <c>smart simulate sweep</c>: its small screens that are not sought to a hundredth.
/// </summary>
public class SweepTests(ITestOutputHelper output)
{
    private const int Screens = 250;

    [Fact]
    public void No_sound_stage_is_refused_few_screens_mislead_and_most_good_ones_are_trusted()
    {
        var outcomes = Enumerable
            .Range(0, Screens)
            .Select(number => new SweptScreen(seed: 1, number))
            .Where(screen => screen is { Sizes.Length: <= 1000, Settings.MinEffect: >= 1 })
            .Select(screen => screen.Run())
            .ToArray();
        var misleading = Array.FindAll(outcomes, outcome => outcome.Misleads);
        var good = Array.FindAll(outcomes, outcome => outcome.KeepsBothRates);
        Array.ForEach(misleading, outcome =>
            output.WriteLine($"{outcome.Screen.Family}: {outcome.Screen.Description}")
        );
        output.WriteLine($"{outcomes.Length} screens: {misleading.Length} mislead, and {good.Length} keep both rates");

        Assert.Empty(outcomes.Select(outcome => outcome.Refusal).OfType<string>());
        Assert.Equal(Readings.Families.Count, good.DistinctBy(outcome => outcome.Screen.Family).Count());

        // At the aim of 2%, over 4% of so many screens mislead one time in twenty.
        Assert.InRange(misleading.Length, 0, 0.04 * outcomes.Length);
        Assert.InRange(good.Length, 0.6 * outcomes.Length, outcomes.Length);
        Assert.InRange(good.Count(outcome => outcome.IsTrusted), 0.75 * good.Length, good.Length);
    }
}
