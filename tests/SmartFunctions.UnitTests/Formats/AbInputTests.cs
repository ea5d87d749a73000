using SmartFunctions.Formats;
using SmartFunctions.Formats.Inputs;
using static SmartFunctions.UnitTests.Formats.Reading;

namespace SmartFunctions.UnitTests.Formats;

public class AbInputTests
{
    private const string Header = "experiment,metric,count_c,count_t,mean_c,mean_t,variance_c,variance_t\n";

    private Input input = Input.For(new() { Input = InputKind.AbCumulative });

    [Fact]
    public void Running_totals_become_the_days_own_difference_and_error()
    {
        // Day 1 has a difference of 1 and an error of 0.5. The 600 later subjects of each arm have a difference of 3.
        var first = Day("e,m,200,200,10,11,25,25");
        Assert.Equal(("e|m", 2, 1), (first.Ids[0], first.Values[0], first.Errors[0]));
        var second = Day("e,m,800,800,10,12.5,25,25");
        Assert.Equal(3, second.Values[0] * input.EffectScale(second.Ids, 0), 1e-12);
        Assert.Equal(Math.Sqrt(50 / 600.0), second.Errors[0] * input.EffectScale(second.Ids, 0), 1e-12);
    }

    [Theory]
    [InlineData("e,m,200,200,10,19,25,25", null)]
    [InlineData("e,m,150,150,10,19,25,25", "restated-totals")]
    [InlineData("e,m,400,400,10,10,0,0", "no-variance")]
    [InlineData("e,m,400,400,10,10,,", "no-variance")]
    public void A_checkpoint_without_new_information_gives_no_value_and_loses_none(string row, string? warning)
    {
        Day("e,m,200,200,10,11,25,25");
        Assert.Equal([double.NaN], Day(row).Values);
        Assert.Equal(warning, input.Warnings.SingleOrDefault()?.Code);
        Assert.Equal(6, Day("e,m,800,800,10,12.5,25,25").Values[0], 1e-12);
    }

    [Fact]
    public void Unequal_arms_warn_of_a_sample_ratio_mismatch()
    {
        Day("e,m,10000,10900,1,1,1,1");
        Assert.Equal("sample-ratio-mismatch", input.Warnings.Single().Code);
    }

    [Fact]
    public void Keys_that_contain_the_separator_stay_apart() =>
        Assert.Equal([@"a\|b|c", @"a|b\|c"], Day("a|b,c,9,9,1,1,1,1\na,b|c,9,9,1,1,1,1").Ids.Names());

    [Fact]
    public void Two_rows_that_differ_under_one_key_are_refused() =>
        AssertRefused(() => Day("e,m,9,9,1,1,1,1\ne,m,9,9,5,5,1,1"), "row 3", "columns.unit");

    private Rows Day(string rows) =>
        Reading.Rows(
            input = Input.For(new() { Input = InputKind.AbCumulative }, input.Remember()),
            Text(Header + rows)
        );
}
