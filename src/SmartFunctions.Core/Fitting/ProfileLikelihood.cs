using System.Numerics.Tensors;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Fitting;

/// <summary>A noise shape with its best mixture, and their penalised log-likelihood.</summary>
internal sealed record MixtureFit(NoiseShape Noise, Atom[] Atoms, double LogLikelihood)
{
    public double[] Weights() => Array.ConvertAll(Atoms, atom => atom.Weight);
}

/// <summary>The log-likelihood near a fit, in the free parameters and then the weights that are in use.</summary>
internal sealed record Quadratic(double[] Slopes, double[,] Information)
{
    /// <summary>The slopes after a step.</summary>
    public double[] SlopesAt(double[] step)
    {
        double[] slopes = [.. Slopes];
        for (var j = 0; j < step.Length; j++)
        {
            for (var i = 0; i < slopes.Length && step[j] != 0; i++)
            {
                slopes[i] -= step[j] * Information[j, i];
            }
        }

        return slopes;
    }
}

/// <summary>The likelihood of the noise, with the mixture's weights at their maximum for each value of it.</summary>
/// <param name="data">All units, decided ones too: stopping depends only on observed values, so it cancels.</param>
/// <param name="grid">The atoms, in null standard deviations.</param>
internal sealed class ProfileLikelihood(CellLikelihood data, Atom[] grid)
{
    private readonly int cells = data.Counts.Length;

    // The imaginary nulls are one more cell, after the real ones.
    private readonly double[] counts = [.. data.Counts, data.ImaginedNulls];

    // The likelihood of each cell under each atom, and under the mixture, for the fit that was evaluated last.
    private readonly double[][] columns = Array.ConvertAll(grid, _ => new double[data.Counts.Length + 1]);
    private double[] mixture = [];
    private MixtureFit? evaluated;
    private Npmle? npmle;

    public Atom[] Grid => grid;

    /// <summary>Finds the best weights for this noise, from those given if any.</summary>
    public MixtureFit Evaluate(NoiseShape noise, double[]? start)
    {
        var atoms = Place(grid, noise);
        data.LogColumns(noise, atoms, columns);
        for (var k = 0; k < grid.Length; k++)
        {
            columns[k][cells] = grid[k].Effect == 0 ? 0 : double.NegativeInfinity;
        }

        var logScales = Npmle.Exponentiate(columns);
        npmle ??= new(counts);
        var weights = npmle.Weights(columns, start, data.Tolerance);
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
            if (fit.Atoms[k].Weight > Tolerances.NegligibleUnits / data.Units)
            {
                scores.Add(new double[cells + 1]);
                TensorPrimitives.Divide<double>(columns[k], mixture, scores[^1]);
            }
        }

        var slopes = new double[scores.Count];
        for (var j = 0; j < free.Length; j++)
        {
            var outside =
                (OutsideCells(free[j].Move(fit.Noise, Tolerances.Nudge)) - OutsideCells(fit.Noise)) / Tolerances.Nudge;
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

    private static Atom[] Place(Atom[] atoms, NoiseShape noise) =>
        Array.ConvertAll(atoms, atom => atom with { Effect = atom.Effect * noise.Sd, Width = atom.Width * noise.Sd });

    /// <summary>The terms that no cell carries: the scatter within pooled units, and the prior.</summary>
    private double OutsideCells(NoiseShape noise)
    {
        var logSd = Math.Log(noise.Sd);
        return data.Scatter(noise.Sd) - (NoisePrior.NullPrecision * ((logSd * logSd) + (noise.Mean * noise.Mean)) / 2);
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

        return [.. free.Select(ScoreOf)];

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
            information[j, j] += NoisePrior.NullPrecision + (free[j] == NoiseParameter.LogSd ? ofScatter : 0);
        }

        return information;
    }
}
