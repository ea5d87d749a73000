using SmartFunctions.Core.Models;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Fitting;

/// <summary>The parameters that all stages share.</summary>
internal enum Shared
{
    Mean,
    LogSd,
    Tail,
    LogOutliers,
    Stretch,
    Lean,
    Growth,
    Moderation,

    /// <summary>That of stage 1. Each later stage has its own.</summary>
    RepeatCorrelation,

    /// <summary>The two parts of a <see cref="Persistence"/>.</summary>
    CarriedShare,
    Retention,
}

/// <summary>
/// A <see cref="NoiseShape"/> as a vector: the <see cref="Shared"/> parameters, and then the shift, the log scale, the
/// correlation of repeats and the links of each stage in the latest window. Earlier stages keep the levels that they
/// had.
/// </summary>
internal sealed class NoiseVector
{
    private static readonly int SharedCount = Enum.GetValues<Shared>().Length;

    private readonly NoiseShape origin;
    private readonly int[] starts;

    /// <summary>
    /// The shift that counts as 1 here. A standard deviation of rare events is many times their rate, so their stages
    /// are compared in the log of that rate.
    /// </summary>
    private readonly double shiftUnit;

    /// <summary>Lays out the parameters.</summary>
    /// <param name="origin">The noise at which the log sd is zero, and whose levels stand outside the window.</param>
    /// <param name="stages">The number of stages that have levels.</param>
    public NoiseVector(NoiseShape origin, int stages)
    {
        this.origin = origin;
        shiftUnit = 1 / Math.Max(1, origin.Counted?.LinkSlope() ?? 1);
        Stages = stages;
        FirstStage = Math.Max(1, stages - StageCovariance.Window + 1);
        starts = new int[stages + 1];
        starts[Math.Min(FirstStage, stages)] = SharedCount;
        for (var stage = FirstStage; stage < stages; stage++)
        {
            starts[stage + 1] = starts[stage] + 3 + Lags(stage);
        }
    }

    public int Length => starts[^1];

    /// <summary>The first stage whose level is fitted. Stage 0 is what the others are compared with.</summary>
    public int FirstStage { get; }

    public int Stages { get; }

    /// <summary>Whether the noise has a <see cref="Persistence"/>.</summary>
    public bool Persists => origin.Persistence is not null;

    public (double Low, double High) MeanRange => origin.MeanRange();

    public double LeastLogSd => Math.Min(0, Math.Log(origin.LeastSd() / origin.Sd));

    public IEnumerable<int> FittedStages => Enumerable.Range(FirstStage, Math.Max(0, Stages - FirstStage));

    /// <summary>The number of earlier stages that this one is tied to.</summary>
    public int Lags(int stage) => origin.Counted is null ? Math.Min(stage, StageCovariance.Window - 1) : 0;

    public int Shift(int stage) => starts[stage];

    public int LogScale(int stage) => starts[stage] + 1;

    public int RepeatCorrelation(int stage) => stage == 0 ? (int)Shared.RepeatCorrelation : starts[stage] + 2;

    public int Link(int stage, int lag) => starts[stage] + 2 + lag;

    /// <summary>The vector of the origin.</summary>
    public double[] Start()
    {
        var vector = new double[Length];
        vector[(int)Shared.Mean] = origin.Mean;
        vector[(int)Shared.Tail] = origin.Tail;
        vector[(int)Shared.LogOutliers] = Math.Log(origin.Outliers);
        vector[(int)Shared.Stretch] = (origin.StretchUp - origin.StretchDown) / 2;
        vector[(int)Shared.Lean] = origin.Lean;
        vector[(int)Shared.Growth] = origin.Growth;
        vector[(int)Shared.Moderation] = origin.Moderation;
        vector[(int)Shared.RepeatCorrelation] = origin.LevelOf(0).RepeatCorrelation;
        vector[(int)Shared.CarriedShare] = origin.Persistence?.Share ?? NoisePrior.Usual(Shared.CarriedShare);
        vector[(int)Shared.Retention] = origin.Persistence?.Retention ?? NoisePrior.Usual(Shared.Retention);
        foreach (var stage in FittedStages)
        {
            vector[Shift(stage)] = origin.LevelOf(stage).Shift / shiftUnit;
            vector[LogScale(stage)] = origin.LevelOf(stage).LogScale;
            vector[RepeatCorrelation(stage)] = origin.LevelOf(stage).RepeatCorrelation;
            origin.LevelOf(stage).Links?.CopyTo(vector, Link(stage, 1));
        }

        return vector;
    }

