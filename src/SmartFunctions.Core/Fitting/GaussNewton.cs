using System.Numerics.Tensors;
using SmartFunctions.Core.Mixtures;
using SmartFunctions.Core.NoiseModels;

namespace SmartFunctions.Core.Fitting;

/// <summary>
/// Maximises a <see cref="ProfileLikelihood"/> over the noise. The curvature is the outer product of the scores, with
/// the mixture's weights free too, so the steps follow the ridge between a wide null and weak signals.
/// </summary>
internal static class GaussNewton
{
    /// <summary>Fits take under ten steps. This only ends one that cycles.</summary>
    private const int MostSteps = 40;

    /// <summary>
    /// A gain in log-likelihood that moves no parameter by more than a seventh of its standard error.
    /// </summary>
    private const double NegligibleGain = 0.01;

    /// <summary>Additions have many parameters that trade off, and are fitted to half a standard error.</summary>
    private const double NegligibleGainWithAdditions = 0.15;

    /// <summary>A direction that does not gain at a sixteenth of its step is given up.</summary>
    private const int MostHalvings = 4;

    /// <summary>Wild scores overstate the curvature badly, so a full step that gains this much is tripled.</summary>
    private const double GainToGoFurther = 0.3;

    private const double Lengthening = 3;

    public static MixtureFit Maximise(
        ProfileLikelihood likelihood,
        NoiseShape start,
        double[]? weights,
        NoiseParameter[] free
    )
    {
        var best = likelihood.Evaluate(start, weights);
        var negligible = free.Any(parameter => parameter.Feature != NoiseFeatures.None)
            ? NegligibleGainWithAdditions
            : NegligibleGain;
        for (var round = 0; round < MostSteps && free.Length > 0; round++)
        {
            var (step, promisedGain) = NewtonStep(likelihood.Quadratic(best, free), best.Noise, free);
            if (promisedGain < negligible || SearchLine(likelihood, best, free, step) is not { } better)
            {
                break;
            }

            var gain = better.LogLikelihood - best.LogLikelihood;
            best = better;
            if (gain < negligible)
            {
                break;
            }
        }

        return best;
    }

    /// <summary>The log-likelihood that a fit from here promises, for the cost of one step: a score test.</summary>
    public static double Promise(
        ProfileLikelihood likelihood,
        NoiseShape start,
        double[]? weights,
        NoiseParameter[] free
    )
    {
        var here = likelihood.Evaluate(start, weights);
        return here.LogLikelihood + NewtonStep(likelihood.Quadratic(here, free), start, free).Gain;
    }

    /// <summary>
    /// The top of the quadratic. An addition's parameter that would go too far is held at its limit while the others
    /// adjust, so that one which the data hardly determine does not shorten the step of all.
    /// </summary>
    private static (double[] Step, double Gain) NewtonStep(Quadratic local, NoiseShape noise, NoiseParameter[] free)
    {
        List<int> moving =
        [
            .. Enumerable
                .Range(0, local.Slopes.Length)
                .Where(j => j >= free.Length || !free[j].IsBlocked(noise, local.Slopes[j])),
        ];
        var held = new double[local.Slopes.Length];
        while (true)
        {
            var step = QuadraticProgram.Solve(local.Information, local.SlopesAt(held), moving);
            double Overshoot(int j) => step[j] == 0 ? 1 : Math.Abs(step[j] / free[j].Allow(noise, step[j]));
            var worst = moving
                .Where(j =>
                    j < free.Length && (free[j].Feature != NoiseFeatures.None || free[j].IsBlocked(noise, step[j]))
                )
                .Where(j => Overshoot(j) > 1)
                .OrderByDescending(Overshoot)
                .FirstOrDefault(-1);
            if (worst < 0)
            {
                TensorPrimitives.Add<double>(step, held, step);
                var meanSlope =
                    TensorPrimitives.Dot<double>(step, local.Slopes)
                    + TensorPrimitives.Dot<double>(step, local.SlopesAt(step));
                return (step, meanSlope / 2);
            }

            held[worst] = free[worst].Allow(noise, step[worst]);
            moving.Remove(worst);
        }
    }

    /// <summary>
    /// Halves the step until it gains, or lengthens it while it keeps gaining. Null when nothing gains.
    /// </summary>
    private static MixtureFit? SearchLine(
        ProfileLikelihood likelihood,
        MixtureFit from,
        NoiseParameter[] free,
        double[] step
    )
    {
        MixtureFit At(double length, MixtureFit near)
        {
            var noise = from.Noise;
            for (var j = 0; j < free.Length; j++)
            {
                noise = free[j].MoveWithinRange(noise, length * step[j]);
            }

            return likelihood.Evaluate(noise, near.Weights());
        }

        var longest = free.Select((parameter, j) => parameter.LongestStep / Math.Abs(step[j])).Min();
        var length = Math.Min(1, longest);
        var best = At(length, from);
        var gain = best.LogLikelihood - from.LogLikelihood;
        while (gain > GainToGoFurther && Lengthening * length <= longest)
        {
            length *= Lengthening;
            var further = At(length, best);
            gain = further.LogLikelihood - best.LogLikelihood;
            best = gain > 0 ? further : best;
        }

        for (var halvings = 0; halvings < MostHalvings && best.LogLikelihood <= from.LogLikelihood; halvings++)
        {
            length /= 2;
            best = At(length, from);
        }

        return best.LogLikelihood > from.LogLikelihood ? best : null;
    }
}
