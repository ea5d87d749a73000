using System.Text.RegularExpressions;
using MathNet.Numerics.Distributions;
using SmartFunctions.Core;
using SmartFunctions.Core.Engine;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Policy;
using SmartFunctions.Core.Scoring;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.UnitTests.Core;

/// <summary>Stage 1 of a million units under a known model, in which one effect has a share π.</summary>
public class LookaheadTests
{
    private const int Units = 1_000_000;

    /// <summary>The least costs at 5% of each error are from an independent Python program, on a finer grid.</summary>
    [Theory]
    [InlineData(0.01, 2, 2, 3.451)]
    [InlineData(0.05, 2, 3, 2.150)]
    [InlineData(0.01, 3, 4, 1.127)]
    public void The_cheapest_plan_costs_what_backward_induction_says(double pi, double effect, int stages, double least)
    {
        var search = new SamplingPlanSearch(
            FirstStage(pi, effect),
            new ScreenSettings { MaxRepeats = 12 },
            new Room(long.MaxValue, long.MaxValue, 12, MayDiscover: true)
        );
        var plan = search.Within(stages - 1);
        Assert.True(search.KeepsLimit(plan));
        Assert.Equal(least, 1 + (plan.Total.Measurements / Units), 0.025 * least);
    }

    [Theory]
    [InlineData(Noise.Gaussian, 24_000L, null)]
    [InlineData(Noise.Gaussian, null, 1500L)]
    [InlineData(Noise.Learned, 24_000L, 1500L)]
    public void Repeats_stay_within_the_budget_and_the_capacity(Noise noise, long? budget, long? capacity)
    {
        var asked = new List<int>();
        var screen = Run(
            new()
            {
                Noise = noise,
                MaxStages = 4,
                MaxRepeats = 8,
                Budget = budget,
                StageCapacity = capacity,
            },
            asked.Add
        );
        Assert.InRange(screen.Measurements, 20_000 + 1500, budget ?? long.MaxValue);
        Assert.All(asked.Skip(1), values => Assert.InRange(values, 1, capacity ?? long.MaxValue));
        Assert.Equal(0, screen.Counts.Parked);
    }

    [Fact]
    public void A_price_on_a_stage_buys_fewer_stages_with_more_measurements()
    {
        var settings = new ScreenSettings { Noise = Noise.Gaussian, MaxRepeats = 12 };
        var free = Run(settings);
        var priced = Run(settings with { StagePrice = 2000 });
        Assert.InRange(priced.Stages, 2, Math.Min(5, free.Stages - 3));
        Assert.InRange(priced.Measurements, free.Measurements, 1.3 * free.Measurements);
        Assert.InRange(priced.Expected.Mdr, 0, 0.06);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void Stage_1_says_what_share_will_be_missed_when_the_stages_are_too_few(int repeats)
    {
        var settings = new ScreenSettings
        {
            Noise = Noise.Gaussian,
            Direction = Direction.Up,
            Null = new(0, 1),
            MaxStages = 2,
            MaxRepeats = repeats,
        };
        var screen = new Screen<int>(Enumerable.Range(0, 100_000), settings);
        var random = Draws.From(1);
        Tell(screen, random);
        var said = Regex
            .Match(screen.Warnings.Single(warning => warning.Code == "misses-ahead").Message, @"about (\d+)")
            .Groups[1]
            .Value;
        Tell(screen, random);
        var declared = screen
            .Results()
            .ToLookup(unit => Screens.Effect(unit.Unit) > 0, unit => unit.Decision == Decision.Signal ? 1 : 0);
        Assert.Equal(1 - declared[true].Average(), int.Parse(said, null) / 100.0, 0.07);
        Assert.InRange((double)declared[false].Sum() / screen.Counts.Signal, 0, 0.065);
    }

    private static Screen<int> Run(ScreenSettings settings, Action<int>? asked = null)
    {
        var screen = new Screen<int>(Enumerable.Range(0, 20_000), settings with { Direction = Direction.Up });
        var random = Draws.From(1);
        while (!screen.IsComplete)
        {
            asked?.Invoke(screen.AskRepeats().Sum(unit => unit.Repeats));
            Tell(screen, random);
        }

        return screen;
    }

    private static void Tell(Screen<int> screen, Random random) =>
        screen.Tell(
            screen
                .AskRepeats()
                .SelectMany(asked => Enumerable.Repeat(asked.Unit, asked.Repeats))
                .Select(unit => (unit, (Screens.Effect(unit) * 2 / 3) + random.Gaussian()))
        );

    private static Position FirstStage(double pi, double effect)
    {
        var model = Model.TwoGroups(NoiseShape.Standard, pi, [new Atom(effect, 0, IsSignal: true, 1)]);
        var values = ((int[])[(int)(Units * (1 - pi)), (int)(Units * pi)]).SelectMany(
            (count, isSignal) =>
                Enumerable.Range(0, count).Select(rank => Normal.InvCDF(isSignal * effect, 1, (rank + 0.5) / count))
        );
        var scores = ScoreHistogram.Of([
            .. values.Select(x => Score.Of(Math.Log((1 - pi) / pi) - (effect * (x - (effect / 2))))),
        ]);
        return new(
            new ScreenState { Stage = 1, Model = model },
            new ErrorLedger(default, default, default, scores.Total()),
            scores,
            IsLast: false
        );
    }
}
