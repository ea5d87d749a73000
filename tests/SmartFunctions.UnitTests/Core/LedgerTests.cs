using SmartFunctions.Core;
using SmartFunctions.Core.Policy;
using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Units;

namespace SmartFunctions.UnitTests.Core;

public class LedgerTests
{
    /// <summary>It expects 96 + 3 + 5 + 96 = 200 signals.</summary>
    private static readonly ErrorLedger Ledger = new(
        Signal: new Mass(100, 96),
        Null: new Mass(9000, 3),
        Undecided: new Mass(20, 5),
        Open: new Mass(880, 96)
    );

    [Fact]
    public void Undecided_signals_are_missed_and_open_ones_are_not() =>
        Assert.Equal(new ErrorRates(4.0 / 100, 8.0 / 200), Ledger.Rates());

    [Fact]
    public void Stopping_misses_the_open_signals() => Assert.Equal(104.0 / 200, Ledger.Stopped().Rates().Mdr);

    [Theory]
    [InlineData(0.05, 1, 7)]
    [InlineData(0.01, -3, -1)]
    public void What_is_left_of_a_limit_is_its_allowance_less_the_expected_errors(
        double limit,
        double credit,
        double misses
    )
    {
        Assert.Equal(credit, Ledger.FalseDiscoveryCredit(limit), 1e-12);
        Assert.Equal(misses, Ledger.MissBudget(limit), 1e-12);
    }

    /// <summary>Under the two groups, a value x is a signal with probability 1 / (1 + 9·exp(2 − 2x)).</summary>
    [Fact]
    public void Earlier_decisions_are_repriced_under_the_new_model()
    {
        Decision[] decisions = [Decision.Signal, Decision.Null, Decision.Null, Decision.Undecided];
        var units = new UnitHistories([1, 2, 3, 4], decisions, UnitHistories.OneEach(4), [4, 0, 0, 1], []);
        var settled = Summary.Of(units, new Scale(0, 1, 1), keepValues: false);

        var ledger = ErrorLedger.Reprice(settled, new Scorer(ScorerTests.TwoGroups()), open: default);

        Assert.Equal(0.97818, ledger.Signal.Signals, 1e-4);
        Assert.Equal(2 * 0.014815, ledger.Null.Signals, 1e-4);
        Assert.Equal(0.1, ledger.Undecided.Signals, 1e-4);
    }
}
