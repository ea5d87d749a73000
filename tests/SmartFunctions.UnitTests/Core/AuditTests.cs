using SmartFunctions.Core;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.UnitTests.Core;

/// <summary>Audits of library screens whose errors are known, because they were put there.</summary>
public class AuditTests
{
    private const int Units = 4000;

    private static readonly ScreenSettings Gaussian = new() { Noise = Noise.Gaussian };

    [Fact]
    public void A_sound_screen_is_confirmed_and_keeps_its_results()
    {
        var screen = Screened();
        var (results, counts, stages) = (screen.Results(), screen.Counts, screen.Stages);

        var plan = screen.StartAudit();
        Assert.Equal((false, 400L), (screen.IsComplete, screen.Counts.Active));
        var audit = Finish(screen, Screens.Effect);

        Assert.Equal((counts.Signal, Units), (plan.Signals.Units, plan.Strata().Sum(stratum => stratum.Units)));
        Assert.Equal((140, 80, 180, 10), (plan.Signals.Drawn, plan.NearMisses.Drawn, plan.Rest.Drawn, plan.Repeats));
        AssertMeasures(screen);
        Assert.Equal(1 - audit.Fpr, audit.Confirmed!.Value, 0.02);
        Assert.Equal((4000, true, true), (audit.Measurements, audit.Agrees, screen.ExpectedIsTrusted));
        Assert.Equal(results, screen.Results());
        Assert.Equal((counts, stages + 1, true), (screen.Counts, screen.Stages, screen.IsComplete));
    }

    [Theory]
    [InlineData("changed sign")]
    [InlineData("shuffled ids")]
    public void Fresh_values_that_are_mixed_up_are_refused(string mistake)
    {
        var screen = Screened();
        screen.StartAudit();
        var asked = screen.Ask().ToArray();
        var others = asked.ToArray();
        Draws.From(1).Shuffle(others);
        double Effect(int unit) =>
            mistake == "changed sign" ? -Screens.Effect(unit) : Screens.Effect(others[Array.IndexOf(asked, unit)]);

        var refusal = Assert.Throws<InputException>(() => Finish(screen, Effect));

        Assert.Contains(mistake, refusal.Message, StringComparison.Ordinal);
        Assert.True(Finish(screen, Screens.Effect).Agrees);
    }

    [Fact]
    public void Signals_that_were_off_only_during_the_screen_are_measured_as_false_and_withdraw_trust()
    {
        var screen = Screened(unit => unit % 25 < 2 ? 3 : 0);

        screen.StartAudit();
        var audit = Finish(screen, Screens.Effect);

        Assert.InRange(audit.Fpr, 0.42, 0.6);
        AssertMeasures(screen, within: 0.08);
        Assert.Equal((false, false), (audit.Agrees, screen.ExpectedIsTrusted));
        Screens.AssertWarns("audit-disagrees", screen);
    }

    [Theory]
    [InlineData(Direction.Both, false)]
    [InlineData(Direction.Up, true)]
    public void Effects_that_the_screen_never_saw_are_misses_on_a_side_that_is_sought(Direction direction, bool agrees)
    {
        var screen = Screened(settings: Gaussian with { Direction = direction });

        screen.StartAudit();
        var audit = Finish(screen, unit => unit % 25 is 1 or 2 ? -3 : Screens.Effect(unit));

        Assert.Equal(agrees, audit.Agrees);
        Assert.Equal(agrees ? 0.04 : 0.68, audit.Mdr, 0.1);
    }

    [Fact]
    public void A_signal_with_the_wrong_sign_is_false_and_missed()
    {
        var screen = Screened();

        screen.StartAudit();
        var audit = Finish(screen, unit => unit % 50 == 0 ? -3 : Screens.Effect(unit));

        Assert.Equal(0.52, audit.Fpr, 0.05);
        Assert.Equal(0.52, audit.Mdr, 0.07);
    }

