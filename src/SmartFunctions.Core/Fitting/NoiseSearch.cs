using SmartFunctions.Core.Covariates;
using SmartFunctions.Core.Mixtures;
using SmartFunctions.Core.NoiseModels;
using SmartFunctions.Core.Priors;
using SmartFunctions.Core.Summaries;

namespace SmartFunctions.Core.Fitting;

/// <summary>The best fit with one choice of additions to the noise.</summary>
internal sealed record Trial(
    NoiseFeatures Features,
    NoiseParameter[] Free,
    MixtureFit Fit,
    ProfileLikelihood Likelihood,
    double EffectUnit
)
{
    /// <summary>The free parameters that can stand in for weak signals.</summary>
    public NoiseParameter[] FreeLocationAndSpread() =>
        Array.FindAll(Free, parameter => parameter.Feature == NoiseFeatures.None);
}

/// <summary>
/// Fits the noise and the mixture together, and lets the likelihood choose the additions to the noise.
/// </summary>
/// <param name="settings">The direction and <c>minEffect</c>, which place the atoms.</param>
/// <param name="noise">What may be fitted.</param>
/// <param name="summary">All units.</param>
/// <param name="previous">The last model, from which the fit starts.</param>
internal sealed class NoiseSearch(ScreenSettings settings, NoiseModel noise, Summary summary, Model? previous)
{
    /// <summary>A parameter at the end of its range gains this much by chance in about 4% of fits.</summary>
    private const double ChanceGain = 1.5;

    /// <summary>
    /// A few examples stand in for the repeated units, and their sampling error grows with that number.
    /// </summary>
    private const double GainPerRepeatedUnit = 1e-4;

    /// <summary>
    /// An addition is fitted in full only if its first step promises this share of the gain that it needs.
    /// </summary>
    private const double LeastPromise = 0.25;

    /// <summary>
    /// Dense signals inflate the robust spread of stage 1. Past this multiple of the fitted sd, it is capped.
    /// </summary>
    private const double MostSpreadOverSd = 1.25;

    /// <summary>The atoms are laid out again when the unit of effects has changed by this much.</summary>
    private const double NotableChange = 0.02;

    /// <summary>A bias or a spread of log scales with a smaller variance changes no score that matters.</summary>
    private const double IdleVariance = 0.002;

    private readonly CellLikelihood data = new(
        summary,
        previous?.Noise ?? noise.Plain,
        StratumShares.Of(summary, previous)
    );

    /// <summary>The gain in log-likelihood that an addition needs.</summary>
    public double NeededGain => ChanceGain + (GainPerRepeatedUnit * summary.RepeatedUnits);

    /// <summary>Fits again from the last model, with its additions or with exactly these.</summary>
    public Trial Refit(NoiseFeatures? features = null)
    {
        var had = previous?.Features ?? NoiseFeatures.None;
        var near = new Start(
            had,
            previous?.Noise ?? noise.Plain,
            previous?.Effects ?? previous?.Atoms,
            previous?.EffectUnit ?? 1
        );
        return Maximise(features ?? had, near);
    }

    /// <summary>Takes the best addition, for as long as one gains enough.</summary>
    public Trial WithAdditions(Trial trial)
    {
        while (BestAddition(trial) is { } better)
        {
            trial = WithFittingUnit(better, least: trial.EffectUnit);
        }

        // A later addition may have taken over from one of the two that multiply the kinds of unit, and so the work.
        var noiseFound = trial.Fit.Noise;
        var idle =
            (noiseFound.Bias < IdleVariance ? NoiseFeatures.Bias : 0)
            | (noiseFound.ScaleVariance < IdleVariance ? NoiseFeatures.Scales | NoiseFeatures.UnscaledEffects : 0);
        return (trial.Features & idle) == 0 ? trial : Maximise(trial.Features & ~idle, Start.At(trial));
    }

    /// <summary>How much better the trial fits than the same noise with no signal at all.</summary>
    public double GainFromSignals(Trial trial)
    {
        var nulls = Array.FindAll(trial.Likelihood.Grid, atom => !atom.IsSignal);
        var likelihood = new ProfileLikelihood(
            data,
            nulls,
            trial.Features == NoiseFeatures.None ? null : trial.EffectUnit
        );
        return trial.Fit.LogLikelihood
            - GaussNewton.Maximise(likelihood, trial.Fit.Noise, null, trial.Free).LogLikelihood;
    }

    /// <summary>An addition may not make signals of most units, since the null is known only as their bulk.</summary>
    private static bool KeepsNull(Trial trial, Trial before) =>
        trial.Fit.ShareOutsideNull() <= Math.Max(0.5, before.Fit.ShareOutsideNull());

    /// <summary>
    /// Moves each atom's weight to the nearest atom of the grid, one of its own kind if that is near.
    /// </summary>
    private static double[] WeightsNear(Atom[] grid, double unit, Atom[] atoms)
    {
        var weights = new double[grid.Length];
        foreach (var atom in atoms)
        {
            double Distance(int k) =>
                Math.Abs((grid[k].Effect * unit) - atom.Effect) + (grid[k].IsSignal == atom.IsSignal ? 0 : 1);
            weights[Enumerable.Range(0, grid.Length).MinBy(Distance)] += atom.Weight;
        }

        return weights;
    }

