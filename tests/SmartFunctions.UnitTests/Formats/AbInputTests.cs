using MathNet.Numerics.Distributions;
using SmartFunctions.Formats;
using SmartFunctions.Inputs;
using SmartFunctions.Inputs.AbTests;
using static SmartFunctions.UnitTests.Formats.Reading;

namespace SmartFunctions.UnitTests.Formats;

public class AbInputTests
{
    private const string Wide = "experiment,metric,count_c,count_t,mean_c,mean_t,variance_c,variance_t\n";

    private InputSettings settings = SettingsOf("ab-cumulative");
    private AbInput input = new(SettingsOf("ab-cumulative"), new());
    private InputFile file = Text("");

    /// <summary>The first day has a difference of 1 and an error of 0.5, and the second of 2.5 and 0.25.</summary>
    [Fact]
    public void The_weighted_mean_of_the_values_is_the_latest_difference_and_lift()
    {
        var first = Day(Wide + "e,m,200,200,10,11,25,25");
        Assert.Equal("e|m", first.Ids[0]);
        Assert.Equal(2, first.Values[0], 3e-3);
        var second = Day(Wide + "e,m,800,800,10,12.5,25,25");
        var weight = 1 / Math.Pow(second.Errors[0], 2);
        var scale = input.EffectScale(second.Ids, 0);
        Assert.Equal(2.5, scale * (first.Values[0] + (weight * second.Values[0])) / (1 + weight), 2e-4);
        Assert.Equal(0.25, scale / Math.Sqrt(1 + weight), 2e-3);
        Assert.Equal(0.25, input.Lift(second.Ids.Keys[0], 2.5), 1e-4);
    }

    /// <summary>
    /// 20 and 30 of 200 users convert. The arms' variances over their means average 175/199, so they have 22.91 and
    /// 34.28 events with their sixths. The deviance of those against 28.595 each is 2.2762.
    /// </summary>
    [Theory]
    [InlineData("experiment,variant,metric,users,conversions\ne,b,m,200,30\ne,Control,m,200,20")]
    [InlineData(
        "experiment,variation,metric,users,main_sum,main_sum_squares,denominator_sum,denominator_sum_squares,main_denominator_sum_product\ne,0,m,200,20,20,0,0,0\ne,b,m,200,30,30,0,0,0"
    )]
    [InlineData("experiment,arm,metric,n,mean,stddev\ne,a,m,200,0.1,0.3007528\ne,b,m,200,0.15,0.3579675")]
    [InlineData(
        "experiment,variant,metric,users_c,users_t,sum_c,sum_t,sum_squares_c,sum_squares_t\ne,b,m,200,200,20,30,20,30"
    )]
    public void Every_form_of_a_warehouse_gives_the_same_value(string table)
    {
        var rows = Day(table);
        Assert.Equal(["e|b|m"], rows.Ids.Names());
        Assert.Equal(Math.Sqrt(2.2762), rows.Values[0], 1e-4);
    }

    /// <summary>
    /// Both arms have x = 1, 2, 3, 4. The control has y = 2, 5, 5, 8 and the treatment 4, 6, 9, 11. Their ratios are 2
    /// and 3, with residuals whose squares sum to 2 in each. Their common slope on x is 2.1, which leaves 2.25 and
    /// 0.65.
    /// </summary>
    [Theory]
    [InlineData(true, 1, 2 * 2 / 3.0 / 6.25 / 4)]
    [InlineData(false, 2.5, 2.9 / 3 / 4)]
    public void Ratios_and_values_from_before_the_test_have_their_own_variances(
        bool isRatio,
        double difference,
        double variance
    )
    {
        var arms = new Arms(Arm.OfSums(4, 20, 118, 10, 30, 59), Arm.OfSums(4, 30, 254, 10, 30, 87));
        var contrast = Contrast.Of(arms, isRatio ? MetricForm.Ratio : MetricForm.Adjusted)!.Value;
        Assert.Equal(difference, contrast.Difference, 1e-9);
        Assert.Equal(variance, contrast.Variance, 1e-9);

        var second = isRatio ? "denominator" : "pre";
        var header = $"variant,users,sum,sum_squares,{second}_sum,{second}_sum_squares,{second}_product";
        var (score, information) = contrast.OfLogRatio;
        var rows = Day($"{header}\ncontrol,4,20,118,10,30,59\nb,4,30,254,10,30,87");
        Assert.Equal(score / Math.Sqrt(information), rows.Values[0], 1e-9);
    }

