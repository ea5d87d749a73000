using MathNet.Numerics.Statistics;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Models;

/// <summary>
/// How the errors of one unit are tied together. A stage's standardised error is a regression on the mean errors of the
/// unit's earlier stages, plus a new part: the modified Cholesky form of Pourahmadi (1999, Biometrika 86, 677). The new
/// parts of repeats in one batch are equally correlated. A <see cref="Persistence"/> adds to both.
/// </summary>
internal static class StageCovariance
{
    /// <summary>A stage is tied to those within a window of this many, itself included.</summary>
    public const int Window = 12;

    /// <summary>
    /// A value this far out predicts no error. It is an outlier, or its effect is known only to a bin that is wider
    /// than the noise, and what that bin leaves over would pass for a tie between the stages.
    /// </summary>
    private const double FarSize = Bins.LinearRange;

    /// <summary>
    /// Writes values that are independent given their unit's kind, as a <see cref="ValueLaw"/> takes them: each less
    /// its stage's shift and the error that the values before it predict. Counts keep their stages' levels, which their
    /// law applies, and are not tied.
    /// </summary>
    public static void Decorrelate(in NoiseShape noise, ReadOnlySpan<Observation> values, Span<Observation> result)
    {
        Span<double> carried = stackalloc double[noise.Persistence is null ? 0 : Window];
        for (int first = 0, end; first < values.Length; first = end)
        {
            end = EndOfBatch(values, first);
            var stage = values[first].Stage;
            var ties = new Ties(noise, values[..first], stage, carried);
            var predicted = noise.Counted is null ? Predicted(noise, values[..first], stage, ties) : default;
            var sum = (Error: 0.0, Gain: 0.0);
            for (var at = first; at < end; at++)
            {
                var value = values[at];
                if (noise.Counted is not null)
                {
                    result[at] = new Observation(value.Value, value.Precision, stage);
                    continue;
                }

                var root = Math.Sqrt(value.Precision);
                var slope = ties.RepeatSlope(at - first);
                var error = predicted.Error + (slope * sum.Error);
                var gain = predicted.Gain + (slope * sum.Gain);
                var newShare = ties.NewVariance * (1 - ((at - first) * ties.RepeatCorrelation * slope));
                var level = value.Value - noise.LevelOf(stage).Shift;
                result[at] = new(level - (error / root), noise.Weight(value) / newShare)
                {
                    Removed = gain / root,
                    Censoring = value.Censoring,
                };
                sum.Error += (root * (level - noise.Mean)) - predicted.Error;
                sum.Gain += root - predicted.Gain;
            }
        }
    }

    public static Observation[] Decorrelate(in NoiseShape noise, ReadOnlySpan<Observation> values)
    {
        var result = new Observation[values.Length];
        Decorrelate(noise, values, result);
        return result;
    }

    /// <summary>
    /// The correlation to expect of the next stage's repeats: the mean of those so far and of one without any, since a
    /// single batch may be unusual. Stage 1 cannot show it.
    /// </summary>
    public static double UsualRepeatCorrelation(in NoiseShape noise) =>
        (noise.Levels ?? []).Skip(1).Select(level => level.RepeatCorrelation).Append(0).Average();

    /// <summary>One past the last value of the batch that starts here.</summary>
    public static int EndOfBatch(ReadOnlySpan<Observation> values, int first)
    {
        var end = first + 1;
        while (end < values.Length && values[end].Stage == values[first].Stage && !values[end].OpensBatch)
        {
            end++;
        }

        return end;
    }

    /// <summary>
    /// The means of √w·(x − level) and of √w over the values of the last stage among these, and their number.
    /// </summary>
    public static (double Error, double Gain, int Count) LastStage(
        in NoiseShape noise,
        ReadOnlySpan<Observation> values
    )
    {
        var stage = values[^1].Stage;
        var level = noise.Mean + noise.LevelOf(stage).Shift;
        var sum = (Error: 0.0, Gain: 0.0, Count: 0);
        for (var at = values.Length - 1; at >= 0 && values[at].Stage == stage; at--)
        {
            var root = values[at].Size > FarSize ? 0 : Math.Sqrt(values[at].Precision);
            sum = (sum.Error + (root * (values[at].Value - level)), sum.Gain + root, sum.Count + 1);
        }

        return (sum.Error / sum.Count, sum.Gain / sum.Count, sum.Count);
    }

