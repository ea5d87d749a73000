using System.Numerics.Tensors;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Fitting;

/// <summary>
/// Maximises a <see cref="ProfileLikelihood"/> over the noise. The curvature is the outer product of the scores, with
/// the mixture's weights free too, so the steps follow the ridge between a wide null and weak signals.
/// </summary>
internal static class GaussNewton
{
    /// <summary>No step moves a parameter further than this, where the quadratic approximation ends.</summary>
    private const double LongestStep = 0.3;

    /// <summary>Wild scores overstate the curvature badly, so a full step that gains this much is tripled.</summary>
    private const double GainToGoFurther = 0.3;

    private const double Lengthening = 3;

    public static MixtureFit Maximise(ProfileLikelihood likelihood, NoiseShape start, NoiseParameter[] free)
    {
        var best = likelihood.Evaluate(start, start: null);
        for (var round = 0; round < Tolerances.MostRounds && free.Length > 0; round++)
        {
            var (step, promisedGain) = NewtonStep(likelihood.Quadratic(best, free), best.Noise, free);
            if (
                promisedGain < Tolerances.NegligibleGain / 2
                || SearchLine(likelihood, best, free, step) is not { } better
            )
            {
                break;
            }

            var gain = better.LogLikelihood - best.LogLikelihood;
            best = better;
            if (gain < Tolerances.NegligibleGain / 2)
            {
                break;
            }
        }

        return best;
    }

    /// <summary>The top of the quadratic, with any parameter held that would leave its range.</summary>
    private static (double[] Step, double Gain) NewtonStep(Quadratic local, NoiseShape noise, NoiseParameter[] free)
    {
        List<int> moving = [.. Enumerable.Range(0, local.Slopes.Length)];
        var step = local.Slopes;
        do
        {
            moving.RemoveAll(j => IsBlocked(j, step));
            step = QuadraticProgram.Solve(local.Information, local.Slopes, moving);
        } while (moving.Exists(j => IsBlocked(j, step)));

        return (step, TensorPrimitives.Dot<double>(step, local.Slopes) / 2);

        bool IsBlocked(int j, double[] directions) => j < free.Length && free[j].IsBlocked(noise, directions[j]);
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

        var longest = LongestStep / step[..free.Length].Max(Math.Abs);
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

        for (
            var halvings = 0;
            halvings < Tolerances.MostHalvings && best.LogLikelihood <= from.LogLikelihood;
            halvings++
        )
        {
            length /= 2;
            best = At(length, from);
        }

        return best.LogLikelihood > from.LogLikelihood ? best : null;
    }
}
