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
    public void The_paper_cuts_where_the_mean_error_passes_its_level()
    {
        var cuts = new PaperPolicy(Settings).Choose(At(sureSignals: 0));
        Assert.Equal((120, 1000), (Count(cuts, Decision.Signal), Count(cuts, Decision.Null)));
    }

    /// <summary>
    /// The first 140 hold 12 nulls, 5 more than α allows them. A credit of 6 − 0.3 covers that, and one of 5 − 0.3 does
    /// not.
    /// </summary>
    [Theory]
    [InlineData(120, 140)]
    [InlineData(100, 120)]
    public void A_credit_is_spent_as_far_as_it_goes(int sureSignals, int declared) =>
        Assert.Equal(declared, Count(Last(At(sureSignals)), Decision.Signal));

    /// <summary>
    /// Earlier discoveries overspent by 15 − 5. The first 100 units repay 5 − 1 of that, so no doubtful one is
    /// affordable.
    /// </summary>
    [Fact]
    public void A_debt_of_false_discoveries_is_repaid() =>
        Assert.Equal(100, Count(Last(At(sureSignals: 85, falseOnes: 15)), Decision.Signal));

    /// <summary>The last 1,500 units hold 11 signals: within 5% of 249 signals, and over 5% of 149.</summary>
    [Theory]
    [InlineData(100, 1500)]
    [InlineData(0, 1000)]
    public void The_last_stage_spends_the_miss_budget(int sureSignals, int nulls) =>
        Assert.Equal(nulls, Count(Last(At(sureSignals)), Decision.Null));

    [Fact]
    public void A_unit_is_parked_and_not_decided_while_the_panel_runs()
    {
        var position = At(sureSignals: 0);
        var cuts = Learning().Choose(position with { State = position.State with { Stage = 2 } });

        Assert.NotNull(cuts.Panel);
        Assert.Equal(0, Count(cuts, Decision.Signal) + Count(cuts, Decision.Null));
        Assert.InRange(Count(cuts, Decision.Parked), 1000, 1740);
    }

    /// <summary>A movement of 3 gives a margin of 9, which is more than any unit's log-odds.</summary>
    [Theory]
    [InlineData(0, true)]
    [InlineData(3, false)]
    public void Decisions_are_final_once_refitting_no_longer_moves_them(double movement, bool areFinal)
    {
        var position = At(sureSignals: 100);
        var cuts = Learning().Choose(position with { State = position.State with { Movement = movement } });

        Assert.Equal(areFinal, Count(cuts, Decision.Signal) >= 100);
        Assert.Equal(areFinal, Count(cuts, Decision.Null) >= 1000);
        Assert.Equal(areFinal, Count(cuts, Decision.Signal) + Count(cuts, Decision.Null) > 0);
    }

    private static IPolicy Learning() => Recipe.For(Settings).Policy;

    private static Cuts Last(Position position) => Learning().Choose(position with { IsLast = true });

    private static int ScoreOf(double chanceOfNull) => Score.Of(SpecialFunctions.Logit(chanceOfNull));

    private static int Count(Cuts cuts, Decision decision) =>
        Open.Where(kind => cuts.FateOf(ScoreOf(kind.Null)).Decision == decision).Sum(kind => kind.Units);

    private static Position At(int sureSignals, int falseOnes = 0)
    {
        var histogram = ScoreHistogram.Of([
            .. Open.SelectMany(kind => Enumerable.Repeat(ScoreOf(kind.Null), kind.Units)),
        ]);
        var earlier = new Mass(sureSignals + falseOnes, sureSignals, falseOnes);
        var ledger = new ErrorLedger(earlier, default, default, histogram.Total());
        return new(new PolicyState { Stage = 4, Model = ScorerTests.TwoGroups() }, ledger, histogram, IsLast: false);
    }
}
