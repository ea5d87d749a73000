using MathNet.Numerics.Distributions;
using SmartFunctions.Core;
using SmartFunctions.Studies.Simulation;
using static SmartFunctions.UnitTests.Core.Screens;

namespace SmartFunctions.UnitTests.Core;

/// <summary>Library screens of 2,000 units whose values are not bell-shaped. One unit in 25 is a signal.</summary>
public class UnusualReadingTests
{
    private const int Units = 2000;

    private static readonly ScreenSettings Up = new() { Direction = Direction.Up, MaxStages = 12 };

    [Theory]
    [InlineData(0)]
    [InlineData(0.001)]
    [InlineData(0.003)]
    [InlineData(0.999)]
    [InlineData(1)]
    public void Rare_outcomes_are_screened_down_to_a_null_that_never_varies(double rate) =>
        AssertFinds(
            Run(Units, new() { MaxStages = 12 }, (unit, _, random) =>
                Bernoulli.Sample(random, IsSignal(unit) ? 0.5 : rate)
            )
        );

    [Theory]
    [InlineData(0)]
    [InlineData(0.002)]
    public void Rare_counts_are_screened(double mean) => AssertFinds(Run(Units, Up, (unit, _, random) => IsSignal(unit)
                    ? Poisson.Sample(random, 1)
                : mean == 0 ? 0
                : Poisson.Sample(random, mean)));

    [Fact]
    public void Outcomes_of_zero_and_one_become_counts_when_a_two_comes() =>
        AssertFinds(
            Run(Units, Up, (unit, stage, random) =>
                IsSignal(unit) ? Math.Min(Poisson.Sample(random, 1.5), stage == 1 ? 1 : 99) : 0
            )
        );

    [Fact]
    public void A_first_stage_of_zeros_fixes_no_scale()
    {
        var screen = Run(100, Up, (unit, stage, random) => unit < 3 && stage > 1 ? LogNormal.Sample(random, 6, 1) : 0);
        Assert.Equal(Enumerable.Range(0, 3), Signals(screen));
    }

