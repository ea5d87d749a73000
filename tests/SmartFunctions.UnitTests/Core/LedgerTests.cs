using SmartFunctions.Core;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Policy;
using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Units;

namespace SmartFunctions.UnitTests.Core;

public class LedgerTests
{
    /// <summary>It expects 96 + 3 + 5 + 96 = 200 signals.</summary>
    private static readonly ErrorLedger Ledger = new(
        Signal: new Mass(100, 96, 4),
        Null: new Mass(9000, 3, 8997),
        Undecided: new Mass(20, 5, 15),
        Open: new Mass(880, 96, 784)
    );

    private static readonly Model Model = ScorerTests.TwoGroups();

    [Fact]
    public void Undecided_signals_are_missed_and_open_ones_are_not()
    {
        var (fpr, mdr) = Ledger.Rates(Model, Direction.Up);
        Assert.Equal((4.0 / 100, 8.0 / 200), (fpr, mdr));
    }

    [Fact]
    public void Stopping_misses_the_open_signals() =>
        Assert.Equal(104.0 / 200, Ledger.Stopped().Rates(Model, Direction.Up).Mdr);

    /// <summary>
    /// The binomial variances are .04 × .96 over 100 and over 200. The model adds (.04 / 4)², and 1/20,000 for its
    /// 10,000 units. Their roots are .02311 and .01849, and each range reaches 1.645 of those further.
    /// </summary>
    [Fact]
    public void A_range_allows_for_chance_and_for_the_model()
    {
        var rates = Ledger.Rates(Model, Direction.Up);
        Assert.Equal(0.07801, rates.FprHigh!.Value, 1e-5);
        Assert.Equal(0.07042, rates.MdrHigh!.Value, 1e-5);
    }

    [Fact]
    public void Stages_that_disagree_widen_the_range()
    {
        var tied = Model with { Noise = Model.Noise with { Levels = [new(0, 0), new(0, 0, [0.3])] } };
        Assert.InRange(Ledger.Rates(tied, Direction.Up).FprHigh!.Value, 0.15, 0.35);
    }

    [Theory]
    [InlineData(0.05, 1)]
    [InlineData(0.01, -3)]
    public void The_credit_is_the_allowance_less_the_expected_false_discoveries(double limit, double credit) =>
        Assert.Equal(credit, Ledger.FalseDiscoveryCredit(limit), 1e-12);

    /// <summary>Under the two groups, a value x is a signal with probability 1 / (1 + 9·exp(2 − 2x)).</summary>
    [Fact]
    public void Earlier_decisions_are_repriced_under_the_new_model()
    {
        Decision[] decisions = [Decision.Signal, Decision.Null, Decision.Null, Decision.Undecided];
        var units = new UnitHistories([1, 2, 3, 4], decisions, UnitHistories.OneEach(4), [4, 0, 0, 1], []);
        var settled = Summary.Of(units, new Scale(0, 1, 1), keepValues: false);

        var ledger = ErrorLedger.Reprice(settled, ScorerTests.TwoGroups(), open: default);

        Assert.Equal(0.97818, ledger.Signal.Signals, 1e-4);
        Assert.Equal(2 * 0.014815, ledger.Null.Signals, 1e-4);
        Assert.Equal(0.1, ledger.Undecided.Signals, 1e-4);
    }
}
