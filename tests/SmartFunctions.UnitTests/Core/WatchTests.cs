using SmartFunctions.Core;
using SmartFunctions.Core.Units;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.UnitTests.Core;

/// <summary>What a library screen makes of values that come after a decision, and of units that come late.</summary>
public class WatchTests
{
    private static readonly ScreenSettings Gaussian = new() { Noise = Noise.Gaussian, Null = new(0, 1) };
    private static readonly ScreenSettings Rolling = Gaussian with { Rolling = true };

    private readonly Random random = Draws.From(1);

    [Theory]
    [InlineData(Noise.Gaussian)]
    [InlineData(Noise.Learned)]
    public void A_contradicted_unit_is_named_and_keeps_its_decision(Noise noise)
    {
        var screen = new Screen<int>(Enumerable.Range(0, 1000), new() { Noise = noise });

        // Unit 999 never gets a value, which keeps the screen open.
        for (var stage = 1; stage <= 10; stage++)
        {
            Tell(screen, 0..1000, unit => (unit, stage > 5) switch
                {
                    (0, true) => -2,
                    (1, true) => 8,
                    (999, _) => double.NaN,
                    _ => Effect(unit),
                });
        }

        var results = screen.Results();
        Assert.Equal([0, 1], results.Where(result => result.Contradicted > 5).Select(result => result.Unit));
        Assert.Equal((Decision.Signal, Trend.Fading), (results[0].Decision, results[0].Trend));
        Assert.Equal((Decision.Null, Decision.Null), (results[1].Decision, results[1].EarlierDecision));
        Assert.Contains("2 decision(s)", Message(screen, "contradicted"), StringComparison.Ordinal);
        Assert.Contains("'0'", Message(screen, "contradicted"), StringComparison.Ordinal);
        Assert.InRange(results.Count(result => result.Trend == Trend.Steady), 47, 55);
    }

    [Fact]
    public void Later_values_that_agree_change_no_result_but_the_trend()
    {
        var asked = new Screen<int>(Enumerable.Range(0, 1000), Gaussian);
        var all = new Screen<int>(Enumerable.Range(0, 1000), Gaussian);
        while (!asked.IsComplete)
        {
            (int Unit, double Value)[] rows =
            [
                .. Enumerable.Range(0, 1000).Select(unit => (unit, (Effect(unit) / 3) + random.Gaussian())),
            ];
            asked.Tell(asked.Ask().Select(unit => rows[unit]));
            all.Tell(rows);
        }

        Assert.Equal(
            asked.Results().Select(result => result with { Trend = default }),
            all.Results().Select(result => result with { Trend = default })
        );
        Assert.Equal(asked.Expected, all.Expected);
    }

    [Theory]
    [InlineData(0, Trend.Fading)]
    [InlineData(1, Trend.Steady)]
    [InlineData(3, Trend.Growing)]
    public void Signals_that_change_together_show_their_trend_and_only_fading_warns(double later, Trend trend)
    {
        var screen = new Screen<int>(Enumerable.Range(0, 1000), Gaussian);
        for (var stage = 1; stage <= 8; stage++)
        {
            Tell(screen, 0..1000, unit => unit == 999 ? double.NaN : Effect(unit) / 2 * (stage > 4 ? later : 1));
        }

        var signals = screen.Results().Where(result => result.Decision == Decision.Signal && Effect(result.Unit) > 0);
        Assert.InRange(signals.Average(result => result.Trend == trend ? 1 : 0), 0.8, 1);
        Assert.Equal(trend == Trend.Fading, screen.Warnings.Any(warning => warning.Code == "fading"));
    }

    [Fact]
    public void A_rolling_screen_reopens_a_contradicted_unit_and_decides_it_anew()
    {
        var screen = new Screen<int>([], Rolling);
        Tell(screen, 0..500, Effect);
        Tell(screen, 0..500, unit => unit == 0 ? -6 : Effect(unit));
        Assert.Contains(0, screen.Ask());
        Assert.Equal(
            (2, Decision.Signal, 0),
            (screen.Results()[0].Contradicted, screen.Results()[0].EarlierDecision, screen.Results()[0].Measurements)
        );

        Tell(screen, 0..500, unit => unit == 0 ? -6 : Effect(unit));
        Assert.Equal((Decision.Signal, 3), (screen.Results()[0].Decision, screen.Results()[0].Stage));
        Assert.InRange(screen.Results()[0].Effect, -9, -3);
        Assert.Equal(screen.Counts, UnitCounts.Of([.. screen.Results().Select(result => result.Decision)]));
    }

