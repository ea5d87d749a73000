using SmartFunctions.Core;
using SmartFunctions.Core.Engine;
using SmartFunctions.Studies.Simulation;
using static SmartFunctions.UnitTests.Core.Screens;

namespace SmartFunctions.UnitTests.Core;

public class ScreenTests
{
    private static readonly ScreenSettings Gaussian = new() { Noise = Noise.Gaussian, Direction = Direction.Up };

    [Theory]
    [InlineData(Noise.Gaussian)]
    [InlineData(Noise.Learned)]
    public void Clean_data_raise_no_warning_and_intervals_cover_the_effects(Noise noise)
    {
        var screen = Run(20_000, Gaussian with { Noise = noise }, (unit, _, random) =>
            10 + (2 * (Effect(unit) + random.Gaussian()))
        );
        Assert.Empty(screen.Warnings);
        var signals = screen.Results().Where(result => result.Decision == Decision.Signal).ToArray();
        Assert.InRange(
            signals.Average(result =>
                result.EffectLow <= 2 * Effect(result.Unit) && 2 * Effect(result.Unit) <= result.EffectHigh ? 1 : 0
            ),
            0.9,
            1
        );
    }

    [Fact]
    public void A_screen_with_no_signal_ends_without_a_warning()
    {
        var screen = Run(6000, new(), (_, _, random) => random.Gaussian());

        Assert.Equal(6000, screen.Counts.Null);
        Assert.Empty(screen.Warnings);
        Assert.InRange(screen.Measurements, 6000, 2.4 * 6000);
    }

    /// <summary>
    /// One value per stage and several find the same large effects, and both say that those are a tail. One screen's
    /// rates scatter by about .015.
    /// </summary>
    [Theory]
    [InlineData(30, 1)]
    [InlineData(4, 4)]
    public void Large_effects_are_found_among_many_small_ones(int stages, int repeats)
    {
        static double Dense(int unit) => MathNet.Numerics.Distributions.Laplace.Sample(Draws.From(unit), 0, 0.5);
        var screen = new Screen<int>(Enumerable.Range(0, 6000), new() { MaxStages = stages, MaxRepeats = repeats });
        var random = Draws.From(1, 2);
        while (!screen.IsComplete)
        {
            var asked = screen.AskRepeats().SelectMany(unit => Enumerable.Repeat(unit.Unit, unit.Repeats));
            screen.Tell(asked.Select(unit => (unit, Dense(unit) + random.Gaussian())));
        }

        var large = screen.Results().Where(unit => Math.Abs(Dense(unit.Unit)) >= 1.5);
        var declared = screen.Results().Where(unit => unit.Decision == Decision.Signal);
        Assert.InRange(large.Average(unit => unit.Decision == Decision.Signal ? 0 : 1), 0, 0.1);
        Assert.InRange(declared.Average(unit => Math.Sign(unit.Effect) * Dense(unit.Unit) < 0.5 ? 1 : 0), 0, 0.1);
        Assert.InRange(Math.Max(screen.Expected.FprHigh!.Value, screen.Expected.MdrHigh!.Value), 0.05, 0.12);
        Assert.Contains(
            "unbroken spread",
            screen.Warnings.Single(warning => warning.Code == "small-effects").Message,
            StringComparison.Ordinal
        );
        Assert.True(screen.ExpectedIsTrusted);
    }

    [Fact]
    public void A_large_screen_sheds_most_units_early_and_never_changes_a_final_decision()
    {
        var screen = new Screen<int>(Enumerable.Range(0, 100_000));
        var random = Draws.From(1);
        var final = new Dictionary<int, Decision>();
        while (!screen.IsComplete)
        {
            screen.Tell(screen.Ask().Select(unit => (unit, Effect(unit) + random.Gaussian())));
            var results = screen.Results();
            Assert.All(final, unit => Assert.Equal(unit.Value, results[unit.Key].Decision));
            final = results
                .Where(unit => unit.Decision is Decision.Signal or Decision.Null)
                .ToDictionary(unit => unit.Unit, unit => unit.Decision);
            Assert.InRange(screen.Counts.Active, 0, 20_000);
            Assert.True(
                screen.Stages < 3 || final.Count > 60_000,
                $"{final.Count} are final at stage {screen.Stages}."
            );
        }
    }

    [Fact]
    public void A_shifted_stage_changes_few_hits_under_learned_noise_and_is_flagged_under_gaussian()
    {
        static Screen<int> Shifted(Noise noise, double shift) =>
            Run(20_000, new() { Noise = noise }, (unit, stage, random) =>
                Effect(unit) + random.Gaussian() + (stage == 2 ? shift : 0)
            );
        var (clean, shifted) = (Shifted(Noise.Learned, 0), Shifted(Noise.Learned, 0.7));
        Assert.InRange(shifted.Counts.Signal, 0.97 * clean.Counts.Signal, 1.03 * clean.Counts.Signal);
        Assert.Empty(shifted.Warnings);
        AssertWarns("poor-fit", Shifted(Noise.Gaussian, 0.7));
    }

