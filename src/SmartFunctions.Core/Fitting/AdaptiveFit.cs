using SmartFunctions.Core.Mixtures;
using SmartFunctions.Core.Summaries;

namespace SmartFunctions.Core.Fitting;

/// <summary>
/// The model of the adaptive method: one mixture for π and g, and the noise, refitted on all units after a stage.
/// </summary>
internal sealed class AdaptiveFit(ScreenSettings settings, Summary summary, Model? previous)
{
    // The gain in log-likelihood over a model with no signal, below which nothing is discovered.
    private const double EvidenceForSignals = 5;

    // A share of signals that is known more closely than this needs little caution.
    private const double TolerableShareError = 0.03;

    // Under growth, a wide atom at minEffect fits small effects as well as their own atoms do, and would turn them into
    // signals. So those come along.
    private static readonly NoiseFeatures[][] Additions =
    [
        [NoiseFeatures.Tails, NoiseFeatures.Bias],
        [NoiseFeatures.Growth | NoiseFeatures.SmallEffects, NoiseFeatures.SmallEffects],
    ];

    private readonly CellLikelihood data = new(summary);

    /// <summary>Fits the model, and tries the additions to Gaussian noise that it lacks when asked to.</summary>
    public Model Fit(bool tryAdditions)
    {
        var features = previous?.Features ?? NoiseFeatures.None;
        var best = Maximise(features, previous?.Noise ?? new NoiseShape(0, 1), previous?.Atoms);
        while (tryAdditions && BestAddition(best) is { } better)
        {
            best = better;
        }

        features = best.Features;
        var noise = best.Fit.Noise;
        return new Model(noise, [.. WithCaution(best).SelectMany(noise.WithBias).OrderBy(atom => atom.Effect)])
        {
            EffectUnit = EffectUnit(features, noise),
            Features = features,
            SeparateValues = settings.LearnsNoise,
            SignalsEvident =
                previous is { SignalsEvident: true } && !tryAdditions
                || best.Fit.LogLikelihood - WithoutSignals(best) > EvidenceForSignals,
        };
    }

    /// <summary>
    /// The share of units whose effect is under <c>minEffect</c> but not near zero; zero unless the data clearly
    /// support them.
    /// </summary>
    public double ShareUnderMinEffect(Model model)
    {
        var with = Maximise(model.Features | NoiseFeatures.SmallEffects, model.Noise, model.Atoms).Fit;
        var without = Maximise(model.Features & ~NoiseFeatures.SmallEffects, model.Noise, model.Atoms).Fit;
        var edge = with.Atoms.Where(atom => atom.IsSignal).Min(atom => Math.Abs(atom.Effect));
        return with.LogLikelihood - without.LogLikelihood < 4 * NeededGain()
            ? 0
            : with
                .Atoms.Where(atom =>
                    !atom.IsSignal && settings.Allows(atom.Effect) && Math.Abs(atom.Effect) > 0.3 * edge
                )
                .Sum(atom => atom.Weight);
    }

    private Trial? BestAddition(Trial current)
    {
        foreach (var tier in Additions)
        {
            var best = tier.Where(addition => !current.Features.HasFlag(addition))
                .Select(addition => Maximise(current.Features | addition, current.Fit.Noise, current.Fit.Atoms))
                .MaxBy(trial => trial.Fit.LogLikelihood);
            if (best?.Fit.LogLikelihood - current.Fit.LogLikelihood > NeededGain() * (tier == Additions[0] ? 1 : 3))
            {
                return best;
            }
        }

        return null;
    }

    // Examples stand in for repeated units, and their sampling error grows with the number they stand for.
    private double NeededGain() => 1.5 + (1e-4 * summary.RepeatedUnits);

    private NoiseParameter[] FreeParameters(NoiseFeatures features) =>
        [
            .. Only(settings.Null is null && !features.HasFlag(NoiseFeatures.SmallEffects), NoiseParameter.Mean),
            .. Only(
                settings.Null is null || (settings.LearnsNoise && features != NoiseFeatures.None),
                NoiseParameter.LogSd
            ),
            .. Only(features.HasFlag(NoiseFeatures.Tails), NoiseParameter.Tail, NoiseParameter.Outliers),
            .. Only(features.HasFlag(NoiseFeatures.Growth), NoiseParameter.Growth),
            .. Only(features.HasFlag(NoiseFeatures.Bias), NoiseParameter.Bias),
        ];

    private static NoiseParameter[] Only(bool when, params NoiseParameter[] parameters) => when ? parameters : [];