    [Fact]
    public void Each_unit_of_a_rolling_screen_has_its_own_last_stage_and_the_screen_has_none()
    {
        var screen = new Screen<int>([], Rolling with { MaxStages = 3 });
        for (var lot = 0; lot < 8; lot++)
        {
            screen.Tell(
                screen
                    .Ask()
                    .Concat(Enumerable.Range(400 * lot, lot < 6 ? 400 : 1))
                    .Select(unit => (unit, (Effect(unit) / 3) + random.Gaussian()))
            );
        }

        Assert.False(screen.IsComplete);
        Assert.All(screen.Results(), result => Assert.Equal(1 + (result.Unit / 400), result.Joined));
        Assert.All(screen.Results(), result => Assert.InRange(result.Stage - result.Joined, 0, 2));
        Assert.DoesNotContain(screen.Ask(), unit => unit < 2400);
    }

    [Fact]
    public void A_unit_whose_values_stop_retires_by_itself_and_its_next_value_brings_it_back()
    {
        var screen = new Screen<int>([-1], Rolling with { RetireAfter = 2 });
        Tell(screen, 0..500, Effect);
        Tell(screen, 0..500, Effect);
        Assert.Contains(-1, screen.Ask());
        Tell(screen, 0..500, Effect);
        Assert.Equal((Decision.Undecided, true), (screen.Results()[0].Decision, screen.Results()[0].IsRetired));

        screen.Tell([(-1, 6.0)]);
        Assert.Equal(
            (Decision.Active, 1, false),
            (screen.Results()[0].Decision, screen.Results()[0].Measurements, screen.Results()[0].IsRetired)
        );

        screen.Retire([-1, 0]);
        screen.Tell([(-1, 6.0)]);
        Assert.Equal([Decision.Undecided, Decision.Signal], screen.Results().Take(2).Select(result => result.Decision));
    }

    [Fact]
    public void A_saved_rolling_screen_goes_on_to_the_same_results_and_a_refused_stage_adds_no_unit()
    {
        var screen = new Screen<int>([], new() { Rolling = true, Noise = Noise.Gaussian });
        Assert.Throws<InputException>(() => screen.Tell([(-1, 1.0), (-2, 1.0)]));
        Tell(screen, 0..500, Effect);
        Tell(screen, 0..600, Effect);
        using var saved = new MemoryStream();
        screen.Save(saved);
        saved.Position = 0;
        var loaded = Screen<int>.Load(saved);

        (int, double)[] rows =
        [
            .. Enumerable.Range(0, 700).Select(unit => (unit, (unit == 0 ? -6 : Effect(unit)) + random.Gaussian())),
        ];
        screen.Tell(rows);
        loaded.Tell(rows);
        Assert.Equal(700, screen.Counts.Units);
        Assert.Equal(screen.Results(), loaded.Results());
        Assert.Equal(screen.Warnings, loaded.Warnings);
    }

    [Fact]
    public void Retiring_the_last_active_units_decides_the_parked_ones_and_ends_the_screen()
    {
        var screen = new Screen<int>(Enumerable.Range(0, 1000));
        Tell(screen, 0..1000, Effect);
        Tell(screen, 0..1000, Effect);
        var active = screen.Ask();
        Assert.NotEqual(0, screen.Counts.Parked);

        screen.Retire(active);
        Assert.Equal((true, 0), (screen.IsComplete, screen.Counts.Parked));
        Assert.All(active, unit => Assert.True(screen.Results()[unit].IsRetired));
        Assert.InRange(screen.Counts.Null, 700, 950);
    }

    [Theory]
    [InlineData("0 0 12 -12", "0 0 0 0")]
    [InlineData("2 14 3 -11", "2 2 2 2")]
    [InlineData("9 -9", "0 0")]
    [InlineData("9 9 9 0", "9 9 9 0")]
    [InlineData("0 0 9 9 0", "0 0 9 9 0")]
    [InlineData("6 6 6 -6", "6 6 6 -6")]
    public void Only_a_jump_that_is_taken_back_counts_as_a_miscount(string sent, string kept)
    {
        static double[] Numbers(string text) => [.. text.Split(' ').Select(number => double.Parse(number, null))];
        var values = Numbers(sent);
        var unit = new UnitHistories([0], [Decision.Active], [0, values.Length], values, [.. values.Select(_ => 1.0)]);
        Restatement.ApplyAll(new MeasuredUnits(unit, [1]));
        Assert.Equal(Numbers(kept), values);
    }

    private static double Effect(int unit) => unit % 20 == 0 ? 6 : 0;

    private static string Message(Screen<int> screen, string code) =>
        screen.Warnings.Single(warning => warning.Code == code).Message;

    private void Tell(Screen<int> screen, Range units, Func<int, double> effect) =>
        screen.Tell(
            Enumerable
                .Range(units.Start.Value, units.End.Value - units.Start.Value)
                .Select(unit => (unit, effect(unit) + random.Gaussian()))
        );
}