    public NoiseShape ToNoise(double[] vector) =>
        origin.WithErrorScaled(vector[(int)Shared.LogSd]) with
        {
            Mean = vector[(int)Shared.Mean],
            Tail = vector[(int)Shared.Tail],
            Outliers = Math.Exp(vector[(int)Shared.LogOutliers]),
            StretchUp = vector[(int)Shared.Stretch],
            StretchDown = 0 - vector[(int)Shared.Stretch],
            Lean = vector[(int)Shared.Lean],
            Growth = vector[(int)Shared.Growth],
            Moderation = vector[(int)Shared.Moderation],
            Persistence = Persists ? new(vector[(int)Shared.CarriedShare], vector[(int)Shared.Retention]) : null,
            Levels =
            [
                .. Enumerable
                    .Range(0, Stages)
                    .Select(stage =>
                        stage == 0 ? new StageLevel(0, 0, RepeatCorrelation: vector[RepeatCorrelation(0)])
                        : stage < FirstStage ? origin.LevelOf(stage)
                        : new StageLevel(
                            vector[Shift(stage)] * shiftUnit,
                            vector[LogScale(stage)],
                            vector[Link(stage, 1)..starts[stage + 1]],
                            vector[RepeatCorrelation(stage)]
                        )
                    ),
            ],
        };

    /// <summary>
    /// Adds up the slopes of one unit's log-likelihood, by the chain rule through
    /// <see cref="StageCovariance.Decorrelate(in NoiseShape, ReadOnlySpan{Observation}, Span{Observation})"/>.
    /// </summary>
    /// <param name="noise">The noise.</param>
    /// <param name="values">The unit's values.</param>
    /// <param name="slopes">The slopes of each, once decorrelated.</param>
    /// <param name="sum">Receives the slope in each parameter.</param>
    public void AddSlopes(
        in NoiseShape noise,
        ReadOnlySpan<Observation> values,
        ReadOnlySpan<ValueSlopes> slopes,
        Span<double> sum
    )
    {
        Span<double> carried = stackalloc double[StageCovariance.Window];
        for (int first = 0, end; first < values.Length; first = end)
        {
            end = StageCovariance.EndOfBatch(values, first);
            var stage = values[first].Stage;
            var ties = new Ties(noise, values[..first], stage, carried);

            // Each repeat also moves the later ones of its batch, so they are taken from the last.
            var later = (Error: 0.0, Gain: 0.0);
            var predicted = (Error: 0.0, Gain: 0.0);
            for (var at = end - 1; at >= first; at--)
            {
                var root = Math.Sqrt(values[at].Precision);
                var own = (Error: slopes[at].Shift / root, Gain: slopes[at].Gain / root);
                AddShared(slopes[at], values[at], sum);
                AddShift(stage, root * (own.Error - later.Error), sum);
                sum[(int)Shared.Mean] -= root * later.Error;
                if (stage >= FirstStage && stage < Stages)
                {
                    sum[LogScale(stage)] += slopes[at].LogScale;
                }

                predicted = (predicted.Error + own.Error - later.Error, predicted.Gain + own.Gain - later.Gain);
                var slope = ties.RepeatSlope(at - first);
                later = (later.Error + (slope * own.Error), later.Gain + (slope * own.Gain));
            }

            AddLinks(noise, values[..first], stage, ties, predicted, sum);
        }

        AddRepeatCorrelation(noise, values, slopes, sum);
        AddPersistence(noise, values, slopes, sum);
    }

