using MathNet.Numerics.Distributions;
using SmartFunctions.Core;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.UnitTests.Core;

public class BatchLevelTests
{
    /// <summary>
    /// A batch multiplies its counts, and so does the depth of a stage. Taking the batch's factor from a difference
    /// alone corrects a deep stage twice over, and makes nulls of low batches look like signals.
    /// </summary>
    [Fact]
    public void Counts_in_batches_keep_both_rates_when_later_stages_are_twice_as_deep()
    {
        var screen = new Screen<int>(Enumerable.Range(0, 10_000), new() { Noise = Noise.Counts });
        var random = Draws.From(1);
        while (!screen.IsComplete)
        {
            screen.Tell(
                screen
                    .Ask()
                    .Select(unit =>
                    {
                        var batch = unit / 400;
                        var factor =
                            Math.Exp(0.3 * Draws.From(batch, screen.Stages).Gaussian()) * (screen.Stages == 0 ? 1 : 2);
                        var count = Poisson.Sample(random, factor * (Screens.Effect(unit) > 0 ? 20 : 9));
                        return new Measurement<int>(unit, count) { Batch = $"{batch}" };
                    })
            );
        }

        var found = screen
            .Results()
            .Where(unit => unit.Decision == Decision.Signal)
            .ToLookup(unit => Screens.Effect(unit.Unit) > 0);
        Assert.InRange(found[true].Count(), 368, 400);
        Assert.InRange(found[false].Count(), 0, 32);
    }
}
