using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Scoring;

/// <summary>
/// Scores many units. Most have one value, or one mean, and are read from tables that fill as they are used. An entry
/// does not depend on which units came before. One instance serves one thread.
/// </summary>
/// <param name="model">The model.</param>
/// <param name="scale">The standard scale.</param>
/// <param name="valuesPerAsk">The values that come for each that is asked for.</param>
internal sealed class ScoreTable(Model model, Scale scale, double valuesPerAsk = 1)
{
    /// <summary>
    /// Log-odds are nearly linear in the value, so interpolating at this many points per unit loses nothing.
    /// </summary>
    private const int PerUnit = 256;

    private const int Points = (2 * Bins.LinearRange * PerUnit) + 1;

    /// <summary>A stage's shards all meet much the same single values.</summary>
    private static readonly ConditionalWeakTable<Model, int[]> PlainScoresByModel = [];

    private readonly Scorer scorer = new(model);
    private readonly Chances?[]?[,] byCountAndStratum = new Chances?[Bins.WholePrecisions + 1, Traits.Strata][];
    private readonly Dictionary<Observation, Chances> singles = [];

    /// <summary>By stratum and then by point. Entries are one over their score, so that zero means unknown.</summary>
    private readonly int[] plainScores = PlainScoresByModel.GetValue(model, _ =>
        new int[(model.Lifts?.Length ?? 1) * Points]
    );

    /// <summary>The entries from one stratum to the next. Without lifts, all strata share theirs.</summary>
    private readonly int stride = model.Lifts is null ? 0 : Points;

    /// <summary>A negative control is scored by the model without its fold.</summary>
    public int[] ScoreAll(UnitHistories units)
    {
        var scores = ScoreAsSamples(units);
        if (model.FoldWeights is null)
        {
            return scores;
        }

        var negatives = units.NonSamples().Where(unit => units.Roles[unit].HasFlag(Role.Negative));
        foreach (var fold in negatives.GroupBy(unit => UnitHash.Fold(units.Keys[unit])))
        {
            var table = new ScoreTable(model.Without(fold.Key), scale, valuesPerAsk);
            foreach (var unit in fold)
            {
                scores[unit] = table.ScoreOf(units.SeriesOf(unit));
            }
        }

        return scores;
    }

    private int[] ScoreAsSamples(UnitHistories units)
    {
        var scores = new int[units.Count];
        var others = ScorePlain(units, scores);
        var ofOthers = Cores.Map<int>(others.Count, () =>
        {
            var table = new ScoreTable(model, scale, valuesPerAsk);
            var pairs = PairScores.Suits(model, units) ? new PairScores(model, valuesPerAsk) : null;
            return at => table.ScoreOf(units.SeriesOf(others[at]), pairs);
        });
        for (var at = 0; at < ofOthers.Length; at++)
        {
            scores[others[at]] = ofOthers[at];
        }

        return scores;
    }

    /// <summary>
    /// Scores the units that have one plain value within the tables, and returns the positions of the others.
    /// </summary>
    private List<int> ScorePlain(UnitHistories units, int[] scores)
    {
        var others = new List<int>();
        var values = new PlainValues(units, scale);
        var points = new long[PlainValues.Block];
        for (var first = 0; first < scores.Length; first += points.Length)
        {
            Locate(values.From(first), points);
            var some = scores.AsSpan(first, Math.Min(points.Length, scores.Length - first));
            LookUp(units, first, points, some, others);
        }

        return others;
    }

    /// <summary>Each value's nearest point in the tables, or −1 for one that is not plain or is far out.</summary>
    private static void Locate(ReadOnlySpan<Vector<double>> values, Span<long> points)
    {
        var vectors = MemoryMarshal.Cast<long, Vector<long>>(points);
        var range = Vector.Create<double>(Bins.LinearRange);
        for (var at = 0; at < values.Length; at++)
        {
            var isNear = Vector.LessThan(Vector.Abs(values[at]), range);
            vectors[at] = Vector.ConvertToInt64Native(((values[at] + range) * PerUnit) + Vector.Create(0.5)) | ~isNear;
        }
    }

