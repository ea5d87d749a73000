using System.Numerics.Tensors;
using SmartFunctions.Core.Mixtures;
using SmartFunctions.Core.NoiseModels;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Fitting;

/// <summary>A noise shape with its best mixture, and their penalised log-likelihood.</summary>
internal sealed record MixtureFit(NoiseShape Noise, Atom[] Atoms, double LogLikelihood)
{
    /// <summary>The weight at or beyond <c>minEffect</c>, where atoms have a width.</summary>
    public double ShareOutsideNull() => Atoms.Where(atom => atom.Width > 0).Sum(atom => atom.Weight);

    public double[] Weights() => Array.ConvertAll(Atoms, atom => atom.Weight);
}

/// <summary>The log-likelihood near a fit, in the free parameters and then the weights that are in use.</summary>
internal sealed record Quadratic(double[] Slopes, double[,] Information)
{
    /// <summary>The slopes after a step.</summary>
    public double[] SlopesAt(double[] step) =>
        [.. Slopes.Select((slope, i) => slope - step.Select((by, j) => by * Information[i, j]).Sum())];
}

/// <summary>The likelihood of the noise, with the mixture's weights at their maximum for each value of it.</summary>
/// <param name="data">All units, decided ones too: stopping depends only on observed values, so it cancels.</param>
/// <param name="grid">The atoms, in null standard deviations.</param>
/// <param name="effectUnit">The standard deviation that places the atoms. When absent, the fitted one does.</param>
internal sealed class ProfileLikelihood(CellLikelihood data, Atom[] grid, double? effectUnit)
{
    /// <summary>
    /// This many times √units imaginary units are known to be null, as a penalty on weight that the data do not insist
    /// on. The chance part of a weight's slope grows with that root, and so must a penalty that outweighs it.
    /// </summary>
    private const double NullUnitsPerRoot = 1.2;

    /// <summary>
    /// With free atoms on both sides of zero, the data no longer say where zero is. Imaginary nulls are a little less
    /// likely to have a small effect than none, which puts zero where most units are.
    /// </summary>
    private const double SmallEffectAsNull = 0.75;

    /// <summary>
    /// A Gaussian prior with sd 1/4 on the null's mean and log sd, centred on their robust start, keeps the null of a
    /// small study from collapsing onto a few units.
    /// </summary>
    private const double PriorPrecision = 16;

    /// <summary>
    /// Weak signals can stand in for the tails of a bias, so the data say little about those. A Gaussian prior with sd
    /// 1/8 around their start keeps them from being taken as light, which would turn biased nulls into signals.
    /// </summary>
    private const double BiasTailPrecision = 64;

    /// <summary>The weights are fitted to within this of the whole log-likelihood, as far as rounding allows.</summary>
    private const double WeightsTolerance = 0.02;

    private const double LeastTolerancePerUnit = 1e-8;

    /// <summary>An atom that expects fewer units than this is at the end of its range, and stays there.</summary>
    private const double LeastUnitsInUse = 0.01;

    /// <summary>The step of the forward difference in the terms that no cell carries.</summary>
    private const double Nudge = 1e-6;

    private readonly int cells = data.Counts.Length;

    // The imaginary nulls are one more cell, after the real ones.
    private readonly double[] counts = [.. data.Counts, NullUnitsPerRoot * Math.Sqrt(data.Units) * data.MeanRichness];

    // The likelihood of each cell under each atom, and under the mixture, for the fit that was evaluated last.
    private readonly double[][] columns = Array.ConvertAll(grid, _ => new double[data.Counts.Length + 1]);
    private double[] mixture = [];
    private MixtureFit? evaluated;

    public Atom[] Grid => grid;

    public double Units => data.Units;

    public double MeanRichness => data.MeanRichness;

    /// <summary>Finds the best weights for this noise, from those given if any.</summary>
    public MixtureFit Evaluate(NoiseShape noise, double[]? start)
    {
        var atoms = Place(grid, noise);
        data.LogColumns(noise, atoms, columns);
        for (var k = 0; k < grid.Length; k++)
        {
            // Only the atoms under minEffect have no width, and the imaginary nulls come from those.
            columns[k][cells] =
                grid[k].Width > 0 ? double.NegativeInfinity
                : grid[k].Effect == 0 ? 0
                : Math.Log(SmallEffectAsNull);
        }

        var logScales = Npmle.Exponentiate(columns);
        var weights = Npmle.Fit(columns, counts, start, Math.Max(WeightsTolerance / data.Units, LeastTolerancePerUnit));
        mixture = Npmle.Mix(columns, weights);
        var logs = new double[mixture.Length];
        TensorPrimitives.Log<double>(mixture, logs);
        TensorPrimitives.Add<double>(logs, logScales, logs);
        var logLikelihood = TensorPrimitives.Dot<double>(logs, counts) + OutsideCells(noise);
        evaluated = new MixtureFit(
            noise,
            [.. atoms.Select((atom, k) => atom with { Weight = weights[k] })],
            logLikelihood
        );
        return evaluated;
    }

