using MathNet.Numerics.Statistics;
using SmartFunctions.Core.Mixtures;
using SmartFunctions.Core.NoiseModels;

namespace SmartFunctions.Core.Prediction;

/// <summary>
/// Finds how a stage is shifted and scaled against the first, by the likelihood of its values' forecasts.
/// </summary>
internal static class StageLevels
{
    /// <summary>
    /// A level that the earlier stages do not suggest must gain this much. Chance does so once in 200 stages.
    /// </summary>
    private const double NeededGain = 4;

    /// <summary>Fewer repeats than this say more about their units than about their stage.</summary>
    private const int FewestRepeats = 20;

    /// <summary>The step of the central differences, and the least move that is worth another.</summary>
    private const double Nudge = 0.01;

    /// <summary>No Newton step is longer than this, and none is needed after this many.</summary>
    private const double LongestStep = 0.7;

    private const int MostSteps = 20;

    /// <summary>
    /// The model with the level of the repeats' stage estimated. Until the noise is learned, loud units that were
    /// picked for their first value would pass for a loud stage, so then no scale is fitted.
    /// </summary>
    public static Model Fit(Model model, Repeat[] sample, int stage, bool fitsScale)
    {
        StageLevel[] earlier = [.. Enumerable.Range(0, stage).Select(model.Noise.LevelOf)];
        var shifts = Belief.Of(earlier.Average(level => level.Shift), earlier.Select(level => level.Shift));

        // A change of instrument or protocol lasts, so a scale is expected to stay where it was.
        var scales = Belief.Of(earlier[^1].LogScale, earlier.Select(level => level.LogScale));
        var level = new StageLevel(shifts.Mean, scales.Mean);
        if (sample.Length >= FewestRepeats)
        {
            var forecasts = new Forecasts(model, sample);
            level = level with
            {
                Shift = Choose(shifts, StageLevel.MostShift, shift =>
                    forecasts.LogLikelihood(level with { Shift = shift })
                ),
            };
            if (fitsScale)
            {
                level = level with
                {
                    LogScale = Choose(scales, StageLevel.MostLogScale, scale =>
                        forecasts.LogLikelihood(level with { LogScale = scale })
                    ),
                };
            }
        }

        var features = model.Features;
        if (stage == 1)
        {
            features |= level.Shift == 0 ? NoiseFeatures.None : NoiseFeatures.SecondShift;
            features |= level.LogScale == 0 ? NoiseFeatures.None : NoiseFeatures.SecondScale;
        }

        return model with
        {
            Noise = model.Noise.WithLevel(stage, level),
            Features = features,
        };
    }

    /// <summary>
    /// The best value, shrunk toward what earlier stages suggest unless the evidence against that is clear.
    /// </summary>
    private static double Choose(Belief belief, double bound, Func<double, double> logLikelihood)
    {
        var (best, information) = Maximise(logLikelihood, belief.Mean, bound);
        var shrunk =
            belief.Mean
            + ((best - belief.Mean) * belief.Variance * information / (1 + (belief.Variance * information)));
        return logLikelihood(best) - logLikelihood(shrunk) > NeededGain ? best : shrunk;
    }

    private static (double At, double Information) Maximise(Func<double, double> logLikelihood, double at, double bound)
    {
        var information = 0.0;
        var longest = LongestStep;
        var last = 0.0;
        for (var round = 0; round < MostSteps; round++)
        {
            var above = logLikelihood(at + Nudge);
            var below = logLikelihood(at - Nudge);
            information = Math.Max(0, ((2 * logLikelihood(at)) - above - below) / (Nudge * Nudge));
            var slope = (above - below) / (2 * Nudge);
            longest /= slope * last < 0 ? 2 : 1;
            last =
                Math.Clamp(at + Math.Clamp(slope / (information + double.Epsilon), -longest, longest), -bound, bound)
                - at;
            at += last;
            if (Math.Abs(last) < Nudge)
            {
                break;
            }
        }

        return (at, information);
    }

    private readonly record struct Belief(double Mean, double Variance)
    {
        public static Belief Of(double mean, IEnumerable<double> seen) =>
            new(mean, seen.Skip(1).Any() ? seen.Variance() : 0);
    }
}
