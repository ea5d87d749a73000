using System.Numerics.Tensors;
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
    /// <summary>Log-odds are nearly linear in the value, so interpolating at this many points per unit loses nothing.</summary>
    private const int PerUnit = 256;

    /// <summary>Values beyond this are too rare to tabulate.</summary>
    private const int Reach = 24;

    /// <summary>Separate values are rounded to this many per unit, which adds 0.002% to their variance.</summary>
    private const int RowsPerUnit = 64;

    /// <summary>A log weight this far under the largest is held there, so that no sum of weights is zero.</summary>
    private const double LogFloor = -600;

    private readonly Model model;
    private readonly Atom[] atoms;
    private readonly int nulls;
    private readonly double[] logWeights;
    private readonly ValueLaw law;
    private readonly double[] row;
    private readonly double[] sum;
    private readonly double[]?[] oddsByCount = new double[Bins.WholePrecisions + 1][];
    private readonly double[]?[] rowsByValue = new double[(2 * Reach * RowsPerUnit) + 1][];

    public Scorer(Model model)
    {
        this.model = model;
        atoms = [.. model.Atoms.OrderBy(atom => atom.IsSignal)];
        nulls = atoms.Count(atom => !atom.IsSignal);
        logWeights = Array.ConvertAll(atoms, atom => Math.Log(atom.Weight));
        law = model.Noise.Law(atoms);
        row = new double[atoms.Length];
        sum = new double[atoms.Length];
    }

    public int[] ScoreAll(UnitHistories units, Scale scale)
    {
        var scores = new int[units.Count];
        for (var unit = 0; unit < scores.Length; unit++)
        {
            scores[unit] = Score.Of(NullLogOdds(units.ValuesOf(unit), units.ErrorsOf(unit), scale));
        }

        return scores;
    }

    public double NullLogOdds(ReadOnlySpan<double> values, ReadOnlySpan<double> errors, Scale scale)
    {
        if (values.Length == 1 && errors.IsEmpty)
        {
            return Tabulated(scale.Standardise(values[0]), 1);
        }

        if (values.Length == 1 || (!model.SeparateValues && !values.IsEmpty))
        {
            var pooled = scale.Pool(values, errors, out _);
            return Bins.WholePrecision(pooled.Precision) is > 0 and var count
                ? Tabulated(pooled.Value, count)
                : Exact(pooled);
        }

        logWeights.CopyTo(sum, 0);
        for (var i = 0; i < values.Length; i++)
        {
            AddToSum(scale.Observe(values, errors, i));
        }

        return OddsOfSum();
    }

    public double NullLogOdds(Cell cell)
    {
        if (cell.Observations is [var only])
        {
            return Exact(only);
        }

        logWeights.CopyTo(sum, 0);
        foreach (var observation in cell.Observations)
        {
            AddToSum(observation);
        }

        return OddsOfSum();
    }

    private double Tabulated(double value, int count)
    {
        if (Math.Abs(value) >= Reach)
        {
            return Exact(new Observation(value, count));
        }

        var table = oddsByCount[count] ??= NewTable();
        var position = (value + Reach) * PerUnit;
        var below = Math.Min((int)position, table.Length - 2);
        for (var i = below; i <= below + 1; i++)
        {
            if (double.IsNaN(table[i]))
            {
                table[i] = Exact(new Observation(((double)i / PerUnit) - Reach, count));
            }
        }

        return table[below] + ((position - below) * (table[below + 1] - table[below]));
    }

    private static double[] NewTable()
    {
        var table = new double[(2 * Reach * PerUnit) + 1];
        Array.Fill(table, double.NaN);
        return table;
    }

    private double Exact(Observation observation)
    {
        TensorPrimitives.Add<double>(logWeights, LogDensities(observation), sum);
        return model.PlugIn ? PlugInOdds(observation) : OddsOfSum();
    }

    private void AddToSum(Observation observation)
    {
        double[] densities;
        if (Bins.WholePrecision(observation.Precision) == 1 && Math.Abs(observation.Value) < Reach)
        {
            var index = (int)(((observation.Value + Reach) * RowsPerUnit) + 0.5);
            densities = rowsByValue[index] ??= [
                .. LogDensities(new Observation(((double)index / RowsPerUnit) - Reach, 1)),
            ];
        }
        else
        {
            densities = LogDensities(observation);
        }

        TensorPrimitives.Add<double>(sum, densities, sum);
    }

    private double[] LogDensities(Observation observation)
    {
        law.LogDensities(observation, row);
        return row;
    }

    private double OddsOfSum()
    {
        ToPosterior(sum);
        return Math.Log(
            TensorPrimitives.Sum<double>(sum.AsSpan(0, nulls)) / TensorPrimitives.Sum<double>(sum.AsSpan(nulls))
        );
    }

    /// <summary>Step 6 of Algorithm 2: the likelihood ratio at the single effect E[μ | data, signal].</summary>
    private double PlugInOdds(Observation observation)
    {
        var posterior = sum.AsSpan(nulls);
        ToPosterior(posterior);
        var effect = 0.0;
        for (var k = 0; k < posterior.Length; k++)
        {
            effect += posterior[k] * atoms[nulls + k].Effect;
        }

        effect /= TensorPrimitives.Sum<double>(posterior);
        var logRatio =
            observation.Precision
            * effect
            * (observation.Value - model.Noise.Mean - (effect / 2))
            / (model.Noise.Sd * model.Noise.Sd);
        return Math.Log(atoms[0].Weight / (1 - atoms[0].Weight)) - logRatio;
    }

    /// <summary>Turns logs into proportional weights, the largest 1 and none zero.</summary>
    private static void ToPosterior(Span<double> logs)
    {
        TensorPrimitives.Subtract<double>(logs, TensorPrimitives.Max<double>(logs), logs);
        TensorPrimitives.Max<double>(logs, LogFloor, logs);
        TensorPrimitives.Exp<double>(logs, logs);
    }
}
