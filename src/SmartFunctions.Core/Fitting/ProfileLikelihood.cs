using System.Numerics.Tensors;
using SmartFunctions.Core.Mixtures;

namespace SmartFunctions.Core.Fitting;

/// <summary>A parameter of the <see cref="NoiseShape"/>, as the optimiser sees it.</summary>
internal enum NoiseParameter
{
    Mean,
    LogSd,
    Tail,
    Outliers,
    Growth,
    Bias,
}

/// <summary>A noise shape with its best mixture, and their penalised log-likelihood.</summary>
internal sealed record MixtureFit(NoiseShape Noise, Atom[] Atoms, double LogLikelihood)
{
    public double[] Weights() => Array.ConvertAll(Atoms, atom => atom.Weight);
}

/// <summary>
/// Fits the noise by maximising the likelihood with the mixture weights profiled out. Steps are Gauss–Newton steps
/// whose curvature is the outer product of the scores, with the weights free, so they follow the ridge between a wide
/// null and weak signals.
/// </summary>
/// <param name="data">
/// All units, decided ones included: stopping depends only on observed values, so it cancels from the likelihood.
/// </param>
/// <param name="grid">The atoms, in null standard deviations.</param>
/// <param name="effectUnit">
/// The null standard deviation that places the atoms; when absent they move with the fitted one.
/// </param>
/// <param name="nullUnits">
/// Imaginary units known to be null: a penalty on weight that the data do not insist on.
/// </param>
internal sealed class ProfileLikelihood(CellLikelihood data, Atom[] grid, double? effectUnit, double nullUnits)
{
    private const int MostSteps = 40;
    private const double NegligibleGain = 0.01;

    // A weak prior, centred on the robust start, that keeps the null of a small study from collapsing onto a few units.
    private const double PriorPrecision = 16;

    private static readonly (double Low, double High, double LongestStep)[] Ranges =
    [
        (-10, 10, 0.3),
        (-4, 4, 0.3),
        (0, 0.6, 0.15),
        (1e-6, 0.2, 0.02),
        (0, 1, 0.1),
        (0, 1, 0.15),
    ];

    private readonly int cells = data.Counts.Length;
    private readonly double[] counts = [.. data.Counts, nullUnits];
    private readonly double[][] columns = Array.ConvertAll(grid, _ => new double[data.Counts.Length + 1]);
    private double[] mixture = [];
    private MixtureFit? evaluated;

    public MixtureFit Maximise(NoiseShape start, double[]? weights, NoiseParameter[] free)
    {
        var best = Evaluate(start, weights);
        for (var round = 0; round < MostSteps && free.Length > 0; round++)
        {
            var (step, promised) = NewtonStep(best, free);
            if (promised < NegligibleGain || Search(best, free, step) is not { } better)
            {
                break;
            }

            var gain = better.LogLikelihood - best.LogLikelihood;
            best = better;
            if (gain < NegligibleGain)
            {
                break;
            }
        }

        return best;
    }

    /// <summary>
    /// The standard error of a share of units moved from the null to the given atoms, when the free parameters may
    /// adjust.
    /// </summary>
    public double ShareError(MixtureFit fit, int[] atoms, NoiseParameter[] free)
    {
        var scores = Scores(fit, free);
        var moved = new double[cells];
        foreach (var k in atoms)
        {
            TensorPrimitives.MultiplyAdd<double>(columns[k].AsSpan(0, cells), 1.0 / atoms.Length, moved, moved);
        }

        TensorPrimitives.Subtract<double>(
            moved,
            columns[Array.FindIndex(grid, atom => atom.Effect == 0)].AsSpan(0, cells),
            moved
        );
        TensorPrimitives.Divide<double>(moved, mixture.AsSpan(0, cells), moved);
        scores.Add([.. moved, 0]);
        var unit = new double[scores.Count];
        unit[^1] = 1;
        return Math.Sqrt(
            QuadraticProgram.Solve(Information(fit, scores, free), unit, [.. Enumerable.Range(0, scores.Count)])[^1]
        );
    }

