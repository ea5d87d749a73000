using SmartFunctions.Core.Checks;
using SmartFunctions.Core.Covariates;
using SmartFunctions.Core.Engine;
using SmartFunctions.Core.Fitting;
using SmartFunctions.Core.Mixtures;
using SmartFunctions.Core.NoiseModels;
using SmartFunctions.Core.Prediction;
using SmartFunctions.Core.Summaries;

namespace SmartFunctions.Core.Priors;

/// <summary>
/// The adaptive method's prior: one mixture for nulls and signals, refitted with the noise on all units.
/// </summary>
internal sealed class MixturePrior(ScreenSettings settings, NoiseModel noise) : IPrior
{
    /// <summary>Repeats that are under 2% of all repeats move the fit by a small part of its standard error.</summary>
    private const double NewShareToRefit = 0.02;

    /// <summary>Looking for additions to the noise costs several fits, so it waits for more.</summary>
    private const double NewShareToSearch = 0.1;

    /// <summary>
    /// Signals must raise the log-likelihood by this much. Pure noise does so in under 3% of screens.
    /// </summary>
    private const double EvidenceForSignals = 5;

    /// <summary>Effects under this share of <c>minEffect</c> are too near zero to interest anyone.</summary>
    private const double LeastSmallEffect = 0.3;

    /// <summary>Small effects get a warning when there is one for every four signals.</summary>
    private const double SmallEffectsPerSignal = 0.25;

    /// <summary>That warning needs this many times the evidence of an addition to the noise.</summary>
    private const double EvidenceForSmallEffects = 4;

    public PriorFit? Fit(Evidence evidence)
    {
        var (all, sample, units, before, now) = evidence;
        var newShare = (double)(now.Measurements - before.FittedAt) / Math.Max(1, now.Measurements - units);
        var canLearn = noise.LearnsFromRepeats && !now.Calibrating && all.RepeatedUnits > 0;
        if (before.Model is not { } last)
        {
            return new(Refit(now, all, null, searches: canLearn));
        }

        var model = noise.LearnsFromRepeats
            ? StageLevels.Fit(last, sample, before.Stage, fitsScale: !before.Calibrating)
            : last;
        var searches =
            canLearn
            && (
                newShare > NewShareToSearch
                || before.Calibrating
                || PredictiveCheck.Of(model, sample, now.Stage) is { Findings.Length: > 0 }
            );
        if (newShare <= NewShareToRefit && !before.Calibrating && !searches)
        {
            return new(model) { IsRefit = false };
        }

        return new(Refit(now, all, model, searches));
    }

    public IEnumerable<Warning> Doubts(ScreenState state, Summary all) =>
        [
            .. SmallEffects(state, all),
            .. ModelChecks.OfEstimatedPrior(settings, state, all),
            .. ModelChecks.OfNull(settings, state, all),
        ];

    /// <summary>With strata, the mixture and their shares are fitted in turn.</summary>
    private Model Refit(ScreenState now, Summary all, Model? last, bool searches)
    {
        var model = FitMixture(now, all, last, searches);
        return all.HasStrata
            ? StratumShares.Fit(FitMixture(now, all, StratumShares.Fit(model, all), searches: false), all)
            : model;
    }

    private Model FitMixture(ScreenState now, Summary all, Model? last, bool searches)
    {
        var search = new NoiseSearch(settings, noise.On(now.Scale!), all, last);
        var best = searches ? search.WithAdditions(search.Refit()) : search.Refit();

        // Evidence for signals stands until an addition to the noise might explain them away.
        var stillEvident = last is { SignalsEvident: true } && !searches;
        Atom[] effects = [.. UnseenSignals.AddTo(best, settings)];
        var kinds = effects.SelectMany(best.Fit.Noise.Expand).Where(kind => kind.Weight > 0);
        return new Model(best.Fit.Noise, [.. kinds.OrderBy(atom => atom.Effect)])
        {
            Effects = effects,
            EffectUnit = best.EffectUnit,
            Features = best.Features,
            SeparateValues = noise.LearnsFromRepeats,
            SignalsEvident = stillEvident || search.GainFromSignals(best) > EvidenceForSignals,
        };
    }

    /// <summary>
    /// The test takes two more fits. It runs when the first repeats are in, and once more two stages on.
    /// </summary>
    private IEnumerable<Warning> SmallEffects(ScreenState state, Summary all)
    {
        if (state.Stage is not (2 or 4) || state.FittedAt != state.Measurements)
        {
            yield break;
        }

        var share = ShareUnderMinEffect(state.Model!, noise.On(state.Scale!), all);
        if (share > SmallEffectsPerSignal * state.Model!.SignalShare())
        {
            yield return Warning.Of(
                "small-effects",
                $"About {share:0.0%} of units have a lasting effect under minEffect ({settings.MinEffect:G3} null",
                $"standard deviations). The limit on misses does not cover them. If they matter, lower minEffect",
                $"and run again."
            );
        }
    }

    private double ShareUnderMinEffect(Model model, NoiseModel family, Summary all)
    {
        var search = new NoiseSearch(settings, family, all, model);
        var with = search.Refit(model.Features | NoiseFeatures.SmallEffects).Fit;
        var without = search.Refit(model.Features & ~NoiseFeatures.SmallEffects).Fit;
        if (with.LogLikelihood - without.LogLikelihood < EvidenceForSmallEffects * search.NeededGain)
        {
            return 0;
        }

        var minEffect = with.Atoms.Where(atom => atom.IsSignal).Min(atom => Math.Abs(atom.Effect));
        return with
            .Atoms.Where(atom => !atom.IsSignal && settings.Allows(atom.Effect))
            .Where(atom => Math.Abs(atom.Effect) > LeastSmallEffect * minEffect)
            .Sum(atom => atom.Weight);
    }
}