    private void LookUp(UnitHistories units, int first, long[] points, Span<int> scores, List<int> others)
    {
        var known = plainScores;
        for (var at = 0; at < scores.Length; at++)
        {
            if (points[at] < 0)
            {
                others.Add(first + at);
                continue;
            }

            var entry = known[(units.StratumOf(first + at) * stride) + (int)points[at]];
            scores[at] = entry > 0 ? entry - 1 : ScoreOf(units.SeriesOf(first + at));
        }
    }

    public Chances ChancesOf(Series series)
    {
        var values = scorer.Observe(series, scale);
        if (values is not [var value])
        {
            return scorer.ChancesOf(values);
        }

        var isCensored = value.Censoring != Censoring.None;
        var isPlain = scale.Family == Family.Continuous && !isCensored && model.Noise.LevelOf(value.Stage) == default;
        if (isPlain && Bins.WholePrecision(value.Precision) is > 0 and var count)
        {
            return Tabulated(value.Value, count, value.Stratum);
        }

        return isCensored || DensityRows.AreCostly(model.Noise) ? Single(value) : scorer.ChancesOf(values);
    }

    private int ScoreOf(Series series) =>
        series is { IsOnePlain: true, Errors.IsEmpty: true } && scale.Family == Family.Continuous
            ? OfPlain(scale.Standardise(series.Values[0]), series.Stratum)
            : scorer.ScoreOf(ChancesOf(series), series.Count / valuesPerAsk);

    private int ScoreOf(Series series, PairScores? pairs)
    {
        if (pairs is null || series.Count != 2)
        {
            return ScoreOf(series);
        }

        ref var known = ref pairs.PlaceOf(scorer.Observe(series, scale));
        if (known == 0)
        {
            known = 1 + ScoreOf(series);
        }

        return known - 1;
    }

    /// <summary>The score of one value of stage 1. A score by size is too coarse to need interpolation.</summary>
    private int OfPlain(double value, int stratum)
    {
        if (!model.BySize || Math.Abs(value) >= Bins.LinearRange)
        {
            return scorer.ScoreOf(Tabulated(value, 1, stratum), values: 1);
        }

        var point = double.ConvertToIntegerNative<int>(((value + Bins.LinearRange) * PerUnit) + 0.5);
        var at = (stratum * stride) + point;
        if (plainScores[at] == 0)
        {
            plainScores[at] = 1 + Score.Of(AtPoint(point, 1, stratum), values: 1);
        }

        return plainScores[at] - 1;
    }

    private Chances Single(Observation value)
    {
        value = DensityRows.Rounded(model.Noise, value);
        if (!singles.TryGetValue(value, out var found))
        {
            found = scorer.ChancesOf([value]);
            if (
                singles.Count * Unsafe.SizeOf<KeyValuePair<Observation, Chances>>()
                < Tolerances.MostRemembered * sizeof(double)
            )
            {
                singles[value] = found;
            }
        }

        return found;
    }

    private Chances Tabulated(double value, int count, int stratum)
    {
        if (Math.Abs(value) >= Bins.LinearRange)
        {
            return scorer.ChancesOf([new Observation(value, count, Stratum: stratum)]);
        }

        var table = byCountAndStratum[count, stratum] ??= new Chances?[Points];
        var position = (value + Bins.LinearRange) * PerUnit;
        var at = Math.Min(double.ConvertToIntegerNative<int>(position), table.Length - 2);
        var below = table[at] ??= AtPoint(at, count, stratum);
        var above = table[at + 1] ??= AtPoint(at + 1, count, stratum);
        return below with
        {
            NullLogOdds = below.NullLogOdds + ((position - at) * (above.NullLogOdds - below.NullLogOdds)),
            LogCharge = below.LogCharge + ((position - at) * (above.LogCharge - below.LogCharge)),
        };
    }

    private Chances AtPoint(int at, int count, int stratum) =>
        scorer.ChancesOf([new Observation(((double)at / PerUnit) - Bins.LinearRange, count, Stratum: stratum)]);
}
