using MathNet.Numerics.Distributions;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Policy;
using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Checks;

/// <summary>What the values that came after a decision say about it.</summary>
internal enum Hindsight
{
    Stands,

    /// <summary>A signal has lost over half of its effect, and is still no null.</summary>
    Faded,

    Contradicted,
}

/// <summary>
/// Checks a decision against later values. Every run of the latest stages is compared with all the values before it,
/// by a two-sample test whose variance is moderated as in limma (Smyth 2004). A run contradicts the decision if it
/// differs beyond chance, and its mean would have been decided otherwise. Some decisions are wrong from the start,
/// within the limits, and this does not look for those. One instance serves one thread.
/// </summary>
/// <param name="settings">The screen's settings.</param>
/// <param name="state">Where it stands.</param>
/// <param name="fitsPoorly">
/// Whether values have failed the predictive check. Gaussian noise is then no longer taken at its word: one value may
/// be an outlier, and a unit may be as noisy as its own values show.
/// </param>
internal sealed class Contradictions(ScreenSettings settings, PolicyState state, bool fitsPoorly)
{
    /// <summary>
    /// The chance of any false alarm in a screen. Each unit has an equal part, and spends 1/(n(n + 1)) of it on the
    /// n-th stage after its decision.
    /// </summary>
    private const double Alarm = 0.01;

    /// <summary>A difference under this many standard errors is not looked into.</summary>
    private const double LeastErrors = 2.5;

    /// <summary>A stated variance that is in doubt counts as much as one of so many values: good to a half.</summary>
    private const double DoubtedFreedom = 8;

    private readonly NoiseShape noise = state.Model!.Noise;
    private readonly double smallest = state.Model.SmallestSignal();
    private readonly EffectValues effects = new(state.Model.Noise, state.Scale!);
    private readonly ScoreTable table = new(state.Model, state.Scale!);

    /// <summary>
    /// Whether a correction has taken away a decision's ground. One that was made on values far from the right ones
    /// stands only if its own chance of being wrong is still within its limit.
    /// </summary>
    /// <param name="decision">The decision.</param>
    /// <param name="was">The mean of the values that it was made on.</param>
    /// <param name="basis">Those values, corrected.</param>
    /// <param name="all">Those, and the later ones.</param>
    public bool IsOverturned(Decision decision, double was, Series basis, Series all)
    {
        var now = state.Scale!.Pool(basis, out _);
        if (Math.Abs(now.Value - was) * Math.Sqrt(now.Precision) < LeastErrors)
        {
            return false;
        }

        var chances = table.ChancesOf(all);
        return decision == Decision.Null
            ? chances.Signal > settings.Gamma
            : chances.False > settings.Alpha || was * state.Scale.Pool(all, out _).Value < 0;
    }

    /// <summary>Judges a signal or a null.</summary>
    /// <param name="decision">The decision.</param>
    /// <param name="series">The values that it rests on, and then the later ones.</param>
    /// <param name="life">When it was made, and how many values are later.</param>
    public Hindsight Judge(Decision decision, Series series, Life life)
    {
        var values = effects.Of(series);
        foreach (ref var value in values)
        {
            value = value with { Value = value.Value - noise.Mean };
        }

        var basis = values.Length - life.Later;
        var looks = Math.Max(1.0, state.Stage - life.Decided);
        var level = Alarm / (Math.Max(1, state.Counts.Units) * looks * (looks + 1));
        var before = Moments.Of(values[..basis]);
        var after = Moments.Of(values[basis..]);
        var sign = Math.Sign(before.Sum);
        var found = Hindsight.Stands;
        for (var first = basis; basis > 0 && first < values.Length && found != Hindsight.Contradicted; first++)
        {
            var opensStage = first == basis || values[first].Stage != values[first - 1].Stage;
            if (opensStage && Math.Abs(Statistic(before, after)) > LeastErrors)
            {
                var run = WithoutOutliers(values[first..], Math.Sign(after.Mean - before.Mean), level);
                var differs = run.Count > 0 && ChanceOf(before, run, Math.Sign(after.Mean - before.Mean)) < level;
                found = differs ? (Hindsight)Math.Max((int)found, (int)Weigh(decision, sign, before, run)) : found;
            }

            before = before.Plus(values[first]);
            after = after.Less(values[first]);
        }

        return found;
    }

    private Hindsight Weigh(Decision decision, int sign, Moments before, Moments run)
    {
        if (decision == Decision.Null)
        {
            var isSignal = settings.Allows(run.Mean) && Math.Abs(run.Mean) >= smallest;
            return isSignal ? Hindsight.Contradicted : Hindsight.Stands;
        }

        return sign * run.Mean < smallest / 3 ? Hindsight.Contradicted
            : sign * run.Mean < sign * before.Mean / 2 ? Hindsight.Faded
            : Hindsight.Stands;
    }

    /// <summary>A run less its furthest values: as many as chance could have made outliers, at this level.</summary>
    private Moments WithoutOutliers(ReadOnlySpan<Observation> run, int side, double level)
    {
        var outliers =
            state.Model!.SeparateValues ? (int)Math.Max(1, Math.Ceiling(Math.Log(level) / Math.Log(noise.Outliers)) - 1)
            : fitsPoorly ? 1
            : 0;
        if (outliers == 0)
        {
            return Moments.Of(run);
        }

        return Moments.Of([.. run.ToArray().OrderByDescending(value => side * value.Value).Skip(outliers)]);
    }

    /// <summary>The two-sided p-value, if the run still lies on this side.</summary>
    private double ChanceOf(Moments before, Moments run, int side)
    {
        var statistic = side * Statistic(before, run);
        if (!state.Model!.SeparateValues && !fitsPoorly)
        {
            return 2 * Normal.CDF(0, 1, -statistic);
        }

        var priorFreedom = state.Model.SeparateValues ? noise.ScaleFreedom() : DoubtedFreedom;
        var freedom = priorFreedom + before.Count + run.Count - 2;
        var variance = (priorFreedom + ((before.Scatter + run.Scatter) / Variance(before, run))) / freedom;

        // With its furthest value left out, a run's tail falls twice as fast as one value's.
        var tailFreedom = 1 / ((1 / freedom) + (noise.Tail / 2));
        return 2 * StudentT.CDF(0, 1, tailFreedom, -statistic / Math.Sqrt(variance));
    }

    private double Statistic(Moments before, Moments run) =>
        (run.Mean - before.Mean) / Math.Sqrt(Variance(before, run) * ((1 / before.Weight) + (1 / run.Weight)));

    private double Variance(Moments before, Moments run) =>
        Math.Max(effects.VarianceAt(before.Mean), effects.VarianceAt(run.Mean));
}
