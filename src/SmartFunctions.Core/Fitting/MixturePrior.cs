using SmartFunctions.Core.Models;
using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Fitting;

/// <summary>
/// The adaptive method's prior: two groups while units have one value each, and from then on a distribution of sizes,
/// refitted with the noise on all units.
/// </summary>
internal sealed class MixturePrior(ScreenSettings settings, NoiseModel noise) : IPrior
{
    /// <summary>
    /// Signals, or a covariate, must raise the log-likelihood by this much. Pure noise does so in under 3% of screens.
    /// </summary>
    public const double EvidentGain = 5;

    /// <summary>
    /// The stages in which learned noise measures its panel. No decision is final before the last of them.
    /// </summary>
    public const int StagesOfPanel = 3;

    /// <summary>
    /// Some units' errors persist for longer than the model's, and those pass for the weakest signals. So where errors
    /// persist, only signals from this multiple of <c>minEffect</c> on are evidence that there are any.
    /// </summary>
    private const double ClearOfPersistence = 4.0 / 3;

    /// <summary>
    /// With strata, the mixture and their shares are fitted in turn. The negative controls come last.
    /// </summary>
    public PriorFit Fit(Evidence evidence)
    {
        var model = FitMixture(evidence);
        if (settings.Rolling)
        {
            model = EraShares.Fit(model, evidence.All, evidence.Eras!);
        }
        else if (evidence.All.HasStrata)
        {
            model = FitMixture(evidence with { Last = StratumShares.Fit(model, evidence.All) });
            model = StratumShares.Fit(model, evidence.All);
        }

        // Single values cannot tell the controls' lasting deviations from the tails of a noise that is yet to be
        // learned.
        var awaitsRepeats = noise.LearnsFromRepeats && !evidence.HasRepeats && evidence.Stages < settings.MaxStages;
        model = model.WithMirrors(evidence.All.Units);
        model = awaitsRepeats ? model : ControlFit.Apply(model, evidence.All, setsNull: !evidence.HasUnlistedControls);
        // The first fits take tails and ties of the noise for signals. They only park units, which a later one recalls.
        var isProvisional =
            noise.LearnsFromRepeats
            && settings is { Recall: true, Rolling: false }
            && evidence.Stages < Math.Min(StagesOfPanel, settings.MaxStages - 1);
        return new(model.HasBothSides() && !isProvisional ? Balanced(model, evidence.All) : model);
    }

    /// <summary>
    /// A signal shows as far as its unit is likely to be one. So the chances are squared, and an allowance that is
    /// spread thin over many units counts for next to nothing.
    /// </summary>
    private static Model Balanced(Model model, Summary all)
    {
        var cells = all.MeasuredCells();
        var seen = Cores.Map<(double Up, double Down)>(cells.Count, () =>
        {
            var scorer = new Scorer(model);
            return at =>
            {
                var chances = scorer.ChancesOf(cells[at].Observations);
                var up = chances.Signal * chances.UpwardShare;
                return (cells[at].Units * up * up, cells[at].Units * Math.Pow(chances.Signal - up, 2));
            };
        });
        return model.Balanced(seen.Sum(cell => cell.Up), seen.Sum(cell => cell.Down));
    }

    private Model FitMixture(Evidence evidence)
    {
        var plain = NoiseModel.Plain(evidence.Scale);
        var shares = settings.Rolling ? null : StratumShares.Of(evidence.All, evidence.Last);
        var data = new CellLikelihood(evidence.All, plain, shares, evidence.Last);
        var (model, gain) = evidence.HasRepeats ? FitSizes(evidence, data, plain) : FitTwoGroups(evidence, data, plain);
        return model with
        {
            BySize = true,
            SeparateValues = noise.LearnsFromRepeats,
            SignalsEvident = gain > EvidentGain,
        };
    }

    private (Model Model, double Gain) FitTwoGroups(Evidence evidence, CellLikelihood data, NoiseShape plain)
    {
        var fit = new TwoGroupFit(settings.On(evidence.Scale), data, plain);
        return (new Model(fit.Best.Noise, fit.WithUnseenSignals()), fit.GainFromSignals());
    }

    /// <summary>Under Gaussian noise two groups cost less, so they stay until small effects are evident too.</summary>
    private (Model Model, double Gain) FitSizes(Evidence evidence, CellLikelihood data, NoiseShape plain)
    {
        SizeFit From(NoiseShape start, Model? last) =>
            new(settings.On(evidence.Scale), noise, data, evidence.Stages, start, last);
        var fit = From(plain, evidence.Last);
        if (evidence.Stages <= StagesOfPanel && noise.Known is null && NoiseModel.Rarer(plain) is { } rarer)
        {
            fit = ((SizeFit[])[fit, From(rarer, last: null)]).MaxBy(each => each.LogPosterior)!;
        }

        if (!noise.LearnsFromRepeats && fit.GainFrom(size => size.IsSmall) <= EvidentGain)
        {
            return FitTwoGroups(evidence, data, plain);
        }

        var model = fit.ToModel();
        var clear = model.Noise.Persistence?.IsNotable() == true ? ClearOfPersistence : 0;
        var least = clear * settings.On(evidence.Scale).MinEffect;
        return (model, fit.GainFrom(size => size.IsSignal && Math.Abs(size.Effect) >= least));
    }
}
