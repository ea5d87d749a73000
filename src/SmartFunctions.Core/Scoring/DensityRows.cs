using System.Collections.Concurrent;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Scoring;

/// <summary>The rows that are known for one noise and one list of kinds. Threads may share it.</summary>
internal sealed class KnownRows
{
    private readonly ConcurrentDictionary<Observation, double[]> rows = [];
    private int numbers;

    public double[]? Find(Observation value) => rows.TryGetValue(value, out var row) ? row : null;

    public void Keep(Observation value, double[] row)
    {
        if (numbers < Tolerances.MostRemembered && rows.TryAdd(value, [.. row]))
        {
            Interlocked.Add(ref numbers, row.Length);
        }
    }
}

/// <summary>
/// A decorrelated value's log density under each kind of unit, remembered for values that round to the same.
/// </summary>
internal sealed class DensityRows(NoiseShape noise, Atom[] kinds, KnownRows known)
{
    private readonly ValueLaw law = noise.Law(kinds);
    private readonly double[] row = new double[kinds.Length];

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
        if (known.Find(value) is { } found)
        {
            return found;
        }

        known.Keep(value, Exact(value));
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
        var precision = Rounded(value.Precision);
        return noise.Counted is not null
            ? value
            : value with
            {
                Value = Round(value.Value, Tolerances.Steps * Math.Sqrt(precision)),
                Precision = precision,
                Removed = Round(value.Removed, Tolerances.Steps),
            };
    }

    /// <summary>The steps in one unit of a value that has this precision.</summary>
    public static double StepsPerUnit(double precision) => Tolerances.Steps * Math.Sqrt(Rounded(precision));

    /// <summary>The nearest whole number of steps.</summary>
    public static double Whole(double number, double steps) => Math.Floor((number * steps) + 0.5);

    private static double Round(double number, double steps) => Whole(number, steps) / steps;

    private static double Rounded(double precision) => Math.Exp(Round(Math.Log(precision), Tolerances.Steps));
}
