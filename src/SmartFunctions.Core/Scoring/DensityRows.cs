using SmartFunctions.Core.Models;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Scoring;

/// <summary>
/// A decorrelated value's log density under each kind of unit, remembered for values that round to the same.
/// </summary>
internal sealed class DensityRows(NoiseShape noise, Atom[] kinds)
{
    private readonly ValueLaw law = noise.Law(kinds);
    private readonly double[] row = new double[kinds.Length];
    private readonly Dictionary<Observation, double[]> known = [];

    /// <summary>Whether a row takes microseconds, so that it pays to share it between unequal precisions.</summary>
    public static bool AreCostly(in NoiseShape noise) => noise.ScaleVariance > 0 || noise.Counted is not null;

    /// <summary>The row of the rounded value. It is valid until the next call.</summary>
    public double[] Of(Observation value)
    {
        if (!AreCostly(noise) && Bins.WholePrecision(value.Precision) != 1)
        {
            return Exact(value);
        }

        value = Rounded(noise, value);
        if (known.TryGetValue(value, out var found))
        {
            return found;
        }

        Exact(value);
        if (known.Count * row.Length < Tolerances.MostRemembered)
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
    public static Observation Rounded(in NoiseShape noise, Observation value)
    {
        static double Round(double number, double steps) => Math.Floor((number * steps) + 0.5) / steps;
        var precision = Math.Exp(Round(Math.Log(value.Precision), Tolerances.Steps));
        return noise.Counted is not null
            ? value
            : value with
            {
                Value = Round(value.Value, Tolerances.Steps * Math.Sqrt(precision)),
                Precision = precision,
                Removed = Round(value.Removed, Tolerances.Steps),
            };
    }
}
