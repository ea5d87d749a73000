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
    ProfileLikelihood Likelihood
)
{
    /// <summary>The free parameters that can stand in for weak signals.</summary>
    public NoiseParameter[] FreeLocationAndSpread() =>
        Array.FindAll(Free, parameter => parameter.Feature == NoiseFeatures.None);
}

/// <summary>Fits the noise and the mixture together, and lets the likelihood choose the additions to the noise.</summary>
/// <param name="settings">The direction and <c>minEffect</c>, which place the atoms.</param>
/// <param name="noise">What may be fitted.</param>
/// <param name="summary">All units.</param>
/// <param name="previous">The last model, from which the fit starts.</param>
internal sealed class NoiseSearch(ScreenSettings settings, NoiseModel noise, Summary summary, Model? previous)
{
    /// <summary>A parameter at the end of its range gains this much by chance in about 4% of fits.</summary>
    private const double ChanceGain = 1.5;

    /// <summary>A few examples stand in for the repeated units, and their sampling error grows with that number.</summary>
    private const double GainPerRepeatedUnit = 1e-4;

    /// <summary>Dense signals inflate the robust spread of stage 1. Past this multiple of the fitted sd, it is capped.</summary>
    private const double MostSpreadOverSd = 1.25;

    private readonly CellLikelihood data = new(summary);

    /// <summary>The gain in log-likelihood that an addition needs.</summary>
    public double NeededGain => ChanceGain + (GainPerRepeatedUnit * summary.RepeatedUnits);

    /// <summary>Fits again with the additions that the last model had.</summary>
    public Trial Refit() =>
        Maximise(previous?.Features ?? NoiseFeatures.None, previous?.Noise ?? NoiseShape.Standard, previous?.Atoms);

    /// <summary>Takes the best addition, for as long as one gains enough.</summary>
    public Trial WithAdditions(Trial trial)
    {
        while (BestAddition(trial) is { } better)
        {
            trial = better;
        }

        return trial;
    }

    /// <summary>The best fit with exactly these additions.</summary>
    public Trial Maximise(NoiseFeatures features, NoiseShape near, Atom[]? nearAtoms)
    {
        var start = noise.Start(features, near);
        var smallEffects = features.HasFlag(NoiseFeatures.SmallEffects);
        if (smallEffects)
        {
            // The mean is not free then, and stays where the last model had it.
            start = start with { Mean = previous?.Noise.Mean ?? start.Mean };
        }

        var fixedUnit = FixedEffectUnit(features);
        var unit = fixedUnit ?? start.Sd;
        var grid = EffectGrid.Build(
            settings,
            (data.Lowest - start.Mean) / unit,
            (data.Highest - start.Mean) / unit,
            smallEffects
        );
        var likelihood = new ProfileLikelihood(data, grid, fixedUnit);
        var weights = nearAtoms is null ? null : WeightsNear(grid, unit, nearAtoms);
        NoiseParameter[] free = [.. noise.FreeParameters(features)];
        return new Trial(features, free, GaussNewton.Maximise(likelihood, start, weights, free), likelihood);
    }

    /// <summary>How much better the trial fits than the same noise with no signal at all.</summary>
    public double GainFromSignals(Trial trial)
    {
        var nulls = Array.FindAll(trial.Likelihood.Grid, atom => !atom.IsSignal);
        var likelihood = new ProfileLikelihood(data, nulls, FixedEffectUnit(trial.Features));
        var without = GaussNewton.Maximise(likelihood, trial.Fit.Noise, null, trial.FreeLocationAndSpread());
        return trial.Fit.LogLikelihood - without.LogLikelihood;
    }

    /// <summary>
    /// The standard deviation in which <c>minEffect</c> counts once the noise has additions. They narrow the noise by
    /// explaining part of it, and what counts as a signal must not shrink with it. So this is the robust spread of
    /// stage 1, which is 1 on the standard scale, kept near the Gaussian fit.
    /// </summary>
    public double EffectUnit(Trial trial) =>
        FixedEffectUnit(trial.Features) ?? Math.Clamp(1, trial.Fit.Noise.Sd, MostSpreadOverSd * trial.Fit.Noise.Sd);

    /// <summary>Moves each atom's weight to the nearest atom of the grid, one of its own kind if that is near.</summary>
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

    private double? FixedEffectUnit(NoiseFeatures features) =>
        features == NoiseFeatures.None ? null : previous?.EffectUnit ?? 1;

    private Trial? BestAddition(Trial current)
    {
        foreach (var tier in noise.Additions)
        {
            var best = tier
                .Additions.Where(addition => !current.Features.HasFlag(addition))
                .Select(addition => Maximise(current.Features | addition, current.Fit.Noise, current.Fit.Atoms))
                .MaxBy(trial => trial.Fit.LogLikelihood);
            if (best?.Fit.LogLikelihood - current.Fit.LogLikelihood > tier.Evidence * NeededGain)
            {
                return best;
            }
        }

        return null;
    }
}
