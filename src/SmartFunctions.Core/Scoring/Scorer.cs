using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Scoring;

/// <summary>Bayes' rule over a model's kinds of unit. One instance serves one thread.</summary>
internal sealed class Scorer
{
    /// <summary>A stage's checks, scores and ledger all ask one model for much the same rows.</summary>
    private static readonly ConditionalWeakTable<Atom[], Tuple<NoiseShape, KnownRows>> RowsByAtoms = [];

    private readonly Model model;
    private readonly int nulls;
    private readonly double[] logWeights;
    private readonly DensityRows rows;
    private readonly double[] sum;
    private readonly double[] squaredScales;

    // For each kind, 1 if declaring it a signal with that sign would be false, and otherwise 0.
    private readonly double[] falseIfUp;
    private readonly double[] falseIfDown;

    /// <summary>For each signal, 1 if it is upward.</summary>
    private readonly double[] isUpward;

    private readonly MissCharge? charge;
    private readonly PassingEffects? passing;
    private Observation[] seen = [];
    private Observation[] independent = [];

    public Scorer(Model model)
    {
        this.model = model;
        Kinds = [.. model.Atoms.OrderBy(atom => atom.IsSignal)];
        nulls = Kinds.Count(atom => !atom.IsSignal);
        logWeights = Array.ConvertAll(Kinds, atom => Math.Log(atom.Weight));
        squaredScales = Array.ConvertAll(Kinds, kind => Math.Exp(2 * kind.LogScale));
        var (noise, known) = RowsByAtoms.GetValue(model.Atoms, _ => new(model.Noise, new()));
        rows = new DensityRows(model.Noise, Kinds, noise == model.Noise ? known : new());
        sum = new double[Kinds.Length];
        falseIfUp = FalseIf(sign: 1);
        falseIfDown = FalseIf(sign: -1);
        isUpward = Array.ConvertAll(Kinds[nulls..], kind => kind.Effect > 0 ? 1.0 : 0);
        charge = model.Balance is null ? null : new(model);
        passing = model.PassingShare > 0 ? new(Kinds, model.PassingShare) : null;
        double[] FalseIf(int sign) =>
            Array.ConvertAll(Kinds, kind =>
                (kind.IsSignal || kind.IsSmall) && (!model.BySize || sign * kind.Effect > 0) ? 0.0 : 1
            );
    }

    /// <summary>The model's atoms, the signals last.</summary>
    public Atom[] Kinds { get; }

    /// <summary>What is expected of a cell's units.</summary>
    public Mass MassOf(Cell cell)
    {
        var chances = ChancesOf(cell.Observations);
        var charged = Mass.Of(ScoreOf(chances, cell.Observations.Length), cell.Units);
        return charged.WithSignals(charged.Signals * Math.Exp(-chances.LogCharge), chances.UpwardShare);
    }

    public int ScoreOf(Chances chances, double values) =>
        model.BySize ? Score.Of(chances, values) : Score.Of(chances.NullLogOdds);

    /// <summary>A discovery takes the likelier sign, so its chance of being false is the local false sign rate of
    /// Stephens (2017, Biostatistics 18, 275), with effects near zero counted as none.</summary>
    public Chances ChancesOf(ReadOnlySpan<Observation> values)
    {
        AddUp(values);
        if (model.PlugIn && values.Length == 1)
        {
            return PlugIn(values[0]);
        }

        var largest = ValueLaw.Exponentiate(sum);
        var lasting = TensorPrimitives.Sum<double>(sum);
        var passed = values.IsEmpty ? 0 : passing?.Over(largest) ?? 0;
        var total = lasting + passed;
        var signal = TensorPrimitives.Sum<double>(sum.AsSpan(nulls));
        var wrong =
            passed
            + Math.Min(TensorPrimitives.Dot<double>(sum, falseIfUp), TensorPrimitives.Dot<double>(sum, falseIfDown));
        return new(
            Math.Log(wrong / signal),
            model.BySize ? Math.Min(1, (wrong + signal) / total) : 1,
            model.Noise.ScaleVariance == 0
                ? 0
                : Math.Log(TensorPrimitives.Dot<double>(sum, squaredScales) / lasting) / 2
        )
        {
            UpwardShare = TensorPrimitives.Dot<double>(sum.AsSpan(nulls), isUpward) / signal,
            Passed = passed / total,
            LogCharge = charge is null ? 0 : LogCharge(signal / total, wrong / (wrong + signal), total),
        };
    }

    /// <summary>The chance of each of the <see cref="Kinds"/>. It is valid until the next call.</summary>
    public ReadOnlySpan<double> Posterior(ReadOnlySpan<Observation> values)
    {
        AddUp(values);
        ValueLaw.Exponentiate(sum);
        TensorPrimitives.Divide<double>(sum, TensorPrimitives.Sum<double>(sum), sum);
        return sum;
    }

    /// <summary>The log density of a unit's values, up to a constant of its stratum.</summary>
    public double LogLikelihood(ReadOnlySpan<Observation> values)
    {
        AddUp(values);
        return ValueLaw.Exponentiate(sum) + Math.Log(TensorPrimitives.Sum<double>(sum));
    }

    /// <summary>
    /// The chance of each of the <see cref="Kinds"/> for a unit of this stratum that has no value yet.
    /// </summary>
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
            seen[row] = model.SeparateValues ? seen[row] : seen[row] with { Censoring = Censoring.None };
        }

        return seen.AsSpan(0, series.Count);
    }

    /// <summary>
    /// A unit that may be null is charged as its sides require. One that is plainly a signal counts as just one.
    /// </summary>
    private double LogCharge(double signal, double doubt, double total)
    {
        var charged = Math.Min(1, charge!.Of(sum.AsSpan(nulls)) / total);
        return Math.Log((doubt * charged / signal) + (1 - doubt));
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
        for (var at = 0; at < values.Length; at++)
        {
            var row = values.Length > 1 ? rows.Of(independent[at]) : rows.Exact(independent[at]);
            passing?.Add(values, at, sum, row);
            TensorPrimitives.Add<double>(sum, row, sum);
        }
    }

    /// <summary>Step 6 of Algorithm 2: the likelihood ratio at the single effect E[μ | data, signal].</summary>
    private Chances PlugIn(Observation observation)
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
        return new(Math.Log(Kinds[0].Weight / (1 - Kinds[0].Weight)) - logRatio) { UpwardShare = effect > 0 ? 1 : 0 };
    }
}