    private Trial Maximise(NoiseFeatures features, NoiseShape start, Atom[]? near)
    {
        if (features.HasFlag(NoiseFeatures.Tails) && start.Outliers == 0)
        {
            start = start with { Tail = 0.02, Outliers = 1e-4 };
        }

        if (features.HasFlag(NoiseFeatures.SmallEffects))
        {
            // With free atoms on both sides of zero the data no longer say where zero is, so it stays where it was.
            start = start with { Mean = previous?.Noise.Mean ?? start.Mean };
        }

        var effectUnit = features == NoiseFeatures.None ? null : (double?)(previous?.EffectUnit ?? 1);
        var unit = effectUnit ?? start.Sd;
        var grid = EffectGrid.Build(
            settings,
            (data.Lowest - start.Mean) / unit,
            (data.Highest - start.Mean) / unit,
            features.HasFlag(NoiseFeatures.SmallEffects)
        );
        var likelihood = new ProfileLikelihood(data, grid, effectUnit, NullUnits());
        var fit = likelihood.Maximise(start, near is null ? null : Nearest(grid, unit, near), FreeParameters(features));
        return new Trial(features, fit, likelihood, grid, effectUnit);
    }

    // Additions narrow the noise by explaining part of it, and what counts as a signal must not shrink with it. So it
    // is tied to the robust spread of stage 1, which is 1 on the standard scale, unless dense signals have pushed that
    // well past the Gaussian fit.
    private double EffectUnit(NoiseFeatures features, NoiseShape noise) =>
        features == NoiseFeatures.None ? Math.Clamp(1, noise.Sd, 1.25 * noise.Sd) : previous?.EffectUnit ?? 1;

    // The chance part of a weight's slope grows as the root of the number of units, and so must the penalty that
    // outweighs it.
    private double NullUnits() => 1.2 * Math.Sqrt(data.Units);

    private static double[] Nearest(Atom[] grid, double unit, Atom[] atoms)
    {
        var weights = new double[grid.Length];
        foreach (var atom in atoms)
        {
            weights[
                Enumerable
                    .Range(0, grid.Length)
                    .MinBy(k =>
                        Math.Abs((grid[k].Effect * unit) - atom.Effect) + (grid[k].IsSignal == atom.IsSignal ? 0 : 1)
                    )
            ] += atom.Weight;
        }

        return weights;
    }

    private double WithoutSignals(Trial trial) =>
        new ProfileLikelihood(data, Array.FindAll(trial.Grid, atom => !atom.IsSignal), trial.EffectUnit, NullUnits())
            .Maximise(
                trial.Fit.Noise,
                null,
                Array.FindAll(FreeParameters(trial.Features), parameter => parameter <= NoiseParameter.LogSd)
            )
            .LogLikelihood;

    /// <summary>
    /// Adds the signals that the data cannot yet rule out, so that finding none is never taken for proof of none: one
    /// unit's worth of moderate effects, and a share at <c>minEffect</c> that vanishes as its standard error gets
    /// small.
    /// </summary>
    private Atom[] WithCaution(Trial trial)
    {
        var atoms = trial.Fit.Atoms.ToArray();
        var grid = trial.Grid;
        int[] edges =
        [
            .. Enumerable
                .Range(0, grid.Length)
                .Where(k => grid[k].IsSignal && Math.Abs(grid[k].Effect) == settings.MinEffect),
        ];
        int[] moderate =
        [
            .. Enumerable
                .Range(0, grid.Length)
                .Where(k => grid[k].IsSignal && Math.Abs(grid[k].Effect) <= 3 * settings.MinEffect),
        ];
        var error = trial.Likelihood.ShareError(
            trial.Fit,
            edges,
            Array.FindAll(FreeParameters(trial.Features), parameter => parameter <= NoiseParameter.LogSd)
        );
        var unseen = Math.Min(0.2, error / (1 + Math.Pow(TolerableShareError / error, 2)));
        foreach (var (share, where) in (ReadOnlySpan<(double, int[])>)[(unseen, edges), (1 / data.Units, moderate)])
        {
            foreach (var k in where)
            {
                atoms[k] = atoms[k] with { Weight = atoms[k].Weight + (share / where.Length) };
            }
        }

        var total = atoms.Sum(atom => atom.Weight);
        return
        [
            .. atoms
                .Where(atom => atom.Weight > 1e-4 / data.Units || atom.Effect == 0)
                .Select(atom => atom with { Weight = Math.Max(atom.Weight / total, 1e-300) }),
        ];
    }

    private sealed record Trial(
        NoiseFeatures Features,
        MixtureFit Fit,
        ProfileLikelihood Likelihood,
        Atom[] Grid,
        double? EffectUnit
    );
}