    /// <summary>
    /// The slopes and the curvature at a fit. The weights are at their maximum, so their slopes are zero.
    /// </summary>
    public Quadratic Quadratic(MixtureFit fit, NoiseParameter[] free)
    {
        var scores = Scores(fit, free);
        for (var k = 0; k < grid.Length; k++)
        {
            if (fit.Atoms[k].Weight > LeastUnitsInUse / data.Units)
            {
                scores.Add(new double[cells + 1]);
                TensorPrimitives.Divide<double>(columns[k], mixture, scores[^1]);
            }
        }

        var slopes = new double[scores.Count];
        for (var j = 0; j < free.Length; j++)
        {
            var outside = (OutsideCells(free[j].Move(fit.Noise, Nudge)) - OutsideCells(fit.Noise)) / Nudge;
            slopes[j] = TensorPrimitives.Dot<double>(scores[j], counts) + outside;
        }

        return new Quadratic(slopes, Information(fit, scores, free));
    }

    /// <summary>
    /// The standard error of a share of units moved from the null to these atoms, as the parameters adjust.
    /// </summary>
    public double ShareError(MixtureFit fit, int[] atoms, NoiseParameter[] free)
    {
        var scores = Scores(fit, free);
        var moved = new double[cells + 1];
        foreach (var k in atoms)
        {
            TensorPrimitives.MultiplyAdd<double>(columns[k], 1.0 / atoms.Length, moved, moved);
        }

        TensorPrimitives.Subtract<double>(moved, columns[Array.FindIndex(grid, atom => atom.Effect == 0)], moved);
        TensorPrimitives.Divide<double>(moved, mixture, moved);
        moved[cells] = 0;
        scores.Add(moved);

        // Its variance is the last diagonal entry of the inverse information.
        var last = new double[scores.Count];
        last[^1] = 1;
        var column = QuadraticProgram.Solve(
            Information(fit, scores, free),
            last,
            [.. Enumerable.Range(0, scores.Count)]
        );
        return Math.Sqrt(column[^1]);
    }

    private Atom[] Place(Atom[] atoms, NoiseShape noise)
    {
        var unit = effectUnit ?? noise.Sd;
        return Array.ConvertAll(atoms, atom => atom with { Effect = atom.Effect * unit, Width = atom.Width * unit });
    }

    /// <summary>The terms that no cell carries: the scatter within pooled units, and the prior.</summary>
    private double OutsideCells(NoiseShape noise)
    {
        var logSd = Math.Log(noise.Sd);
        var scatter = -(data.ResidualCount * logSd) - (data.ResidualSquares / (2 * noise.Sd * noise.Sd));
        var ofBiasTail =
            noise.BiasTail == 0 ? 0 : BiasTailPrecision * Math.Pow(noise.BiasTail - NoiseParameter.BiasTail.First, 2);
        return scatter - (((PriorPrecision * ((logSd * logSd) + (noise.Mean * noise.Mean))) + ofBiasTail) / 2);
    }

    /// <summary>
    /// The derivative of each cell's log-likelihood in each free parameter: the posterior mean, over the atoms in use,
    /// of a forward difference.
    /// </summary>
    private List<double[]> Scores(MixtureFit fit, NoiseParameter[] free)
    {
        if (!ReferenceEquals(fit, evaluated))
        {
            fit = Evaluate(fit.Noise, fit.Weights());
        }

        int[] inUse = [.. Enumerable.Range(0, grid.Length).Where(k => fit.Atoms[k].Weight > 0 || grid[k].Effect == 0)];
        var atoms = Arrays.Select(grid, inUse);
        var here = Array.ConvertAll(inUse, _ => new double[cells + 1]);

        data.LogColumns(fit.Noise, Place(atoms, fit.Noise), here);

        var scores = new double[free.Length][];
        Parallel.For(0, free.Length, j => scores[j] = ScoreOf(free[j]));
        return [.. scores];

        double[] ScoreOf(NoiseParameter parameter)
        {
            var moved = Array.ConvertAll(inUse, _ => new double[cells + 1]);
            var nudge = parameter.Nudge(fit.Noise);
            var noise = parameter.Move(fit.Noise, nudge);
            data.LogColumns(noise, Place(atoms, noise), moved);
            var score = new double[cells + 1];
            foreach (var (at, k) in inUse.Index())
            {
                TensorPrimitives.Subtract<double>(moved[at], here[at], moved[at]);
                TensorPrimitives.Multiply<double>(moved[at], fit.Atoms[k].Weight / nudge, moved[at]);
                TensorPrimitives.MultiplyAdd<double>(moved[at], columns[k], score, score);
            }

            TensorPrimitives.Divide<double>(score, mixture, score);
            return score;
        }
    }

    /// <summary>The outer product of the scores, with the curvature of the terms that no cell carries.</summary>
    private double[,] Information(MixtureFit fit, List<double[]> scores, NoiseParameter[] free)
    {
        var information = new double[scores.Count, scores.Count];
        var weighted = new double[cells + 1];
        for (var i = 0; i < scores.Count; i++)
        {
            TensorPrimitives.Multiply<double>(scores[i], counts, weighted);
            for (var j = 0; j <= i; j++)
            {
                information[i, j] = TensorPrimitives.Dot<double>(weighted, scores[j]);
                information[j, i] = information[i, j];
            }
        }

        var ofScatter = 2 * data.ResidualSquares / (fit.Noise.Sd * fit.Noise.Sd);
        for (var j = 0; j < free.Length; j++)
        {
            information[j, j] += PriorPrecision + (free[j] == NoiseParameter.LogSd ? ofScatter : 0);
            information[j, j] += free[j] == NoiseParameter.BiasTail ? BiasTailPrecision : 0;
        }

        return information;
    }
}
