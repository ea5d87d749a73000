using SmartFunctions.Core;
using SmartFunctions.Studies.Simulation;
using static SmartFunctions.UnitTests.Core.Screens;

namespace SmartFunctions.UnitTests.Core;

public class RetestTests
{
    private const int Units = 3000;

    private static readonly ScreenSettings Twelve = new() { MaxStages = 12 };

    [Fact]
    public void The_first_signals_wait_for_two_more_values_of_about_a_hundred()
    {
        List<IReadOnlyList<int>> asked = [];
        var screen = Run(10_000, Twelve, (unit, _, random) => (3 * Effect(unit)) + random.Gaussian(), asked.Add);

        var retested = asked[3].Intersect(asked[4]).Count(unit => Effect(unit) > 0);
        Assert.InRange(retested, 70, 130);
        Assert.Equal(400, screen.Counts.Signal);
        Assert.All(Signals(screen), signal => Assert.Equal(5, signal.Stage));
        Assert.Equal((5, 0), (screen.Retest!.Stage, screen.Retest.Fell));
        Assert.Empty(screen.Warnings);
    }

    [Fact]
    public void With_repeats_the_retest_takes_one_stage()
    {
        var screen = new Screen<int>(Enumerable.Range(0, Units), new() { MaxStages = 4, MaxRepeats = 4 });
        var random = Draws.From(1);
        IReadOnlyList<(int Unit, int Repeats)> last = [];
        while (!screen.IsComplete)
        {
            last = screen.AskRepeats();
            var rows = last.SelectMany(ask => Enumerable.Repeat(ask.Unit, ask.Repeats));
            screen.Tell(rows.Select(unit => (unit, (3 * Effect(unit)) + random.Gaussian())));
        }

        Assert.Equal(4, screen.Retest!.Stage);
        Assert.InRange(last.Count(ask => Effect(ask.Unit) > 0 && ask.Repeats == 2), 80, 120);
        Assert.Equal(120, screen.Counts.Signal);
    }

    [Theory]
    [InlineData(Noise.Learned, 3)]
    [InlineData(Noise.Gaussian, 12)]
    public void No_retest_is_made_without_room_or_under_Gaussian_noise(Noise noise, int stages)
    {
        var screen = Run(Units, new() { Noise = noise, MaxStages = stages }, Sound);

        Assert.Null(screen.Retest);
        Assert.InRange(screen.Counts.Signal, 110, 130);
    }

    /// <summary>The units that stand out are all high, so their fall could pass for a shift of the stage.</summary>
    [Fact]
    public void Units_that_are_off_for_three_stages_are_no_signals()
    {
        var screen = Run(Units, Twelve, (unit, stage, random) => (stage <= 3 ? Effect(unit) : 0) + random.Gaussian());

        AssertWarns("persistent-errors", screen);
        Assert.InRange(screen.Counts.Signal, 0, 2);
    }

    [Theory]
    [InlineData(3)]
    [InlineData(4)]
    public void Once_some_signals_fall_back_all_need_late_values(int stagesOff)
    {
        double Passing(int unit, int stage) => unit % 50 == 1 && stage <= stagesOff ? 3 : 0;
        var screen = Run(Units, Twelve, (unit, stage, random) => Passing(unit, stage) + Sound(unit, stage, random));

        AssertWarns("persistent-errors", screen);
        Assert.All(Signals(screen), signal => Assert.Equal(12, signal.Stage));
        Assert.InRange(Signals(screen).Count(signal => Effect(signal.Unit) == 0), 0, 10);
        Assert.InRange(Signals(screen).Count(signal => Effect(signal.Unit) > 0), 112, 120);

        // Most of them wait, and are not measured in each stage.
        Assert.InRange(Signals(screen).Average(signal => signal.Measurements), 5, 11);
    }

    [Fact]
    public void Errors_that_fade_by_half_widen_the_intervals_so_that_they_still_cover()
    {
        var screen = Run(Units, Twelve, WithFading(0.5, Effect));

        Assert.Matches(@"correlation of 0\.(4[5-9]|5[0-5]) ", Message(screen, "persistent-errors"));
        var signals = Signals(screen);
        Assert.InRange(signals.Count(signal => Effect(signal.Unit) == 0), 0, 10);
        Assert.InRange(signals.Count(signal => signal.EffectLow < 3 && signal.EffectHigh > 3), 108, 120);
    }

    [Theory]
    [InlineData(5, null, null)]
    [InlineData(12, 7000L, null)]
    [InlineData(12, null, 600L)]
    public void Signals_that_lack_late_values_are_not_trusted_where_errors_persist(
        int stages,
        long? budget,
        long? capacity
    )
    {
        var settings = new ScreenSettings
        {
            MaxStages = stages,
            Budget = budget,
            StageCapacity = capacity,
        };
        var screen = Run(Units, settings, WithFading(0.5, unit => unit % 4 == 0 ? 6 : 0));

        Assert.Contains(
            "Not all signals have values from well after",
            Message(screen, "lasting-errors"),
            StringComparison.Ordinal
        );
        Assert.False(screen.ExpectedIsTrusted);
    }