    [Theory]
    [InlineData("means", 0)]
    [InlineData("totals", 0)]
    [InlineData("totals", 50)]
    public void Running_means_and_totals_are_refused_and_leave_the_screen_as_it_was(string form, double level)
    {
        var random = Draws.From(1);
        var sums = new double[5000];
        var screen = new Screen<int>(Enumerable.Range(0, sums.Length));
        Measurement<int>[] Next() =>
            [
                .. screen
                    .Ask()
                    .Select(unit => new Measurement<int>(
                        unit,
                        (sums[unit] += level + Effect(unit) + random.Gaussian())
                            / (form == "means" ? screen.Stages + 1 : 1)
                    )),
            ];
        screen.Tell(Next());
        var second = Next();

        var refusal = Assert.Throws<InputException>(() => screen.Tell(second));
        Assert.Contains($"running {form}", refusal.Message, StringComparison.Ordinal);
        Assert.Equal((true, 1), (refusal.IsLikelyMistake, screen.Stages));

        screen.Tell(second, force: true);
        Assert.Equal((false, 2), (screen.ExpectedIsTrusted, screen.Stages));
    }

    [Fact]
    public void A_code_for_missing_is_refused_unless_the_settings_accept_it()
    {
        static double Measure(int unit, int stage, Random random) => unit % 40 == 1 ? 0 : 20 + random.Gaussian();
        var refusal = Assert.Throws<InputException>(() => Run(2000, new() { MaxStages = 1 }, Measure));
        Assert.Contains("give NaN", refusal.Message, StringComparison.Ordinal);
        Assert.Equal(50, Run(2000, new() { MaxStages = 1, Accept = ["many-zeros"] }, Measure).Counts.Signal, 2.0);
    }

    /// <summary>The model's small effects are symmetric, so those on one side may pass for slow errors.</summary>
    [Fact]
    public void Many_effects_under_minEffect_warn()
    {
        var screen = Run(50_000, new() { Direction = Direction.Up, Null = new(0, 1) }, (unit, _, random) =>
            (unit % 5 == 0 ? 0.9 : 0) + random.Gaussian()
        );

        AssertWarns("small-effects", screen);
        Assert.DoesNotContain(screen.Warnings, warning => warning.Code is "persistent-errors" or "wrong-direction");
        Assert.InRange(screen.Counts.Signal, 0, 10);
    }

    [Fact]
    public void A_wrong_null_warns_of_poor_fit() =>
        AssertWarns(
            "poor-fit",
            Run(5000, Gaussian with { Null = new(0, 1) }, (_, _, random) => 0.5 * random.Gaussian())
        );

    [Fact]
    public void Nearly_all_signal_is_found_under_a_known_null_and_doubted_under_an_estimated_one()
    {
        static double Value(int unit, int stage, Random random) => (unit % 20 == 0 ? 0 : 4) + random.Gaussian();
        Assert.InRange(Run(4000, Gaussian with { Null = new(0, 1) }, Value).Counts.Signal, 3600, 4000);
        AssertWarns("null-in-doubt", Run(4000, Gaussian, Value));
    }

    [Fact]
    public void Constant_values_are_refused_by_name() =>
        Assert.Contains(
            "constant",
            Assert.Throws<InputException>(() => Run(100, new(), (_, _, _) => 7)).Message,
            StringComparison.Ordinal
        );

    [Theory]
    [InlineData(Noise.Gaussian)]
    [InlineData(Noise.Learned)]
    public void Five_units_end_with_finite_results_and_a_warning(Noise noise)
    {
        var screen = Run(5, new() { Noise = noise }, (_, _, random) => random.Gaussian());
        AssertWarns("few-units", screen);
        Assert.All(screen.Results(), result =>
            Assert.True(double.IsFinite(result.Effect + result.EffectLow + result.NullProbability))
        );
    }

    [Fact]
    public void One_value_of_1e12_warns_and_moves_little_else()
    {
        var plain = Run(10_000, Gaussian, (unit, _, random) => Effect(unit) + random.Gaussian());
        var wild = Run(10_000, Gaussian, (unit, _, random) =>
            Effect(unit) + random.Gaussian() + (unit == 1 ? 1e12 : 0)
        );
        AssertWarns("extreme-values", wild);
        Assert.InRange(wild.Counts.Signal, 0.95 * plain.Counts.Signal, 1.05 * plain.Counts.Signal);
        Assert.Equal(1e12, wild.Results()[1].Effect, 1e6);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(double.PositiveInfinity)]
    public void A_zero_or_infinite_standard_error_is_refused_and_changes_nothing(double error)
    {
        var screen = new Screen<string>(["a", "b"]);
        Assert.StartsWith(
            "unit b: its standard error",
            Assert.Throws<InputException>(() => screen.Tell([("a", 1, 1), ("b", 2, error)])).Message,
            StringComparison.Ordinal
        );
        Assert.Equal(0, screen.Stages);
    }