    private static double Get(NoiseShape noise, NoiseParameter parameter) =>
        parameter switch
        {
            NoiseParameter.Mean => noise.Mean,
            NoiseParameter.LogSd => Math.Log(noise.Sd),
            NoiseParameter.Tail => noise.Tail,
            NoiseParameter.Outliers => noise.Outliers,
            NoiseParameter.Growth => noise.Growth,
            _ => noise.Bias,
        };

    private static NoiseShape With(NoiseShape noise, NoiseParameter parameter, double value) =>
        parameter switch
        {
            NoiseParameter.Mean => noise with { Mean = value },
            NoiseParameter.LogSd => noise with { Sd = Math.Exp(value) },
            NoiseParameter.Tail => noise with { Tail = value },
            NoiseParameter.Outliers => noise with { Outliers = value },
            NoiseParameter.Growth => noise with { Growth = value },
            _ => noise with { Bias = value },
        };

    private Atom Place(int k, NoiseShape noise)
    {
        var unit = effectUnit ?? noise.Sd;
        return grid[k] with { Effect = grid[k].Effect * unit, Width = grid[k].Width * unit };
    }

    private MixtureFit Evaluate(NoiseShape noise, double[]? start)
    {
        var atoms = new Atom[grid.Length];
        for (var k = 0; k < grid.Length; k++)
        {
            atoms[k] = Place(k, noise);
            data.LogColumn(noise, atoms[k], columns[k]);
            columns[k][cells] = grid[k].Width == 0 ? 0 : double.NegativeInfinity;
        }

        var logScales = Npmle.Exponentiate(columns);
        var weights = Npmle.Fit(columns, counts, start, tolerance: Math.Max(0.02 / data.Units, 1e-8));
        mixture = Npmle.Mix(columns, weights);
        var logs = new double[mixture.Length];
        TensorPrimitives.Log<double>(mixture, logs);
        TensorPrimitives.Add<double>(logs, logScales, logs);
        for (var k = 0; k < atoms.Length; k++)
        {
            atoms[k] = atoms[k] with { Weight = weights[k] };
        }

        return evaluated = new MixtureFit(
            noise,
            atoms,
            TensorPrimitives.Dot<double>(logs, counts) + OutsideCells(noise)
        );
    }

    /// <summary>The terms that no cell carries: the scatter within pooled units, and the prior.</summary>
    private double OutsideCells(NoiseShape noise)
    {
        var logSd = Math.Log(noise.Sd);
        return -(data.ResidualCount * logSd)
            - (data.ResidualSquares / (2 * noise.Sd * noise.Sd))
            - (PriorPrecision * ((logSd * logSd) + (noise.Mean * noise.Mean)) / 2);
    }

    /// <summary>
    /// The derivative of each cell's log-likelihood in each free parameter, by a forward difference over the atoms in
    /// use.
    /// </summary>
    private List<double[]> Scores(MixtureFit fit, NoiseParameter[] free)
    {
        if (!ReferenceEquals(fit, evaluated))
        {
            fit = Evaluate(fit.Noise, fit.Weights());
        }

        var scores = free.Select(_ => new double[cells + 1]).ToList();
        var here = new double[cells];
        var moved = new double[cells];
        var posterior = new double[cells];
        for (var k = 0; k < grid.Length && free.Length > 0; k++)
        {
            if (fit.Atoms[k].Weight == 0)
            {
                continue;
            }

            data.LogColumn(fit.Noise, fit.Atoms[k], here);
            TensorPrimitives.Divide<double>(columns[k].AsSpan(0, cells), mixture.AsSpan(0, cells), posterior);
            for (var j = 0; j < free.Length; j++)
            {
                var delta = free[j] == NoiseParameter.Outliers ? fit.Noise.Outliers * 1e-3 : 2e-6;
                var noise = With(fit.Noise, free[j], Get(fit.Noise, free[j]) + delta);
                data.LogColumn(noise, Place(k, noise), moved);
                TensorPrimitives.Subtract<double>(moved, here, moved);
                TensorPrimitives.Multiply<double>(moved, fit.Atoms[k].Weight / delta, moved);
                TensorPrimitives.MultiplyAdd<double>(moved, posterior, scores[j].AsSpan(0, cells), scores[j]);
            }
        }

        return scores;
    }