    /// <summary>
    /// The covariance of the errors of the first stages, for one value each, over the variance of stage 1. It leaves
    /// out any <see cref="Persistence"/>.
    /// </summary>
    public static double[,] Matrix(in NoiseShape noise)
    {
        var stages = noise.Counted is null ? Math.Clamp(noise.Levels?.Length ?? 0, 1, Window) : 1;
        var covariance = new double[stages, stages];
        for (var stage = 0; stage < stages; stage++)
        {
            var level = noise.LevelOf(stage);
            for (var other = 0; other <= stage; other++)
            {
                var sum = other == stage ? Math.Exp(2 * level.LogScale) : 0;
                for (var lag = 1; lag <= stage; lag++)
                {
                    sum += level.Link(lag) * covariance[stage - lag, other];
                }

                covariance[stage, other] = sum;
                covariance[other, stage] = sum;
            }
        }

        return covariance;
    }

    /// <summary>The geometric mean of the stages' standard deviations, over that of stage 1.</summary>
    public static double TypicalSd(in NoiseShape noise)
    {
        var covariance = Matrix(noise);
        return Math.Exp(LogSds(covariance).Average());
    }

    /// <summary>Each two stages of the <see cref="Matrix"/>.</summary>
    public static (int Lag, double Correlation)[] Pairs(in NoiseShape noise)
    {
        var covariance = Matrix(noise);
        return
        [
            .. from stage in Enumerable.Range(0, covariance.GetLength(0))
            from other in Enumerable.Range(0, stage)
            let sds = Math.Sqrt(covariance[stage, stage] * covariance[other, other])
            select (stage - other, covariance[stage, other] / sds),
        ];
    }

    /// <summary>The correlation of the two stages whose errors are tied most closely.</summary>
    public static double StrongestCorrelation(NoiseShape noise) =>
        Pairs(noise)
            .Select(pair => Math.Min(1, pair.Correlation + (noise.Persistence?.CorrelationAt(pair.Lag) ?? 0)))
            .DefaultIfEmpty()
            .MaxBy(Math.Abs);

    /// <summary>
    /// How unlike all stages to come the stages so far may be: the standard errors of their mean correlation, which
    /// passes for effects, and of their mean log standard deviation, in which sizes are counted.
    /// </summary>
    public static double Uncertainty(in NoiseShape noise)
    {
        var correlations = Array.ConvertAll(Pairs(noise), pair => pair.Correlation);
        double[] logSds = [.. LogSds(Matrix(noise))];
        return correlations.Length == 0
            ? 0
            : Math.Sqrt(
                (correlations.Average(each => each * each) / Math.Max(1, correlations.Length - 1))
                    + (logSds.Variance() / logSds.Length)
            );
    }

    private static IEnumerable<double> LogSds(double[,] covariance) =>
        Enumerable.Range(0, covariance.GetLength(0)).Select(stage => Math.Log(covariance[stage, stage]) / 2);

    private static (double Error, double Gain) Predicted(
        in NoiseShape noise,
        ReadOnlySpan<Observation> before,
        int stage,
        in Ties ties
    )
    {
        var sum = (Error: 0.0, Gain: 0.0);
        while (!before.IsEmpty && stage - before[^1].Stage is var lag && lag <= ties.Reach)
        {
            var (error, gain, count) = LastStage(noise, before);
            var link = lag == 0 ? 0 : ties.Link(lag);
            sum = (sum.Error + (link * error), sum.Gain + (link * gain));
            before = before[..^count];
        }

        return sum;
    }
}