    [Theory]
    [InlineData(2, null, null)]
    [InlineData(30, 210_000L, null)]
    [InlineData(30, null, 2000L)]
    public void A_limit_is_kept_and_its_leftovers_are_undecided_and_count_as_missed(
        int maxStages,
        long? budget,
        long? capacity
    )
    {
        var sizes = new List<int>();
        var screen = Run(
            200_000,
            Gaussian with
            {
                MaxStages = maxStages,
                Budget = budget,
                StageCapacity = capacity,
            },
            (unit, _, random) => (Effect(unit) * 2 / 3) + random.Gaussian(),
            asked => sizes.Add(asked.Count)
        );
        Assert.True(
            screen.Stages <= maxStages && !(screen.Measurements > budget) && !sizes.Skip(1).Any(size => size > capacity)
        );
        AssertWarns("undecided", screen);
        var missed = screen
            .Results()
            .Where(result => Effect(result.Unit) > 0)
            .Average(result => result.Decision == Decision.Signal ? 0 : 1);
        Assert.Equal(missed, screen.Expected.Mdr, 0.03);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Active_sets_are_nested_exactly_when_recall_is_off(bool recall)
    {
        var sets = new List<HashSet<int>>();
        Run(
            20_000,
            new() { Recall = recall },
            (unit, _, random) => Effect(unit) + random.Gaussian(),
            asked => sets.Add([.. asked])
        );
        Assert.Equal(!recall, sets.Zip(sets.Skip(1)).All(pair => pair.Second.IsSubsetOf(pair.First)));
    }

    [Fact]
    public void The_paper_method_warns_when_its_cut_off_leaves_no_effect() =>
        AssertWarns(
            "poor-fit",
            Run(5000, new() { Method = Method.Paper, Null = new(0, 1) }, (_, _, random) =>
                Math.Clamp(random.Gaussian(), -2.5, 2.5)
            )
        );

    [Theory]
    [InlineData(3, 3)]
    [InlineData(1, 5)]
    public void A_budget_holds_when_the_collector_sends_replicates(int fewest, int most)
    {
        const long Budget = 31_000;
        var screen = new Screen<int>(Enumerable.Range(0, 10_000), Gaussian with { Budget = Budget, MinEffect = 0.5 });
        var random = Draws.From(1);
        while (!screen.IsComplete)
        {
            var rows = screen.Ask().SelectMany(unit => Enumerable.Repeat(unit, random.Next(fewest, most + 1)));
            screen.Tell(rows.Select(unit => (unit, (Effect(unit) / 3) + random.Gaussian())));
        }

        Assert.InRange(screen.Measurements, Budget - 100, Budget);
    }

    [Fact]
    public void Telling_no_values_is_refused_and_uses_up_no_stage()
    {
        var screen = new Screen<int>(Enumerable.Range(0, 1000));
        var random = Draws.From(1);
        screen.Tell(screen.Ask().Select(unit => (unit, Effect(unit) + random.Gaussian())));

        Assert.Throws<InputException>(() => screen.Tell(Array.Empty<(int, double)>()));

        Assert.Equal(1, screen.Stages);
    }

    [Fact]
    public void A_screen_keeps_each_value_once_however_many_stages_it_takes()
    {
        var settings = Gaussian with { MinEffect = 0.3, MaxStages = 40 };
        var screen = new MemoryScreen(Recipe.For(settings), [.. Enumerable.Range(0, 500).Select(unit => (long)unit)]);
        var random = Draws.From(1);
        while (!screen.State.IsComplete())
        {
            var active = screen.Active();
            screen.Tell(active, Array.ConvertAll(active, unit => (Effect(unit) / 6) + random.Gaussian()), []);
        }

        Assert.Equal(40, screen.State.Stage);
        Assert.Equal(screen.State.Measurements, screen.Cohorts.Sum(cohort => cohort.Histories.Values.Length));
    }

    /// <summary>
    /// The mean ± 1.96 sd is symmetric, and so reaches far below zero for a unit that may have an effect.
    /// </summary>
    [Fact]
    public void Intervals_of_doubtful_units_cover_their_effects_and_leave_out_impossible_ones()
    {
        static double Spread(int unit) => unit % 10 == 0 ? 2 + (2 * Draws.From(unit).NextDouble()) : 0;
        var screen = Run(100_000, Gaussian with { MaxStages = 1 }, (unit, _, random) =>
            Spread(unit) + random.Gaussian()
        );

        var doubtful = screen.Results().Where(unit => unit.NullProbability is > 0.7 and < 0.95).ToList();

        var covered = doubtful.Count(unit =>
            unit.EffectLow <= Spread(unit.Unit) && Spread(unit.Unit) <= unit.EffectHigh
        );
        Assert.InRange((double)covered / doubtful.Count, 0.95, 0.99);
        Assert.All(doubtful, unit => Assert.InRange(unit.EffectLow, -0.5, 0));
    }
}