    /// <summary>The exact law of the z of a day, when the clicks of both arms are Poisson at one rate.</summary>
    [Theory]
    [InlineData(900, 300, 0.011)]
    [InlineData(5700, 300, 0.01)]
    [InlineData(300, 300, 0.01)]
    [InlineData(900, 300, 0.989)]
    public void Three_events_in_an_arm_have_a_standard_null_law(int controls, int treated, double rate)
    {
        var rare = Math.Min(rate, 1 - rate);
        Arm ArmOf(int users, int events) =>
            rate < 0.5 ? Arm.OfSums(users, events, events) : Arm.OfSums(users, users - events, users - events);
        var days = (
            from ofControl in Enumerable.Range(0, 120)
            from ofTreatment in Enumerable.Range(0, 20)
            let contrast = Contrast.Of(new(ArmOf(controls, ofControl), ArmOf(treated, ofTreatment)), MetricForm.Mean)
            where contrast is not null
            select (
                Chance: Binomial.PMF(rare, controls, ofControl) * Binomial.PMF(rare, treated, ofTreatment),
                Z: contrast.Value.OfLogRatio.Score / Math.Sqrt(contrast.Value.OfLogRatio.Information)
            )
        ).ToArray();
        Assert.Equal(0, days.Sum(day => day.Chance * day.Z), 0.015);
        Assert.Equal(1, days.Sum(day => day.Chance * day.Z * day.Z), 0.05);
        Assert.InRange(days.Where(day => day.Z > 2).Sum(day => day.Chance), 0.015, 0.045);
        Assert.InRange(days.Where(day => day.Z < -2).Sum(day => day.Chance), 0.015, 0.045);
    }

    /// <summary>
    /// One click, and then none while the users triple, used to look like a metric that can be negative.
    /// </summary>
    [Fact]
    public void A_lift_of_rare_events_stays_above_minus_one()
    {
        const string Header = "metric,users_c,users_t,conversions_c,conversions_t\n";
        Day(Header + "m,100,100,2,1");
        var rows = Day(Header + "m,900,900,3,1");
        Assert.InRange(input.Lift(rows.Ids.Keys[0], -10), Math.BitIncrement(-1.0), -0.99);
    }

    [Fact]
    public void Daily_figures_give_the_values_of_their_running_totals()
    {
        const string Header = "metric,users_c,users_t,conversions_c,conversions_t\n";
        Day(Header + "m,200,200,20,30");
        var running = Day(Header + "m,500,510,45,70");
        settings = settings.With("daily", true);
        input = new(settings, new());
        Day(Header + "m,200,200,20,30");
        Assert.Equal(running.Values[0], Day(Header + "m,300,310,25,40").Values[0], 1e-9);
    }

    /// <summary>
    /// The later users convert twice as often in both arms, and the totals would show a lift of a third.
    /// </summary>
    [Theory]
    [InlineData(10_000, null)]
    [InlineData(8500, "sample-ratio-mismatch")]
    public void A_change_of_shares_makes_no_signal_and_warns_only_if_nobody_would_plan_it(int treated, string? warning)
    {
        const string Header = "metric,users_c,users_t,conversions_c,conversions_t\n";
        settings = settings.With("treatmentShare", 0.1);
        Day(Header + "m,90000,10000,9000,1000");
        Day(Header + "m,180000,20000,18000,2000");
        var rows = Day(Header + $"m,280000,{20_000 + (10 * treated)},38000,{2000 + (2 * treated)}");
        Assert.Equal(0, rows.Values[0], 1e-4);
        Assert.Equal(warning, input.Warnings.SingleOrDefault()?.Code);
    }

    [Fact]
    public void A_growing_metric_waits_after_a_change_of_shares_until_its_phases_are_kept_apart()
    {
        const string Header = "metric,phase,count_c,count_t,mean_c,mean_t,variance_c,variance_t\n";
        settings = settings.With("treatmentShare", 0.1);
        Day(Header + "m,,9000,1000,1,1,1,1");
        Day(Header + "m,,18000,2000,1.5,1.5,2,2");
        Assert.Equal([double.NaN], Day(Header + "m,,23000,7000,2.2,1.4,4,2").Values);
        Assert.Contains("column phase", input.Warnings.Single().Message, StringComparison.Ordinal);
        Assert.Equal(0, Day(Header + "m,1,18000,2000,3.5,3.5,8,8\nm,2,10000,10000,1.5,1.5,2,2").Values.Single(), 1e-4);
    }

    [Theory]
    [InlineData("e,m,200,200,10,11,25,25", null)]
    [InlineData("e,m,400,400,10,10,0,0", "missing-values")]
    [InlineData("e,m,400,400,10,10,,", "missing-values")]
    public void A_checkpoint_without_new_information_gives_no_value_and_loses_none(string row, string? warning)
    {
        Day(Wide + "e,m,200,200,10,11,25,25");
        Assert.Equal([double.NaN], Day(Wide + row).Values);
        Assert.Equal(warning, input.Warnings.SingleOrDefault()?.Code);
        Assert.Equal(2, Day(Wide + "e,m,800,800,10,11,25,25").Values[0], 3e-3);
    }