    [Fact]
    public void Many_values_after_a_stage_of_zeros_are_refused()
    {
        var refusal = Assert.Throws<InputException>(() =>
            Run(Units, Up, (unit, stage, random) => IsSignal(unit) && stage > 1 ? 800 + (100 * random.Gaussian()) : 0)
        );
        Assert.Contains("had one value throughout", refusal.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_screen_whose_values_never_differ_is_not_trusted()
    {
        var screen = Run(Units, Up, (_, _, _) => 0);
        Assert.Equal((Units, false), ((int)screen.Counts.Null, screen.ExpectedIsTrusted));
    }

    /// <summary>A tenth of the machines make a null fail 15 times as often, and each unit keeps its machine.</summary>
    [Fact]
    public void A_batch_of_outcomes_that_fails_more_often_makes_no_signals()
    {
        var screen = new Screen<int>(Enumerable.Range(0, Units), Up);
        var random = Draws.From(1);
        double Rate(int unit) =>
            IsSignal(unit) ? 0.9
            : unit / 100 < 2 ? 0.3
            : 0.02;
        while (!screen.IsComplete)
        {
            screen.Tell(
                screen
                    .Ask()
                    .Select(unit => new Measurement<int>(unit, Bernoulli.Sample(random, Rate(unit)))
                    {
                        Batch = $"{unit / 100}",
                    })
            );
        }

        AssertFinds(screen);
    }

    /// <summary>The nulls read 70 ± 20, and the signals would read 150.</summary>
    [Theory]
    [InlineData(100)]
    [InlineData(80)]
    public void Hits_at_a_ceiling_are_found_and_lie_beyond_it(double ceiling)
    {
        var screen = Run(Units, Up, (unit, _, random) =>
            Math.Min(ceiling, (IsSignal(unit) ? 150 : 70) + (20 * random.Gaussian()))
        );
        AssertFinds(screen);
        Assert.All(screen.Results().Where(result => IsSignal(result.Unit) && result.Decision == Decision.Signal), hit =>
            Assert.True(hit.Effect > ceiling - 70 && hit.EffectHigh > 70, $"{hit}")
        );
    }

    [Theory]
    [InlineData(2.2, 1.2)]
    [InlineData(2.5, 0.5)]
    public void Ratings_are_screened(double level, double sd) =>
        AssertFinds(
            Run(Units, Up, (unit, _, random) =>
                Math.Clamp(Math.Round(level + (sd * (Effect(unit) + random.Gaussian()))), 1, 5)
            )
        );

    /// <summary>
    /// Noisy nulls with a skewed error would also read low again and again, since the ceiling hides the rest.
    /// </summary>
    [Fact]
    public void Bad_items_among_ratings_that_are_mostly_five_are_no_noisy_nulls() =>
        AssertFinds(
            Run(Units, new() { MaxStages = 20 }, (unit, _, random) =>
                1
                + Categorical.Sample(
                    random,
                    IsSignal(unit) ? [0.2, 0.35, 0.3, 0.1, 0.05] : [0.02, 0.02, 0.04, 0.12, 0.8]
                )
            )
        );

    [Fact]
    public void A_stage_of_outcomes_with_zero_and_one_swapped_is_refused()
    {
        var refusal = Assert.Throws<InputException>(() =>
            Run(Units, Up, (unit, stage, random) =>
                Math.Abs((stage == 2 ? 1 : 0) - Bernoulli.Sample(random, IsSignal(unit) ? 0.5 : 0.01))
            )
        );
        Assert.Contains("swapped 0s and 1s", refusal.Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.1)]
    public void Readings_that_are_mostly_zero_are_screened(double selling) =>
        AssertFinds(
            Run(Units, new() { MaxStages = 12 }, (unit, _, random) =>
                random.NextDouble() < (IsSignal(unit) ? 0.95 : selling)
                    ? LogNormal.Sample(random, IsSignal(unit) ? 4 : 3, 0.4)
                    : 0
            )
        );

    [Theory]
    [InlineData(0)]
    [InlineData(3)]
    public void Standard_errors_may_span_six_powers_of_ten(double size)
    {
        var screen = new Screen<int>(Enumerable.Range(0, Units), new() { MaxStages = 12 });
        var random = Draws.From(1);
        static double Error(int unit) => Math.Pow(10, (6.0 * unit / Units) - 3);
        double EffectOf(int unit) => IsSignal(unit) ? size * Math.Max(1, Error(unit)) : 0;
        while (!screen.IsComplete)
        {
            screen.Tell(
                screen.Ask().Select(unit => (unit, EffectOf(unit) + (Error(unit) * random.Gaussian()), Error(unit)))
            );
        }

        // Signals whose errors are wide may be missed, and the screen may say so.
        Assert.Empty(screen.Warnings.Select(warning => warning.Code).Except(["limit-exceeded"]));
        if (size == 0)
        {
            Assert.Empty(Signals(screen));
            return;
        }

        AssertFinds(screen);
        Assert.All(Signals(screen).Where(IsSignal), unit =>
            Assert.InRange(screen.Results()[unit].Effect / EffectOf(unit), 0.6, 1.5)
        );
    }

    /// <summary>The difference of two counts of three events moves in steps of 0.4 standard deviations.</summary>
    [Fact]
    public void Values_in_fine_steps_fit_a_given_null()
    {
        var settings = new ScreenSettings { Null = new(0, 1), Noise = Noise.Gaussian };
        var screen = Run(Units, settings, (unit, _, random) =>
            Effect(unit) + ((Poisson.Sample(random, 3) - Poisson.Sample(random, 3)) / Math.Sqrt(6))
        );
        Assert.Empty(screen.Warnings);
    }

    [Fact]
    public void Heavy_tails_without_a_signal_are_no_shuffled_ids()
    {
        var screen = Run(Units, new(), (_, _, random) => StudentT.Sample(random, 0, 1, 4));
        Assert.Equal(Units, screen.Counts.Null);
    }

    [Theory]
    [InlineData(true, false)]
    [InlineData(false, true)]
    public void Values_that_are_missing_when_low_withdraw_trust_and_others_do_not(bool whenLow, bool isTrusted)
    {
        var screen = Run(Units, new() { MaxStages = 8 }, (unit, _, random) =>
            random.Gaussian() - Effect(unit) is var value && (whenLow ? value : random.Gaussian()) > -1
                ? value
                : double.NaN
        );
        Assert.Equal(isTrusted, screen.ExpectedIsTrusted);
        Assert.DoesNotContain(screen.Results(), result => result is { Measurements: 0, Decision: Decision.Null });
    }

    /// <summary>A signal of 0.35 to 0.6 takes up to 70 values to tell from a null.</summary>
    [Fact]
    public void Small_effects_are_not_given_up_while_stages_are_left() =>
        AssertFinds(
            Run(Units, Up with { MinEffect = 0.3, MaxStages = 150, Noise = Noise.Gaussian }, (unit, _, random) =>
                (IsSignal(unit) ? 0.35 + (0.25 * unit / Units) : 0) + random.Gaussian()
            )
        );

    private static bool IsSignal(int unit) => Effect(unit) != 0;

    private static int[] Signals(Screen<int> screen) =>
        [.. screen.Results().Where(result => result.Decision == Decision.Signal).Select(result => result.Unit)];

    /// <summary>Of 80 signals, 5% are 4 with a standard deviation of 2. Three of those more are 10.</summary>
    private static void AssertFinds(Screen<int> screen)
    {
        var found = Signals(screen).ToLookup(IsSignal);
        Assert.InRange(found[true].Count(), 70, 80);
        Assert.InRange(found[false].Count(), 0, 10);
        Assert.True(screen.ExpectedIsTrusted, string.Join(' ', screen.Warnings));
    }
}
