using SmartFunctions.Core.Mixtures;
using SmartFunctions.Core.Scoring;

namespace SmartFunctions.Core.Thresholding;

/// <summary>Compound thresholding at levels that spend what the ledger has left, or repay what it has overspent.</summary>
internal static class AdaptiveCuts
{
    // A model fitted to the same data flatters its own discoveries. This many false ones are charged in advance, which matters only in small studies.
    private const double PlugInOptimism = 0.3;

    // Additions to the noise absorb some weak signals, which the ledger then cannot see. So only this share of the miss budget is spent.
    private const double LearnedNoiseMargin = 0.8;

    // The Bayes-optimal rule spends about half of its misses on the first nulls it declares, whether the effects have one sign or both.
    private const double LeastFirstSpend = 0.45;
    private const double MostFirstSpend = 0.55;

    public static Cuts Choose(ScreenSettings settings, Model model, ErrorLedger ledger, ScoreHistogram scores, bool isLast)
    {
        var alpha = settings.Alpha;
        var (credit, misses) = (ledger.FalseDiscoveryCredit(alpha) - PlugInOptimism, ledger.MissBudget(settings.Gamma * (model.Features == NoiseFeatures.None ? 1 : LearnedNoiseMargin)));

        // Credit is shared among the signals still to be found, and the miss budget among the nulls still to be declared.
        var signalCut = CompoundThreshold.SignalCut(scores, Math.Max(alpha + (credit / Math.Max(ledger.Open.Signals, 1)), alpha / 4));
        if (credit > 0)
        {
            var spendingAll = CompoundThreshold.SignalCut(scores, alpha, credit);
            signalCut = isLast ? spendingAll : Math.Min(signalCut, spendingAll);
        }

        var missLevel = Math.Max(misses / Math.Max(ledger.Open.Nulls + misses, 1), CompoundThreshold.MissLevel(model.SignalShare(), settings.Gamma) / 4);
        var nullCut = CompoundThreshold.NullCut(scores, missLevel);
        if (isLast)
        {
            nullCut = misses > 0 ? CompoundThreshold.NullCut(scores, 0, misses) : nullCut;
        }
        else if (ledger.Null.Units == 0)
        {
            var eager = Math.Max(CompoundThreshold.NullCut(scores, 2 * missLevel), CompoundThreshold.NullCut(scores, 0, LeastFirstSpend * misses));
            nullCut = Math.Max(Math.Min(nullCut, eager), CompoundThreshold.NullCut(scores, 0, MostFirstSpend * misses));
        }

        // Whatever the budgets allow, no unit is declared the less likely of the two things it could be.
        return new Cuts(model.SignalsEvident ? Math.Min(signalCut, Score.Even) : -1, Math.Max(nullCut, Score.Even + 1));
    }
}
