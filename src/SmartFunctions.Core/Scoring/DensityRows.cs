using SmartFunctions.Core.Mixtures;
using SmartFunctions.Core.NoiseModels;
using SmartFunctions.Core.Summaries;

namespace SmartFunctions.Core.Scoring;

/// <summary>A value's log density under each kind of unit, remembered for values that round to the same.</summary>
internal sealed class DensityRows(NoiseShape noise, Atom[] kinds)
{
    /// <summary>Values are rounded to this many per standard error, which adds 0.002% to their variance.</summary>
    private const int StepsPerZ = 64;

    /// <summary>
    /// Where rows are costly, precisions are rounded too, which moves a standard error by at most 1%.
    /// </summary>
    private const double StepsPerLogPrecision = 25;

    /// <summary>Values beyond this are too rare to remember.</summary>
    private const int Reach = 24;

    /// <summary>The rows that are remembered take at most 32 MB.</summary>
    private const int MostNumbers = 1 << 22;

    private readonly ValueLaw law = noise.Law(kinds);
    private readonly double[] row = new double[kinds.Length];
    private readonly Dictionary<Observation, double[]> known = [];

    /// <summary>Whether a row takes microseconds, so that it pays to share it between unequal precisions.</summary>
    public bool AreCostly { get; } = noise.ScaleVariance > 0 || noise.Counted is not null;

    /// <summary>The row of the rounded value. It is valid until the next call.</summary>
    public double[] Of(Observation value)
    {
        if (!AreCostly && (Bins.WholePrecision(value.Precision) != 1 || Math.Abs(value.Value) >= Reach))
        {
            return Exact(value);
        }

        value = Rounded(value);
        if (known.TryGetValue(value, out var found))
        {
            return found;
        }

        Exact(value);
        if (known.Count * row.Length < MostNumbers)
        {
            known[value] = [.. row];
        }

        return row;
    }

    /// <summary>The row of this very value. It is valid until the next call.</summary>
    public double[] Exact(Observation value)
    {
        law.LogDensities(value, row);
        return row;
    }

    /// <summary>The value that stands for this one. Counts stand for themselves.</summary>
    public Observation Rounded(Observation value)
    {
        value = noise.Plain(value);
        if (noise.Counted is not null)
        {
            return value;
        }

        var precision =
            value.Precision == 1
                ? 1
                : Math.Exp(Math.Round(Math.Log(value.Precision) * StepsPerLogPrecision) / StepsPerLogPrecision);
        var steps = StepsPerZ * Math.Sqrt(precision);
        return value with { Value = Math.Floor((value.Value * steps) + 0.5) / steps, Precision = precision };
    }
}