    [Theory]
    [InlineData(0, true)]
    [InlineData(3, false)]
    public void A_screen_without_signals_is_judged_by_its_number_of_misses(double hidden, bool agrees)
    {
        var screen = Screened(_ => 0);

        screen.StartAudit();
        var audit = Finish(screen, unit => unit % 25 == 0 ? hidden : 0);

        Assert.Equal((0, null, 0, agrees), (screen.Counts.Signal, audit.Confirmed, audit.FprHigh, audit.Agrees));
        Assert.InRange(agrees ? 0 : Units / 25, audit.MissedLow, audit.MissedHigh);
        Assert.InRange(audit.Missed, agrees ? 0 : 80, agrees ? 2 : 260);
    }

    [Fact]
    public void Undecided_signals_count_as_missed()
    {
        var screen = Screened(settings: Gaussian with { MaxStages = 1 });

        var plan = screen.StartAudit(8000);
        var audit = Finish(screen, Screens.Effect);

        Assert.InRange(plan.NearMisses.Units, 300, screen.Counts.Undecided);
        Assert.InRange(audit.Mdr, 0.3, 0.8);
        AssertMeasures(screen, within: 0.1);
    }

    [Fact]
    public void A_shift_of_all_fresh_values_changes_no_figure()
    {
        var (plain, shifted) = (Screened(), Screened());
        plain.StartAudit();
        shifted.StartAudit();

        Assert.Equal(Finish(plain, Screens.Effect), Finish(shifted, unit => Screens.Effect(unit) + 2));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void The_errors_of_batches_are_taken_out(bool holdWholeUnits)
    {
        var screen = Screened();
        screen.StartAudit();
        var rows = Fresh(screen, Screens.Effect)
            .Select(
                (row, at) =>
                {
                    var batch = holdWholeUnits ? at / 500 : at % 8;
                    return new Measurement<int>(row.Unit, row.Value + (batch % 4) - 1.5) { Batch = $"{batch}" };
                }
            );

        screen.Tell(rows);

        AssertMeasures(screen);
    }

    [Theory]
    [InlineData(null)]
    [InlineData(1.5)]
    public void A_size_counts_in_its_units_own_noise_unless_a_difference_is_given(double? difference)
    {
        var screen = Screened(settings: Gaussian with { MinDifference = difference });
        var plan = screen.StartAudit();
        var random = Draws.From(2);

        // The signals keep their effect of 3, which is a quarter of their noise.
        screen.Tell(
            from unit in screen.Ask()
            from _ in Enumerable.Range(0, 200)
            select (unit, Screens.Effect(unit) + ((unit % 25 == 0 ? 12 : 1) * random.Gaussian()))
        );

        Assert.Equal(200L * plan.Units, screen.Audit!.Measurements);
        Assert.Equal(difference is null ? 1 : RealRates(screen).Fpr, screen.Audit.Fpr, 0.04);
    }

    /// <summary>With none of n found, the bound of Clopper and Pearson is 1 − 0.05^(1/n).</summary>
    [Fact]
    public void The_best_case_is_that_of_finding_no_error_in_the_sample()
    {
        var plan = SmartFunctions.Core.Auditing.ErrorBounds.WithBestCase(
            new(new(3_000_000, 140), new(0, 0), new(300_000_000, 260), 10)
        );

        Assert.Equal(1 - Math.Pow(0.05, 1.0 / 140), plan.BestFprHigh, 0.003);
        Assert.Equal(1 - Math.Pow(0.05, 1.0 / 260), plan.BestMissedHigh / 3e8, 0.002);
    }

    [Fact]
    public void Units_without_a_value_raise_the_upper_ends_and_not_the_estimates()
    {
        var screen = Screened();
        screen.StartAudit();

        screen.Tell(Fresh(screen, Screens.Effect).Where(row => row.Unit % 7 != 0));

        Assert.InRange(screen.Audit!.Fpr, 0, 0.1);
        Assert.InRange(screen.Audit.FprHigh, 0.14, 0.28);
        Assert.InRange(screen.Audit.Mdr, 0, 0.12);
        Assert.InRange(screen.Audit.MdrHigh, 0.65, 0.9);
        Assert.True(screen.Audit.Agrees);
        Screens.AssertWarns("audit-incomplete", screen);
    }

    [Theory]
    [InlineData("an old value", "that stage 1 measured have that stage's value again")]
    [InlineData("doubled rows", "have one value twice")]
    [InlineData("other units", "times as widely as the screen's values")]
    [InlineData("one value", "Send 10 separate measurements of each")]
    [InlineData("signals only", "one of the audit's strata has none")]
    public void Values_that_cannot_measure_the_rates_are_refused_and_the_audit_stays_open(string mistake, string cause)
    {
        var screen = Screened();
        screen.StartAudit();
        var fresh = Fresh(screen, Screens.Effect);
        var results = screen.Results();
        var rows = mistake switch
        {
            "an old value" => fresh.Select(
                (row, at) => at % 10 == 0 ? row with { Value = Value(row.Unit, 1, Screens.Effect) } : row
            ),
            "doubled rows" => fresh.Concat(fresh),
            "other units" => fresh.Select(row => row with { Value = 1000 * row.Value }),
            "one value" => fresh.DistinctBy(row => row.Unit),
            _ => fresh.Where(row => results[row.Unit].Decision == Decision.Signal),
        };

        Assert.Contains(
            cause,
            Assert.Throws<InputException>(() => screen.Tell(rows)).Message,
            StringComparison.Ordinal
        );

        Assert.True(Finish(screen, Screens.Effect).Agrees);
    }

    [Fact]
    public void A_noisy_first_stage_is_no_reason_to_refuse_values_that_scatter_as_later_ones_did()
    {
        var screen = Screens.Run(
            Units,
            new() { MaxStages = 8 },
            (unit, stage, random) => (4 * Screens.Effect(unit)) + ((stage == 1 ? 5 : 1) * random.Gaussian()),
            force: true
        );
        screen.StartAudit();

        Assert.InRange(Finish(screen, unit => 4 * Screens.Effect(unit)).Fpr, 0, 0.1);
    }

    [Fact]
    public void Repeats_that_share_most_of_their_error_are_warned_of()
    {
        var screen = Screened();
        screen.StartAudit();

        screen.Tell(
            Fresh(screen, _ => 0)
                .Select(row => (row.Unit, (0.4 * row.Value) + (0.9 * Value(row.Unit, 99, Screens.Effect))))
        );

        Screens.AssertWarns("audit-in-doubt", screen);
    }

    [Theory]
    [InlineData(1.5, 4000, 10, 400)]
    [InlineData(1.5, 1234, 10, 123)]
    [InlineData(1.5, 100, 5, 20)]
    [InlineData(0.75, 4000, 40, 100)]
    [InlineData(3, 4000, 5, 800)]
    public void The_repeats_follow_the_smallest_signal_within_the_budget(
        double size,
        int budget,
        int repeats,
        int units
    )
    {
        var screen = Screened(settings: Gaussian with { MinEffect = size, MaxStages = 2 });

        screen.StartAudit(budget);

        Assert.Equal(Enumerable.Repeat(repeats, units), screen.AskRepeats().Select(asked => asked.Repeats));
    }

    [Fact]
    public void What_cannot_be_audited_is_refused_with_its_cause()
    {
        static string Refusal(Action action) => Assert.Throws<InputException>(action).Message;
        var counts = Screens.Run(1000, new(), (unit, _, random) =>
            MathNet.Numerics.Distributions.Poisson.Sample(random, 4 + (4 * Screens.Effect(unit)))
        );
        var rolling = new ScreenSettings { Rolling = true };

        Assert.Contains("to 100 or more", Refusal(() => Screened().StartAudit(99)), StringComparison.Ordinal);
        Assert.Contains("counts", Refusal(() => counts.StartAudit()), StringComparison.Ordinal);
        Assert.Contains("rolling", Refusal(() => new Screen<int>([], rolling).StartAudit()), StringComparison.Ordinal);
        Assert.Contains("rolling", Refusal((rolling with { Audit = true }).Validate), StringComparison.Ordinal);
        Assert.Throws<InvalidOperationException>(() => new Screen<int>([1, 2]).StartAudit());
    }

    [Fact]
    public void The_setting_opens_the_audit_at_the_end_or_says_why_it_could_not()
    {
        var audited = Screened(settings: Gaussian with { Audit = true, AuditBudget = 1000 });
        var unaudited = Screened(settings: Gaussian with { Audit = true, AuditBudget = 50 });

        Assert.Equal(1000, audited.Audit!.Measurements);
        Assert.Equal(unaudited.Results(), audited.Results());
        Screens.AssertWarns("no-audit", unaudited);
    }

    [Fact]
    public void A_saved_audit_goes_on_to_the_same_figures_whatever_the_order_of_its_rows()
    {
        static Screen<int> Reloaded(Screen<int> screen)
        {
            using var file = new MemoryStream();
            screen.Save(file);
            file.Position = 0;
            return Screen<int>.Load(file);
        }

        var screen = Screened();
        screen.StartAudit();
        var loaded = Reloaded(screen);

        loaded.Tell(Enumerable.Reverse(Fresh(loaded, Screens.Effect)));

        Assert.Equal(Finish(screen, Screens.Effect), Reloaded(loaded).Audit);
    }

    private static double Value(int unit, int draw, Func<int, double> effect) =>
        effect(unit) + Draws.From(unit, draw).Gaussian();

    /// <summary>A complete screen. An audit that opens by itself gets its values too.</summary>
    private static Screen<int> Screened(Func<int, double>? effect = null, ScreenSettings? settings = null)
    {
        var screen = new Screen<int>(Enumerable.Range(0, Units), settings ?? Gaussian);
        effect ??= Screens.Effect;
        while (!screen.IsComplete)
        {
            screen.Tell(
                screen.AuditPlan is null
                    ? screen.Ask().Select(unit => (unit, Value(unit, screen.Stages + 1, effect)))
                    : Fresh(screen, effect)
            );
        }

        return screen;
    }

    private static (int Unit, double Value)[] Fresh(Screen<int> screen, Func<int, double> effect) =>
        [
            .. from asked in screen.AskRepeats()
            from repeat in Enumerable.Range(100, asked.Repeats)
            select (asked.Unit, Value(asked.Unit, repeat, effect)),
        ];

    private static AuditResult Finish(Screen<int> screen, Func<int, double> effect)
    {
        screen.Tell(Fresh(screen, effect));
        return screen.Audit!;
    }

    private static (double Fpr, double Mdr) RealRates(Screen<int> screen)
    {
        var isReal = screen
            .Results()
            .ToLookup(result => result.Decision == Decision.Signal, result => Screens.Effect(result.Unit) != 0);
        return (isReal[true].Average(real => real ? 0 : 1.0), isReal[false].Count(real => real) / (Units / 25.0));
    }

    /// <summary>The estimates are near the screen's real rates, and the bounds hold those.</summary>
    private static void AssertMeasures(Screen<int> screen, double within = 0.04)
    {
        var (fpr, mdr) = RealRates(screen);
        var audit = screen.Audit!;
        Assert.Equal(fpr, audit.Fpr, within);
        Assert.Equal(mdr, audit.Mdr, Math.Max(within, 0.06));
        Assert.InRange(fpr, audit.FprLow, audit.FprHigh);
        Assert.InRange(mdr, audit.MdrLow, audit.MdrHigh);
    }
}
