using SmartFunctions.Core.Models;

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
    /// With strata, the mixture and their shares are fitted in turn. The negative controls come last.
    /// </summary>
    public PriorFit Fit(Evidence evidence)
    {
        var model = FitMixture(evidence);
        if (evidence.Eras is { } eras)
        {
            model = EraShares.Fit(model, evidence.All, eras);
        }
        else if (evidence.All.HasStrata)
        {
            model = FitMixture(evidence with { Last = StratumShares.Fit(model, evidence.All) });
            model = StratumShares.Fit(model, evidence.All);
        }

        // Single values cannot tell the controls' lasting deviations from the tails of a noise that is yet to be
        // learned.
        var awaitsRepeats = noise.LearnsFromRepeats && !evidence.HasRepeats && evidence.Stages < settings.MaxStages;
        return new(
            awaitsRepeats ? model : ControlFit.Apply(model, evidence.All, setsNull: !evidence.HasUnlistedControls)
        );
    }

    private Model FitMixture(Evidence evidence)
    {
        var plain = NoiseModel.Plain(evidence.Scale);
        var shares = evidence.Eras is null ? StratumShares.Of(evidence.All, evidence.Last) : null;
        var data = new CellLikelihood(evidence.All, plain, shares);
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
        var fit = new SizeFit(settings.On(evidence.Scale), noise, data, evidence.Stages, plain, evidence.Last);
        return noise.LearnsFromRepeats || fit.GainFrom(size => size.IsSmall) > EvidentGain
            ? (fit.ToModel(), fit.GainFrom(size => size.IsSignal))
            : FitTwoGroups(evidence, data, plain);
    }
}
