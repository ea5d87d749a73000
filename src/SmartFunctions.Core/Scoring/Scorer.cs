using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using SmartFunctions.Core.Mixtures;
using SmartFunctions.Core.NoiseModels;
using SmartFunctions.Core.Summaries;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Scoring;

/// <summary>
/// Computes log P(null | data) / P(signal | data) under a model. Common cases are read from tables that fill as they
/// are used; a table entry does not depend on which units came before. One instance serves one thread.
/// </summary>
internal sealed class Scorer
{
    /// <summary>
    /// Log-odds are nearly linear in the value, so interpolating at this many points per unit loses nothing.
    /// </summary>
    private const int PerUnit = 256;

    /// <summary>Values beyond this are too rare to tabulate.</summary>
    private const int Reach = 24;

    /// <summary>A table of single values stops growing at this many, a few megabytes.</summary>
    private const int MostSingles = 1 << 17;

    private readonly Model model;
    private readonly int nulls;
    private readonly double[] logWeights;
    private readonly DensityRows rows;
    private readonly double[] sum;
    private readonly double[]?[] oddsByCount = new double[Bins.WholePrecisions + 1][];
    private readonly Dictionary<Observation, (double Odds, double LogScale)> singles = [];
    private double[]? squaredScales;

    public Scorer(Model model)
    {
        this.model = model;
        Kinds = [.. model.Atoms.OrderBy(atom => atom.IsSignal)];
        nulls = Kinds.Count(atom => !atom.IsSignal);
        logWeights = Array.ConvertAll(Kinds, atom => Math.Log(atom.Weight));
        rows = new DensityRows(model.Noise, Kinds);
        sum = new double[Kinds.Length];
    }

    /// <summary>The model's atoms, the nulls first.</summary>
    public Atom[] Kinds { get; }

    public int[] ScoreAll(UnitHistories units, Scale scale)
    {
        var scores = new int[units.Count];
        if (units.HasOnlyPlainValues() && model.Noise.Counted is null && model.Noise.LevelOf(0) == default)
        {
            var table = oddsByCount[1] ??= NewTable();
            Span<double> block = stackalloc double[Scale.BlockValues];
            for (var first = 0; first < scores.Length; first += block.Length)
            {
                var odds = scale.Standardise(units.Values.AsSpan(first), block);
                for (var at = 0; at < odds.Length; at++)
                {
                    odds[at] = Tabulated(table, odds[at], 1) - Lift(units.StratumOf(first + at));
                }

                Score.Of(odds, scores.AsSpan(first));
            }

            return scores;
        }

        for (var unit = 0; unit < scores.Length; unit++)
        {
            scores[unit] = Score.Of(NullLogOdds(units.SeriesOf(unit), scale));
        }

        return scores;
    }

    public double NullLogOdds(Series series, Scale scale) => OfValues(series, scale) - Lift(series.Stratum);

    public double NullLogOdds(Cell cell)
    {
        if (cell.Observations is [var only])
        {
            return Exact(only) - Lift(only.Stratum);
        }

        Sum(cell.Observations);
        return OddsOfSum();
    }

    /// <summary>The chance of each of the <see cref="Kinds"/>. It is valid until the next call.</summary>
    public ReadOnlySpan<double> Posterior(Observation[] values)
    {
        Sum(values);
        ValueLaw.Exponentiate(sum);
        TensorPrimitives.Divide<double>(sum, TensorPrimitives.Sum<double>(sum), sum);
        return sum;
    }

    /// <summary>The log of the unit's noise scale: the root of its posterior mean square.</summary>
    public double LogScale(Series series, Scale scale)
    {
        if (model.Noise.ScaleVariance == 0)
        {
            return 0;
        }

        if (series.Count == 1)
        {
            return Single(scale.Observe(series, 0)).LogScale;
        }

        Sum(series, scale);
        ValueLaw.Exponentiate(sum);
        return LogScaleOfPosterior();
    }

    private static double[] NewTable()
    {
        var table = new double[(2 * Reach * PerUnit) + 1];
        Array.Fill(table, double.NaN);
        return table;
    }

    private double Lift(int stratum) => model.Lifts?[stratum] ?? 0;

