using SmartFunctions.Core;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.UnitTests.Core;

/// <summary>Screens of 20,000 units in which a fifth harm, and few or none win.</summary>
public class SideTests
{
    private const int Units = 20_000;

    /// <summary>One limit for both sides would miss a third of these wins.</summary>
    [Theory]
    [InlineData(Noise.Gaussian, 2, 2)]
    [InlineData(Noise.Gaussian, 1.6, 4)]
    [InlineData(Noise.Learned, 2, 2)]
    public void Misses_keep_their_limit_on_the_rarer_side_too(Noise noise, double win, double harm)
    {
        double Effect(int unit) =>
            unit % 5 == 0 ? -harm
            : unit % 50 == 1 ? win
            : 0;
        var screen = Screens.Run(Units, new() { Noise = noise }, (unit, _, random) => Effect(unit) + random.Gaussian());
        double Missed(int side) =>
            screen
                .Results()
                .Where(result => Effect(result.Unit) * side > 0)
                .Average(result => result.Decision == Decision.Signal ? 0 : 1);

        // Of 400 wins, 5% have a standard deviation of 1.1%.
        Assert.InRange(Missed(1), 0, 0.085);
        Assert.InRange(Missed(-1), 0, 0.07);
        Assert.Equal(Missed(1), screen.Expected.MdrUp!.Value, 0.035);
        Assert.Equal(Missed(-1), screen.Expected.MdrDown!.Value, 0.02);
    }

    [Theory]
    [InlineData(0, 2)]
    [InlineData(0, 4)]
    [InlineData(5, 1.6)]
    public void No_unit_is_null_before_a_like_one_that_lies_nearer(double win, double harm)
    {
        var screen = new Screen<int>(Enumerable.Range(0, Units), new() { Noise = Noise.Gaussian, Null = new(0, 1) });
        var random = Draws.From(1);
        var sums = new double[Units];
        double Measure(int unit)
        {
            var value =
                (
                    unit % 5 == 0 ? -harm
                    : unit % 50 == 1 ? win
                    : 0
                ) + random.Gaussian();
            sums[unit] += value;
            return value;
        }

        var compared = 0;
        while (screen is { IsComplete: false, Stages: < 5 })
        {
            var asked = screen.Ask();
            screen.Tell(asked.Select(unit => (unit, Measure(unit))));
            var results = screen.Results();
            foreach (var side in asked.GroupBy(unit => sums[unit] > 0))
            {
                var byFate = side.ToLookup(
                    unit => results[unit].Decision == Decision.Null,
                    unit => Math.Abs(sums[unit])
                );

                // Odds are rounded to 1/64.
                Assert.InRange(
                    byFate[true].DefaultIfEmpty().Max(),
                    0,
                    byFate[false].DefaultIfEmpty(Units).Min() + 0.02
                );
                compared += byFate.Count - 1;
            }
        }

        Assert.InRange(compared, 2, 10);
    }

    [Theory]
    [InlineData(Direction.Up)]
    [InlineData(Direction.Down)]
    public void A_side_that_is_not_sought_has_no_rate(Direction direction)
    {
        var sign = direction == Direction.Up ? 1 : -1;
        var rates = Screens
            .Run(2000, new() { Direction = direction }, (unit, _, random) =>
                (sign * Screens.Effect(unit)) + random.Gaussian()
            )
            .Expected;
        Assert.Equal(sign > 0 ? (rates.Mdr, null) : (null, rates.Mdr), (rates.MdrUp, rates.MdrDown));
    }
}
