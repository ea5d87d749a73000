using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Scoring;

/// <summary>Bayes' rule over a model's kinds of unit. One instance serves one thread.</summary>
internal sealed class Scorer
{
    /// <summary>A stage's checks, scores and ledger all ask one model for much the same rows.</summary>
    private static readonly ConditionalWeakTable<Model, KnownRows> RowsByModel = [];

    private readonly Model model;
    private readonly int nulls;
    private readonly double[] logWeights;
    private readonly DensityRows rows;
    private readonly double[] sum;
    private readonly double[] squaredScales;

    // For each kind, 1 if declaring it a signal with that sign would be false, and otherwise 0.
    private readonly double[] falseIfUp;
    private readonly double[] falseIfDown;

    private Observation[] seen = [];
    private Observation[] independent = [];

    public Scorer(Model model)
    {
        this.model = model;
        Kinds = [.. model.Atoms.OrderBy(atom => atom.IsSignal)];
        nulls = Kinds.Count(atom => !atom.IsSignal);
        logWeights = Array.ConvertAll(Kinds, atom => Math.Log(atom.Weight));
        squaredScales = Array.ConvertAll(Kinds, kind => Math.Exp(2 * kind.LogScale));
        rows = new DensityRows(model.Noise, Kinds, RowsByModel.GetOrCreateValue(model));
        sum = new double[Kinds.Length];
        falseIfUp = FalseIf(sign: 1);
        falseIfDown = FalseIf(sign: -1);

        double[] FalseIf(int sign) =>
            Array.ConvertAll(Kinds, kind =>
                (kind.IsSignal || kind.IsSmall) && (!model.BySize || sign * kind.Effect > 0) ? 0.0 : 1
            );
    }

    /// <summary>The model's atoms, the signals last.</summary>
    public Atom[] Kinds { get; }

    /// <summary>The score of a cell's units.</summary>
    public int ScoreOf(Cell cell) => ScoreOf(ChancesOf(cell.Observations), cell.Observations.Length);

    public int ScoreOf(Chances chances, double values) =>
        model.BySize ? Score.Of(chances, values) : Score.Of(chances.NullLogOdds);

    /// <summary>A discovery takes the likelier sign, so its chance of being false is the local false sign rate of
    /// Stephens (2017, Biostatistics 18, 275), with effects near zero counted as none.</summary>
    public Chances ChancesOf(ReadOnlySpan<Observation> values)
    {
        AddUp(values);
        if (model.PlugIn && values.Length == 1)
        {
            return new(PlugInOdds(values[0]));
        }

        ValueLaw.Exponentiate(sum);
        var total = TensorPrimitives.Sum<double>(sum);
        var signal = TensorPrimitives.Sum<double>(sum.AsSpan(nulls));
        var wrong = Math.Min(
            TensorPrimitives.Dot<double>(sum, falseIfUp),
            TensorPrimitives.Dot<double>(sum, falseIfDown)
        );
        return new(
            Math.Log(wrong / signal),
            model.BySize ? Math.Min(1, (wrong + signal) / total) : 1,
            model.Noise.ScaleVariance == 0 ? 0 : Math.Log(TensorPrimitives.Dot<double>(sum, squaredScales) / total) / 2
        );
    }

    /// <summary>The chance of each of the <see cref="Kinds"/>. It is valid until the next call.</summary>
    public ReadOnlySpan<double> Posterior(ReadOnlySpan<Observation> values)
    {
        AddUp(values);
        ValueLaw.Exponentiate(sum);
        TensorPrimitives.Divide<double>(sum, TensorPrimitives.Sum<double>(sum), sum);
        return sum;
    }

    /// <summary>The chance of each of the <see cref="Kinds"/> for a unit of this stratum that has no value yet.</summary>
    public double[] PriorOf(int stratum)
    {
        var lift = Math.Exp(model.Lifts?[stratum] ?? 0);
        var chances = Array.ConvertAll(Kinds, kind => kind.Weight * (kind.IsSignal ? lift : 1));
        TensorPrimitives.Divide<double>(chances, chances.Sum(), chances);
        return chances;
    }

    /// <summary>A unit's values as the model takes them, pooled or not. They are valid until the next call.</summary>
    public ReadOnlySpan<Observation> Observe(Series series, Scale scale)
    {
        seen = seen.Length < series.Count ? new Observation[series.Count] : seen;
        if (!model.SeparateValues && series.Count > 1)
        {
            seen[0] = scale.Pool(series, out _) with { Stratum = series.Stratum };
            return seen.AsSpan(0, 1);
        }

        for (var row = 0; row < series.Count; row++)
        {
            seen[row] = scale.Observe(series, row);
        }

        return seen.AsSpan(0, series.Count);
    }

    private void AddUp(ReadOnlySpan<Observation> values)
    {
        logWeights.CopyTo(sum, 0);
        if (model.Lifts is { } lifts && values is [var first, ..])
        {
            TensorPrimitives.Add<double>(sum.AsSpan(nulls), lifts[first.Stratum], sum.AsSpan(nulls));
        }

        independent = independent.Length < values.Length ? new Observation[values.Length] : independent;
        StageCovariance.Decorrelate(model.Noise, values, independent);
        foreach (var value in independent.AsSpan(0, values.Length))
        {
            var row = values.Length > 1 ? rows.Of(value) : rows.Exact(value);
            TensorPrimitives.Add<double>(sum, row, sum);
        }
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