    private double OfValues(Series series, Scale scale)
    {
        if (series.Count == 1)
        {
            return
                model.Noise.Counted is null
                && series.Errors.IsEmpty
                && model.Noise.LevelOf(series.StageOf(0)) == default
                ? Tabulated(scale.Standardise(series.Values[0]), 1)
                : OfOne(scale.Observe(series, 0));
        }

        if (!model.SeparateValues && series.Count > 0)
        {
            return OfOne(scale.Pool(series, out _));
        }

        Sum(series, scale);
        return OddsOfSum();
    }

    private double OfOne(Observation value) =>
        rows.AreCostly ? Single(value).Odds
        : Bins.WholePrecision(value.Precision) is > 0 and var count && model.Noise.Plain(value).Stage == 0
            ? Tabulated(value.Value, count)
        : Exact(value);

    private (double Odds, double LogScale) Single(Observation value)
    {
        value = rows.Rounded(value);
        if (!singles.TryGetValue(value, out var found))
        {
            found = (Exact(value), LogScaleOfPosterior());
            if (singles.Count < MostSingles)
            {
                singles[value] = found;
            }
        }

        return found;
    }

    private double Tabulated(double value, int count) => Tabulated(oddsByCount[count] ??= NewTable(), value, count);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Tabulated(double[] table, double value, int count)
    {
        if (Math.Abs(value) >= Reach)
        {
            return Exact(new Observation(value, count));
        }

        var position = (value + Reach) * PerUnit;
        var below = Math.Min(double.ConvertToIntegerNative<int>(position), table.Length - 2);
        if (double.IsNaN(table[below]) || double.IsNaN(table[below + 1]))
        {
            Fill(table, below, count);
        }

        return table[below] + ((position - below) * (table[below + 1] - table[below]));
    }

    private void Fill(double[] table, int below, int count)
    {
        for (var at = below; at <= below + 1; at++)
        {
            if (double.IsNaN(table[at]))
            {
                table[at] = Exact(new Observation(((double)at / PerUnit) - Reach, count));
            }
        }
    }

    private double Exact(Observation observation)
    {
        TensorPrimitives.Add<double>(logWeights, rows.Exact(observation), sum);
        return model.PlugIn ? PlugInOdds(observation) : OddsOfSum();
    }

    private void Sum(Series series, Scale scale)
    {
        logWeights.CopyTo(sum, 0);
        for (var row = 0; row < series.Count; row++)
        {
            TensorPrimitives.Add<double>(sum, rows.Of(scale.Observe(series, row)), sum);
        }
    }

    private void Sum(Observation[] values)
    {
        logWeights.CopyTo(sum, 0);
        TensorPrimitives.Add<double>(
            sum.AsSpan(nulls),
            values.Length > 0 ? Lift(values[0].Stratum) : 0,
            sum.AsSpan(nulls)
        );
        foreach (var value in values)
        {
            TensorPrimitives.Add<double>(sum, rows.Of(value), sum);
        }
    }

    private double OddsOfSum()
    {
        ValueLaw.Exponentiate(sum);
        return Math.Log(
            TensorPrimitives.Sum<double>(sum.AsSpan(0, nulls)) / TensorPrimitives.Sum<double>(sum.AsSpan(nulls))
        );
    }

    private double LogScaleOfPosterior()
    {
        squaredScales ??= Array.ConvertAll(Kinds, kind => Math.Exp(2 * kind.LogScale));
        return Math.Log(TensorPrimitives.Dot<double>(sum, squaredScales) / TensorPrimitives.Sum<double>(sum)) / 2;
    }

    /// <summary>Step 6 of Algorithm 2: the likelihood ratio at the single effect E[μ | data, signal].</summary>
    private double PlugInOdds(Observation observation)
    {
        var posterior = sum.AsSpan(nulls);
        ValueLaw.Exponentiate(posterior);
        var effect = 0.0;
        for (var k = 0; k < posterior.Length; k++)
        {
            effect += posterior[k] * Kinds[nulls + k].Effect;
        }

        effect /= TensorPrimitives.Sum<double>(posterior);
        var logRatio =
            observation.Precision
            * effect
            * (observation.Value - model.Noise.Mean - (effect / 2))
            / (model.Noise.Sd * model.Noise.Sd);
        return Math.Log(Kinds[0].Weight / (1 - Kinds[0].Weight)) - logRatio;
    }
}
