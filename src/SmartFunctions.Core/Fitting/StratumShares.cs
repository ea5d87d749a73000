using MathNet.Numerics;
using MathNet.Numerics.RootFinding;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Fitting;

/// <summary>
/// The share of signals in each stratum. It is fitted again with every model, so that repeats correct whatever stage 1
/// made of the covariates.
/// </summary>
internal static class StratumShares
{
    /// <summary>What stage 1 expects of a stratum counts as much as this many of its signals.</summary>
    private const double PriorSignals = 2;

    /// <summary>No covariate makes a signal of a unit whatever its values.</summary>
    private const double MostShare = 0.9;

    /// <summary>
    /// Each stratum's share under a model, or as stage 1 expects it when there is none yet. Null without strata.
    /// </summary>
    public static double[]? Of(Summary all, Model? model)
    {
        // Before the first fit, only the ratios of the shares matter.
        const double TypicalShare = 0.02;
        var logOdds = SpecialFunctions.Logit(model?.SignalShare() ?? TypicalShare);
        return !all.HasStrata
            ? null
            :
            [
                .. Enumerable
                    .Range(0, Traits.Strata)
                    .Select(stratum =>
                        SpecialFunctions.Logistic(logOdds + (model?.Lifts?[stratum] ?? Traits.LiftOf(stratum)))
                    ),
            ];
    }

    /// <summary>The model with each stratum's most likely log odds, over those of the whole.</summary>
    public static Model Fit(Model model, Summary all)
    {
        var scorer = new Scorer(model with { Lifts = null });
        var logOdds = SpecialFunctions.Logit(model.SignalShare());
        var byStratum = all.MeasuredCells()
            .ToLookup(
                cell => cell.Observations[0].Stratum,
                cell =>
                    (
                        cell.Units,
                        LogOdds: SpecialFunctions.Logit(Math.Min(scorer.ChancesOf(cell.Observations).Signal, 1))
                    )
            );
        return model with
        {
            Lifts =
            [
                .. Enumerable
                    .Range(0, Traits.Strata)
                    .Select(stratum => Lift([.. byStratum[stratum]], logOdds, Traits.LiftOf(stratum))),
            ],
        };
    }

    /// <summary>At the best lift, the stratum's posterior holds as many signals as its prior does.</summary>
    private static double Lift((double Units, double LogOdds)[] cells, double logOdds, double expected)
    {
        var imagined = PriorSignals / SpecialFunctions.Logistic(logOdds + expected);
        var units = imagined + cells.Sum(cell => cell.Units);
        double Excess(double lift) =>
            PriorSignals
            + cells.Sum(cell => cell.Units * SpecialFunctions.Logistic(cell.LogOdds + lift))
            - (units * SpecialFunctions.Logistic(logOdds + lift));
        var most = SpecialFunctions.Logit(MostShare) - logOdds;
        return Excess(most) >= 0 ? most : Brent.FindRoot(Excess, Tolerances.LogFloor, most, Tolerances.Nudge);
    }
}