    private double[,] Information(MixtureFit fit, List<double[]> scores, NoiseParameter[] free)
    {
        var information = new double[scores.Count, scores.Count];
        var weighted = new double[cells + 1];
        for (var i = 0; i < scores.Count; i++)
        {
            TensorPrimitives.Multiply<double>(scores[i], counts, weighted);
            for (var j = 0; j <= i; j++)
            {
                information[i, j] = information[j, i] = TensorPrimitives.Dot<double>(weighted, scores[j]);
            }

            if (i < free.Length)
            {
                information[i, i] +=
                    PriorPrecision
                    + (free[i] == NoiseParameter.LogSd ? 2 * data.ResidualSquares / (fit.Noise.Sd * fit.Noise.Sd) : 0);
            }
        }

        return information;
    }

    private (double[] Step, double Gain) NewtonStep(MixtureFit fit, NoiseParameter[] free)
    {
        var scores = Scores(fit, free);
        for (var k = 0; k < grid.Length; k++)
        {
            if (fit.Atoms[k].Weight > 0.01 / data.Units)
            {
                scores.Add(new double[cells + 1]);
                TensorPrimitives.Divide<double>(columns[k], mixture, scores[^1]);
            }
        }

        // The weights are at their maximum, so their slopes are zero.
        var slopes = new double[scores.Count];
        for (var j = 0; j < free.Length; j++)
        {
            const double Delta = 1e-6;
            var moved = With(fit.Noise, free[j], Get(fit.Noise, free[j]) + Delta);
            slopes[j] =
                TensorPrimitives.Dot<double>(scores[j], counts)
                + ((OutsideCells(moved) - OutsideCells(fit.Noise)) / Delta);
        }

        var information = Information(fit, scores, free);
        List<int> moving =
        [
            .. Enumerable
                .Range(0, scores.Count)
                .Where(j => j >= free.Length || !IsBlocked(fit.Noise, free[j], slopes[j])),
        ];
        double[] step;
        do
        {
            step = QuadraticProgram.Solve(information, slopes, moving);
        } while (moving.RemoveAll(j => j < free.Length && IsBlocked(fit.Noise, free[j], step[j])) > 0);

        return (step, TensorPrimitives.Dot<double>(step, slopes) / 2);
    }

    private static bool IsBlocked(NoiseShape noise, NoiseParameter parameter, double direction) =>
        direction < 0
            ? Get(noise, parameter) <= Ranges[(int)parameter].Low
            : Get(noise, parameter) >= Ranges[(int)parameter].High;

    /// <summary>
    /// Halves the step until it gains, or doubles it while it keeps gaining: wild scores can overstate the curvature
    /// badly.
    /// </summary>
    private MixtureFit? Search(MixtureFit from, NoiseParameter[] free, double[] step)
    {
        var longest = free.Select((parameter, j) => Ranges[(int)parameter].LongestStep / Math.Abs(step[j])).Min();
        var length = Math.Min(1, longest);
        for (var halvings = 0; halvings < 5; halvings++, length /= 2)
        {
            var best = Try(length, from);
            if (best.LogLikelihood <= from.LogLikelihood)
            {
                continue;
            }

            for (
                var gain = best.LogLikelihood - from.LogLikelihood;
                halvings == 0 && gain > 0.3 && (length *= 3) <= longest;

            )
            {
                var further = Try(length, best);
                gain = further.LogLikelihood - best.LogLikelihood;
                best = gain > 0 ? further : best;
            }

            return best;
        }

        return null;

        MixtureFit Try(double size, MixtureFit near)
        {
            var noise = from.Noise;
            for (var j = 0; j < free.Length; j++)
            {
                var (low, high, _) = Ranges[(int)free[j]];
                noise = With(noise, free[j], Math.Clamp(Get(noise, free[j]) + (size * step[j]), low, high));
            }

            return Evaluate(noise, near.Weights());
        }
    }
}
