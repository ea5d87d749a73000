using SmartFunctions.Core.Mixtures;
using SmartFunctions.Core.Scoring;

namespace SmartFunctions.Core.Thresholding;

/// <summary>
/// Compound thresholding at levels that spend what the ledger has left, or repay what it has overspent.
/// </summary>
internal static class AdaptiveCuts
{
    // A model fitted to the same data flatters its own discoveries. This many false ones are charged in advance, which
    // matters only in small studies.
    private const double PlugInOptimism = 0.3;

    // The ledger cannot see the weak signals that the fit has lost, so only this share of the miss budget is spent.
    // Gaussian noise loses some by declaring most nulls on one value each, and additions to the noise absorb more.
    private const double GaussianMargin = 0.96;
    private const double AdditionsMargin = 0.8;

    // The Bayes-optimal rule spends about half of its misses on the first nulls it declares, whether the effects have
    // one sign or both.
    private const double LeastFirstSpend = 0.45;
    private const double MostFirstSpend = 0.55;

    public static Cuts Choose(
        ScreenSettings settings,
        Model model,
        ErrorLedger ledger,
        ScoreHistogram scores,
        bool isLast
    )
    {
        var beyond = settings.LearnsNoise || isLast ? 0 : BeyondLastStage(settings, model);
        var gamma = settings.LearnsNoise
            ? settings.Gamma * (model.Features == NoiseFeatures.None ? 1 : AdditionsMargin)
            : Math.Max((GaussianMargin * settings.Gamma) - beyond, settings.Gamma / 4);

        // When the last stage binds, false discoveries buy more signals there than earlier, so up to half of their
        // budget waits for it.
        var alpha = settings.Alpha * Math.Max(1 - (beyond / settings.Gamma), 0.5);
        var credit = ledger.FalseDiscoveryCredit(alpha) - PlugInOptimism;
        var misses = ledger.MissBudget(gamma);

        // Credit is shared among the signals still to be found, and the miss budget among the nulls still to be
        // declared.
        var signalCut = CompoundThreshold.SignalCut(
            scores,
            Math.Max(alpha + (credit / Math.Max(ledger.Open.Signals, 1)), alpha / 4)
        );
        if (credit > 0)
        {
            var spendingAll = CompoundThreshold.SignalCut(scores, alpha, credit);
            signalCut = isLast ? spendingAll : Math.Min(signalCut, spendingAll);
        }

        var missLevel = Math.Max(
            misses / Math.Max(ledger.Open.Nulls + misses, 1),
            CompoundThreshold.MissLevel(model.SignalShare(), settings.Gamma) / 4
        );
        var nullCut = CompoundThreshold.NullCut(scores, missLevel);
        if (isLast)
        {
            nullCut = misses > 0 ? CompoundThreshold.NullCut(scores, 0, misses) : nullCut;
        }
        else if (ledger.Null.Units == 0)
        {
            var eager = Math.Max(
                CompoundThreshold.NullCut(scores, 2 * missLevel),
                CompoundThreshold.NullCut(scores, 0, LeastFirstSpend * misses)
            );
            nullCut = Math.Max(Math.Min(nullCut, eager), CompoundThreshold.NullCut(scores, 0, MostFirstSpend * misses));
        }

        // Whatever the budgets allow, no unit is declared the less likely of the two things it could be.
        return new Cuts(model.SignalsEvident ? Math.Min(signalCut, Score.Even) : -1, Math.Max(nullCut, Score.Even + 1));
    }

    /// <summary>
    /// The share of signals that even every stage up to <c>maxStages</c> cannot reveal. They will end undecided, so the
    /// budget is kept for them.
    /// </summary>
    private static double BeyondLastStage(ScreenSettings settings, Model model) =>
        model.SignalsEvident && settings.MinEffect * Math.Sqrt(settings.MaxStages) < 8
            ? FixedDesign.MissedShare(model, settings.MaxStages, settings.Alpha)
            : 0;
}
