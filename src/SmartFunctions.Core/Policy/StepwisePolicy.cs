using SmartFunctions.Core.Scoring;

namespace SmartFunctions.Core.Policy;

/// <summary>
/// Compound thresholding at levels that spend what the ledger has left, or repay what it has overspent.
/// </summary>
internal sealed class StepwisePolicy(ScreenSettings settings) : IPolicy
{
    /// <summary>
    /// The Bayes-optimal rule spends about half of its misses on the first nulls that it declares, whether the effects
    /// have one sign or both. The first nulls get a share between these two.
    /// </summary>
    private const double LeastFirstSpend = 0.45;

    private const double MostFirstSpend = 0.55;

    /// <summary>
    /// To reach that share, the first nulls may be this many times as doubtful as nulls are on average.
    /// </summary>
    private const double MostFirstDoubt = 2;

    public Cuts Choose(Position position)
    {
        var (alpha, gamma) = Reserves.ForStepwise(settings, position);
        var signalCut = position.Model.SignalsEvident ? SignalCut(position, alpha) : Cuts.NoSignal;
        var nullCut = NullCut(position, gamma);

        // Whatever the budgets allow, no unit is declared the less likely of the two things that it could be.
        return new Cuts(Math.Min(signalCut, Score.Even), Math.Max(nullCut, Score.Even + 1));
    }

    /// <summary>Any credit is shared among the signals still to be found. The last stage may spend all of it.</summary>
    private static int SignalCut(Position position, double alpha)
    {
        var credit = position.Ledger.FalseDiscoveryCredit(alpha) - Reserves.PlugInOptimism;
        var creditPerSignal = credit / Math.Max(position.Ledger.Open.Signals, 1);
        var level = Math.Max(alpha + creditPerSignal, Reserves.LeastShareOfLimit * alpha);
        var sharing = CompoundThreshold.SignalCut(position.Scores, level);
        if (credit <= 0)
        {
            return sharing;
        }

        var spendingAll = CompoundThreshold.SignalCut(position.Scores, alpha, slack: credit);
        return position.IsLast ? spendingAll : Math.Min(sharing, spendingAll);
    }

    /// <summary>
    /// The miss budget is shared among the nulls still to be declared. The last stage may spend all of it.
    /// </summary>
    private int NullCut(Position position, double gamma)
    {
        var misses = position.Ledger.MissBudget(gamma);
        var paperLevel = CompoundThreshold.MissLevel(position.Model.SignalShare(), settings.Gamma);
        var level = Math.Max(
            misses / Math.Max(position.Ledger.Open.Nulls + misses, 1),
            Reserves.LeastShareOfLimit * paperLevel
        );
        int AtLevel(double meanDoubt) => CompoundThreshold.NullCut(position.Scores, meanDoubt);
        int Spending(double share) => CompoundThreshold.NullCut(position.Scores, level: 0, slack: share * misses);

        if (position.IsLast)
        {
            return misses > 0 ? Spending(1) : AtLevel(level);
        }

        if (position.Ledger.Null.Units > 0)
        {
            return AtLevel(level);
        }

        // These are the first nulls. A lower cut declares more of them.
        var eager = Math.Max(AtLevel(MostFirstDoubt * level), Spending(LeastFirstSpend));
        return Math.Max(Math.Min(AtLevel(level), eager), Spending(MostFirstSpend));
    }
}