    [Fact]
    public void Three_stages_of_errors_that_carry_over_give_no_trusted_list()
    {
        var screen = Run(Units, new() { MaxStages = 3 }, WithFading(0.7, Effect));

        Assert.Contains("no stage was left for a retest", Message(screen, "lasting-errors"), StringComparison.Ordinal);
    }

    /// <summary>Two fifths of the variance halve in seven stages, which five stages can hardly show.</summary>
    [Fact]
    public void Errors_that_fade_slowly_are_found_before_any_signal_is_final()
    {
        var slow = WithFading(0.9, _ => 0);
        var screen = Run(1000, Twelve, (unit, stage, random) =>
            Effect(unit) + (Math.Sqrt(0.4) * slow(unit, stage, random)) + (Math.Sqrt(0.6) * random.Gaussian())
        );

        AssertWarns("persistent-errors", screen);
        Assert.All(Signals(screen), signal => Assert.Equal(12, signal.Stage));
    }

    /// <summary>Each unit has an error that hardly fades within the screen, beside one that does.</summary>
    [Fact]
    public void Errors_that_outlast_the_screen_give_no_trusted_list()
    {
        var slow = WithFading(0.99, _ => 0);
        var quick = WithFading(0.5, Effect);
        var screen = Run(Units, Twelve, (unit, stage, random) =>
            (0.7 * slow(unit, stage, random)) + quick(unit, stage, random)
        );

        var share = Signals(screen).Average(signal => Effect(signal.Unit) == 0 ? 1.0 : 0);
        AssertWarns("lasting-errors", screen);
        Assert.InRange(share, 0.15, screen.Expected.FprHigh!.Value);
    }

    [Fact]
    public void Without_recall_no_unit_returns_while_it_waits()
    {
        List<IReadOnlyList<int>> asked = [];
        var screen = Run(Units, Twelve with { Recall = false }, WithFading(0.5, Effect), asked.Add);

        AssertWarns("persistent-errors", screen);
        Assert.All(asked.Zip(asked.Skip(1)), pair => Assert.Empty(pair.Second.Except(pair.First)));
    }

    [Fact]
    public void A_screen_that_is_saved_at_every_stage_retests_alike()
    {
        var whole = Run(1000, Twelve, WithFading(0.5, Effect));
        var screen = new Screen<int>(Enumerable.Range(0, 1000), Twelve);
        var (measure, random) = (WithFading(0.5, Effect), Draws.From(1));
        while (!screen.IsComplete)
        {
            screen.Tell(screen.Ask().Select(unit => (unit, measure(unit, screen.Stages + 1, random))));
            using var saved = new MemoryStream();
            screen.Save(saved);
            saved.Position = 0;
            screen = Screen<int>.Load(saved);
        }

        AssertWarns("persistent-errors", screen);
        Assert.Equal(whole.Results(), screen.Results());
    }

    /// <summary>Such units are surely not null, so declaring them would cost the ledger nothing.</summary>
    [Fact]
    public void Units_that_are_surely_under_minEffect_are_not_declared()
    {
        var screen = new Screen<int>(Enumerable.Range(0, Units), Twelve);
        var random = Draws.From(1);
        static double Size(int unit) => unit % 25 == 1 ? 1 : Effect(unit);
        while (!screen.IsComplete)
        {
            var rows = screen.Ask().SelectMany(unit => Enumerable.Repeat(unit, 40));
            screen.Tell(rows.Select(unit => (unit, Size(unit) + random.Gaussian())));
        }

        Assert.Equal(120, Signals(screen).Count(signal => Size(signal.Unit) == 3));
        Assert.InRange(screen.Counts.Signal, 120, 125);
    }

    /// <summary>A tenth of the units are 100 to 300 times as noisy as the rest.</summary>
    [Fact]
    public void Very_noisy_units_are_no_signals()
    {
        var screen = Run(Units, Twelve, (unit, _, random) =>
            (unit % 10 == 0 ? 100 + (unit % 200) : 1) * random.Gaussian()
        );

        Assert.InRange(screen.Counts.Signal, 0, 2);
    }

    private static Measure WithFading(double retention, Func<int, double> effect)
    {
        var errors = FadingErrors.Of(Units, retention, seed: (int)(100 * retention));
        return (unit, stage, _) => effect(unit) + errors[unit][stage - 1];
    }

    private static double Sound(int unit, int stage, Random random) => Effect(unit) + random.Gaussian();

    private static UnitResult<int>[] Signals(Screen<int> screen) =>
        [.. screen.Results().Where(result => result.Decision == Decision.Signal)];

    private static string Message(Screen<int> screen, string code) =>
        screen.Warnings.Single(warning => warning.Code == code).Message;
}
