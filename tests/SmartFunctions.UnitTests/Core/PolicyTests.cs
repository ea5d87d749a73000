using MathNet.Numerics;
using SmartFunctions.Core;
using SmartFunctions.Core.Engine;
using SmartFunctions.Core.Policy;
using SmartFunctions.Core.Scoring;

namespace SmartFunctions.UnitTests.Core;

/// <summary>Each expected count is worked out in the comment above its test.</summary>
public class PolicyTests
{
    private static readonly ScreenSettings Settings = new() { Null = new(0, 1) };

    /// <summary>The units' probabilities of being null. They expect 99 + 17 + 12 + 10 + 10 + 1 = 149 signals.</summary>
    private static readonly (double Null, int Units)[] Open =
    [
        (0.01, 100),
        (0.15, 20),
        (0.4, 20),
        (0.9, 100),
        (0.98, 500),
        (0.999, 1000),
    ];

    /// <summary>
    /// The first 120 have a mean T of 4/120, and the first 140 of 12/140, over α. The level for nulls is
    /// .005/.905 = .0055, and the last 1,500 have a mean doubt of 11/1500 = .0073.
    /// </summary>
    [Fact]
    public void The_paper_cuts_where_the_mean_error_passes_its_level() =>
        Assert.Equal((120, 1000), Decided(new PaperPolicy(Settings), earlierSignals: default, isLast: false));

    /// <summary>Earlier discoveries overspent by 15 − 5, which lowers the level to its floor of α/4.</summary>
    [Fact]
    public void A_debt_of_false_discoveries_is_repaid() =>
        Assert.Equal(100, Decided(Stepwise(), new Mass(100, 85), isLast: false).Signals);

    /// <summary>
    /// A credit of 6 − 0.3 covers the excess of 12 − 7 at 140 units. Shared among 149 open signals, it raises the level
    /// to .088, over their mean T of .086. A credit of 5 − 0.3 does neither.
    /// </summary>
    [Theory]
    [InlineData(120, 140)]
    [InlineData(100, 120)]
    public void A_credit_is_spent_as_far_as_it_goes(int sureSignals, int declared) =>
        Assert.Equal(declared, Decided(Stepwise(), new Mass(sureSignals, sureSignals), isLast: false).Signals);

    /// <summary>
    /// The budget is 5% of 249 signals, or 12.45. The last 1,500 units hold 11: within all of it, and over the 55% that
    /// the first nulls may take.
    /// </summary>
    [Theory]
    [InlineData(false, 1000)]
    [InlineData(true, 1500)]
    public void Only_the_last_stage_spends_the_whole_miss_budget(bool isLast, int nulls) =>
        Assert.Equal(nulls, Decided(Stepwise(), new Mass(100, 100), isLast).Nulls);

    private static StepwisePolicy Stepwise() => new(Settings);

    private static (int Signals, int Nulls) Decided(IPolicy policy, Mass earlierSignals, bool isLast)
    {
        int[] scores =
        [
            .. Open.SelectMany(kind => Enumerable.Repeat(Score.Of(SpecialFunctions.Logit(kind.Null)), kind.Units)),
        ];
        var histogram = ScoreHistogram.Of(scores);
        var ledger = new ErrorLedger(earlierSignals, default, default, histogram.Total());
        var state = new ScreenState { Stage = 2, Model = ScorerTests.TwoGroups() with { SeparateValues = true } };

        var cuts = policy.Choose(new Position(state, ledger, histogram, isLast));

        return (scores.Count(score => score <= cuts.SignalAtMost), scores.Count(score => score >= cuts.NullAtLeast));
    }
}