    /// <summary>
    /// The best fit with exactly these additions. They narrow the noise by explaining part of it, and what counts as a
    /// signal must not shrink with it. So with any, <c>minEffect</c> counts in the robust spread of stage 1, which is 1
    /// on the standard scale, kept near the plain fit.
    /// </summary>
    private Trial Maximise(NoiseFeatures features, Start near)
    {
        var (likelihood, start, weights) = Prepare(features, near);
        NoiseParameter[] free = [.. noise.FreeParameters(features)];
        var fit = GaussNewton.Maximise(likelihood, start, weights, free);
        var unit = features == NoiseFeatures.None ? Math.Min(1, MostSpreadOverSd * fit.Noise.Sd) : near.EffectUnit;
        return new Trial(features, free, fit, likelihood, unit);
    }

    private (ProfileLikelihood Likelihood, NoiseShape Start, double[]? Weights) Prepare(
        NoiseFeatures features,
        Start near
    )
    {
        var start = noise.Start(features, near.Noise, near.Features);
        double? fixedUnit = features == NoiseFeatures.None ? null : near.EffectUnit;
        var unit = fixedUnit ?? start.Sd;
        var grid = EffectGrid.Build(
            settings,
            (data.Lowest - start.Mean) / unit,
            (data.Highest - start.Mean) / unit,
            features.HasFlag(NoiseFeatures.SmallEffects)
        );
        grid = Array.FindAll(grid, atom => noise.Plain.Reaches(atom.Effect * unit));
        if (!grid.Any(atom => atom.IsSignal))
        {
            throw InputException.Of(
                $"no rate can lie {settings.MinEffect:G3} standard deviations ({settings.MinEffect * start.Counted!.Spread:G3}) from the",
                $"null's {start.Counted.Centre:G3} in the direction that is sought. Lower minEffect."
            );
        }

        return (
            new ProfileLikelihood(data, grid, fixedUnit),
            start,
            near.Atoms is null ? null : WeightsNear(grid, unit, near.Atoms)
        );
    }

    /// <summary>The most promising addition that gains enough when it is fitted.</summary>
    private Trial? BestAddition(Trial current)
    {
        foreach (var tier in noise.Tiers)
        {
            var candidates = tier.Where(addition =>
                    !current.Features.HasFlag(addition.Adds) && current.Features.HasFlag(addition.Needs)
                )
                .Select(addition => (Addition: addition, Gain: Promise(current, addition) - current.Fit.LogLikelihood))
                .OrderByDescending(candidate => candidate.Gain);
            foreach (var (addition, promise) in candidates)
            {
                // One wild value makes the curvature of the tails so large that they promise nothing.
                var needed = addition.Evidence * NeededGain;
                if (promise > LeastPromise * needed || addition.Adds == NoiseFeatures.Tails)
                {
                    var trial = Maximise(current.Features | addition.Adds, StartFrom(current));

                    if (trial.Fit.LogLikelihood - current.Fit.LogLikelihood > needed && KeepsNull(trial, current))
                    {
                        return trial;
                    }
                }
            }
        }

        return null;
    }

    /// <summary>
    /// A plain fit takes skew and tails for signals, and its null shrinks to a part of the units. That is a poor place
    /// to start from, so the first addition then starts from the robust estimates.
    /// </summary>
    private static Start StartFrom(Trial current) =>
        current.EffectUnit < 1
        && current.Free.All(parameter => parameter.Feature is NoiseFeatures.None or NoiseFeatures.SecondShift)
            ? new Start(current.Features, current.Fit.Noise with { Mean = 0, Sd = 1 }, Atoms: null, EffectUnit: 1)
            : Start.At(current);

    /// <summary>The trial, with its atoms laid out again if its noise has changed the unit of effects.</summary>
    private Trial WithFittingUnit(Trial trial, double least)
    {
        var unit = Math.Max(least, Math.Min(1, MostSpreadOverSd * trial.Fit.Noise.CoreSd()));
        return Math.Abs(unit - trial.EffectUnit) > NotableChange
            ? Maximise(trial.Features, Start.At(trial) with { EffectUnit = unit })
            : trial;
    }

    private double Promise(Trial current, Addition addition)
    {
        var features = current.Features | addition.Adds;
        var (likelihood, start, weights) = Prepare(features, StartFrom(current));
        return GaussNewton.Promise(likelihood, start, weights, [.. noise.FreeParameters(features)]);
    }

    /// <summary>A fit from which another starts.</summary>
    private sealed record Start(NoiseFeatures Features, NoiseShape Noise, Atom[]? Atoms, double EffectUnit)
    {
        public static Start At(Trial trial) => new(trial.Features, trial.Fit.Noise, trial.Fit.Atoms, trial.EffectUnit);
    }
}