    /// <summary>The first day has a value of 2 with an error of 1, so its score is 2 and its information 1.</summary>
    [Theory]
    [InlineData("e,m,200,200,10,10,25,25", -2, -0.0916)]
    [InlineData("e,m,150,150,10,11,25,25", -0.5, -0.25)]
    public void Other_totals_of_no_more_users_correct_the_earlier_values(string row, double score, double information)
    {
        Day(Wide + "e,m,200,200,10,11,25,25");
        var rows = Day(Wide + row);
        Assert.Equal([double.NaN], rows.Values);
        Assert.Equal(score, rows.Changes.Single().Score, 3e-3);
        Assert.Equal(information, rows.Changes.Single().Information, 3e-3);
        Assert.Contains("corrected to agree", Reading.Notes(file), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("__multiple__", 1)]
    [InlineData("$multiple", 1)]
    [InlineData("Multiple exposures", 1)]
    [InlineData("multiple", 2)]
    public void Users_who_saw_several_arms_are_no_treatment(string arm, int units)
    {
        var rows = Day($"variant,metric,users,conversions\ncontrol,m,200,20\nb,m,200,30\n{arm},m,200,50");
        Assert.Equal(units, rows.Count);
        Assert.Equal(units == 1, file.Account.Close("").LeftOut is [{ Why: "users who saw several arms" }]);
    }

    [Fact]
    public void A_dimension_is_part_of_the_key_unless_the_experiment_began_without()
    {
        const string Header = "metric,dimension,users_c,users_t,conversions_c,conversions_t\n";
        Assert.Equal(["|m", "US|m"], Day(Header + "m,,900,900,90,99\nm,US,200,200,20,30").Ids.Names());
        settings = settings with { HasOldColumns = true };
        Assert.Equal(["m"], Day(Header + "m,All,900,900,90,99").Ids.Names());
    }

    /// <summary>A day's error is 0.14%, which is under an eighth of the smallest lift.</summary>
    [Fact]
    public void A_metric_of_great_traffic_goes_on_giving_values()
    {
        settings = SettingsOf("ab-cumulative", ("minLift", "0.02"));
        Assert.Equal(2, Day(Wide + "e,m,1e6,1e6,10,10.404,100,100").Values[0], 0.01);
        Assert.Equal(0, Day(Wide + "e,m,2e6,2e6,10,10.202,100,100").Values[0], 0.03);
    }

    [Fact]
    public void A_control_of_zero_falls_back_to_the_difference_and_stops_no_other_metric()
    {
        settings = SettingsOf("ab-cumulative", ("minLift", "0.02"));
        var rows = Day(Wide + "e,net,200,200,0,-1,25,25\ne,m,200,200,10,11,25,25");
        Assert.Equal(-2, rows.Values[0], 1e-9);
        Assert.Equal(Math.Log(1.1) / Math.Log(1.02), rows.Values[1], 0.01);
        Assert.Contains("no lift", Reading.Notes(file), StringComparison.Ordinal);
        Assert.Equal(double.NaN, input.Lift(rows.Ids.Keys[0], -1));
    }

    [Fact]
    public void Unequal_arms_warn_of_a_sample_ratio_mismatch()
    {
        Day(Wide + "e,m,10000,10900,1,1,1,1");
        Assert.Equal("sample-ratio-mismatch", input.Warnings.Single().Code);
    }

    [Fact]
    public void Keys_that_contain_the_separator_stay_apart() =>
        Assert.Equal([@"a\|b|c", @"a|b\|c"], Day(Wide + "a|b,c,9,9,1,1,1,1\na,b|c,9,9,1,1,1,1").Ids.Names());

    [Theory]
    [InlineData(Wide + "e,m,9,9,1,1,1,1\ne,m,9,9,5,5,1,1", "row 3: metric 'e|m' occurs again")]
    [InlineData("variant,users,conversions\nred,9,1\nblue,9,2", "setting control")]
    [InlineData("variant,users,conversions\ncontrol,9,10", "row 2: a count or variance is negative")]
    [InlineData("variant,users,sum\ncontrol,9,1", "sum and sum_squares")]
    [InlineData("variant,users,conversions,pre_sum\ncontrol,9,1,1", "pre_sum, pre_sum_squares, pre_product")]
    [InlineData("variant,users,conversions,better\ncontrol,9,1,sideways", "'sideways'")]
    public void A_table_that_cannot_be_used_is_refused_with_its_remedy(string table, string words) =>
        AssertRefused(() => Day(table), words);

    private Rows Day(string table) =>
        Reading.Rows(input = (AbInput)ReaderOf(settings, input.Remember()), file = Text(table));
}