    /// <summary>The slope of a decorrelated value's log density, from the same value after a nudge.</summary>
    private static double SlopeOf(in ValueSlopes slopes, Observation here, Observation there)
    {
        var change =
            (slopes.Shift * (there.Value - here.Value))
            + (slopes.Gain * (there.Removed - here.Removed))
            + (slopes.LogScale * Math.Log(there.Precision / here.Precision) / 2);
        return -change / Tolerances.Nudge;
    }

    private static void AddPersistence(
        in NoiseShape noise,
        ReadOnlySpan<Observation> values,
        ReadOnlySpan<ValueSlopes> slopes,
        Span<double> sum
    )
    {
        if (noise.Persistence is not (var share, var retention) || values.Length == 1)
        {
            return;
        }

        var here = StageCovariance.Decorrelate(noise, values);
        var larger = StageCovariance.Decorrelate(
            noise with
            {
                Persistence = new(share + Tolerances.Nudge, retention),
            },
            values
        );
        var slower = StageCovariance.Decorrelate(
            noise with
            {
                Persistence = new(share, retention + Tolerances.Nudge),
            },
            values
        );
        for (var at = 0; at < values.Length; at++)
        {
            sum[(int)Shared.CarriedShare] += SlopeOf(slopes[at], here[at], larger[at]);
            sum[(int)Shared.Retention] += SlopeOf(slopes[at], here[at], slower[at]);
        }
    }

    private static void AddShared(in ValueSlopes slopes, Observation value, Span<double> sum)
    {
        sum[(int)Shared.Mean] += slopes.Mean;
        sum[(int)Shared.LogSd] += slopes.LogScale;
        sum[(int)Shared.Tail] += slopes.Tail;
        sum[(int)Shared.LogOutliers] += slopes.LogOutliers;
        sum[(int)Shared.Stretch] += slopes.Stretch;
        sum[(int)Shared.Lean] += slopes.Lean;
        sum[(int)Shared.Growth] += slopes.Growth;
        sum[(int)Shared.Moderation] += slopes.LogScale * Math.Log(value.Precision) / 2;
    }

    private void AddRepeatCorrelation(
        in NoiseShape noise,
        ReadOnlySpan<Observation> values,
        ReadOnlySpan<ValueSlopes> slopes,
        Span<double> sum
    )
    {
        var hasRepeats = false;
        for (var at = 1; at < values.Length; at++)
        {
            hasRepeats |= values[at].Stage == values[at - 1].Stage;
        }

        if (!hasRepeats || origin.Counted is not null)
        {
            return;
        }

        var here = StageCovariance.Decorrelate(noise, values);
        var there = StageCovariance.Decorrelate(
            noise with
            {
                Levels = Array.ConvertAll(noise.Levels!, level =>
                    level with
                    {
                        RepeatCorrelation = level.RepeatCorrelation + Tolerances.Nudge,
                    }
                ),
            },
            values
        );
        for (var at = 0; at < values.Length; at++)
        {
            if (values[at].Stage == 0 || values[at].Stage >= FirstStage)
            {
                sum[RepeatCorrelation(values[at].Stage)] += SlopeOf(slopes[at], here[at], there[at]);
            }
        }
    }

    private void AddShift(int stage, double slope, Span<double> sum)
    {
        if (stage >= FirstStage && stage < Stages)
        {
            sum[Shift(stage)] += slope * shiftUnit;
        }
    }

    private void AddLinks(
        in NoiseShape noise,
        ReadOnlySpan<Observation> before,
        int stage,
        in Ties ties,
        (double Error, double Gain) slope,
        Span<double> sum
    )
    {
        while (!before.IsEmpty && stage - before[^1].Stage is var lag && lag <= Lags(stage))
        {
            var (error, gain, count) = StageCovariance.LastStage(noise, before);
            before = before[..^count];
            if (lag == 0)
            {
                continue;
            }

            var throughLevel = slope.Error * gain * ties.Link(lag);
            sum[(int)Shared.Mean] -= throughLevel;
            AddShift(stage - lag, -throughLevel, sum);
            if (stage >= FirstStage)
            {
                sum[Link(stage, lag)] += (slope.Error * error) - (slope.Gain * gain);
            }
        }
    }
}
