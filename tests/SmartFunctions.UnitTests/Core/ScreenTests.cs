using SmartFunctions.Core;
using SmartFunctions.Studies.Simulation;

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
    public void A_shifted_stage_warns_of_drift() =>
        AssertWarns(
            "drift",
            Run(20_000, new(), (unit, stage, random) => Effect(unit) + random.Gaussian() + (stage == 2 ? 0.7 : 0))
        );

    [Fact]
    public void Running_means_sent_as_fresh_values_warn_of_correlation()
    {
        var sums = new double[20_000];
        AssertWarns(
            "correlated-repeats",
            Run(sums.Length, new(), (unit, stage, random) => (sums[unit] += Effect(unit) + random.Gaussian()) / stage)
        );
    }

    [Fact]
    public void Many_effects_under_minEffect_warn() =>
        AssertWarns(
            "small-effects",
            Run(50_000, new() { Direction = Direction.Up, Null = new(0, 1) }, (unit, _, random) =>
                (unit % 5 == 0 ? 0.9 : 0) + random.Gaussian()
            )
        );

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
    [InlineData(30, 10_500L, null)]
    [InlineData(30, null, 100L)]
    public void A_limit_is_kept_and_its_leftovers_are_undecided_and_count_as_missed(
        int maxStages,
        long? budget,
        long? capacity
    )
    {
        var sizes = new List<int>();
        var screen = Run(
            10_000,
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
        Assert.Equal(missed, screen.Expected.Mdr, 0.12);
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
            "empty-prior",
            Run(5000, new() { Method = Method.Paper, Null = new(0, 1) }, (_, _, random) =>
                Math.Clamp(random.Gaussian(), -2.5, 2.5)
            )
        );

    private static double Effect(int unit) => unit % 25 == 0 ? 3 : 0;

    private static void AssertWarns(string code, Screen<int> screen) =>
        Assert.Contains(code, screen.Warnings.Select(warning => warning.Code));

    private static Screen<int> Run(
        int units,
        ScreenSettings settings,
        Func<int, int, Random, double> measure,
        Action<IReadOnlyList<int>>? asked = null
    )
    {
        var screen = new Screen<int>(Enumerable.Range(0, units), settings);
        var random = Draws.From(1);
        while (!screen.IsComplete)
        {
            asked?.Invoke(screen.Ask());
            screen.Tell(screen.Ask().Select(unit => (unit, measure(unit, screen.Stages + 1, random))));
        }

        return screen;
    }
}
