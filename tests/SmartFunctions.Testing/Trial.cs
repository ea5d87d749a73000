using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.Testing;

/// <summary>
/// A screen of real noise and known effects, as docs/accuracy.md describes. Each of its twelve values is the difference
/// between two real samples of one condition, which the seed pairs.
/// </summary>
/// <param name="Table">The values, as <c>smart replay</c> reads them.</param>
/// <param name="Sizes">Each unit's effect, over the larger of its own standard deviation and the median one.</param>
/// <param name="TypicalSd">The median one.</param>
internal sealed record Trial(string Table, double[] Sizes, double TypicalSd)
{
    public const int Stages = 12;

    /// <summary>
    /// Draws a screen. Effects that are in the values' own units do not grow with their unit's noise.
    /// </summary>
    public static Trial Draw(string study, string effects, int seed, bool inUnits = false)
    {
        var random = Draws.From(seed);
        var samples = Levelled($"samples/{study}.csv");
        int[] order = [.. Enumerable.Range(0, samples[0].Length)];
        random.Shuffle(order);
        var noise = Array.ConvertAll(samples, row =>
            Enumerable.Range(0, Stages).Select(pair => row[order[pair]] - row[order[Stages + pair]]).ToArray()
        );
        var sds = Array.ConvertAll(samples, row => Math.Sqrt(2) * row.StandardDeviation());
        return Of(noise, sds, effects, random, inUnits);
    }

    /// <summary>A screen whose noise is twelve consecutive values of a real series, less each unit's mean.</summary>
    public static Trial InOrder(string series, string effects, int seed)
    {
        var random = Draws.From(seed);
        var rows = Array.ConvertAll(Levelled($"series/{series}.csv"), Centred);
        var first = random.Next(rows[0].Length - Stages + 1);
        var sds = Array.ConvertAll(rows, row => row.StandardDeviation());
        return Of(Array.ConvertAll(rows, row => row[first..(first + Stages)]), sds, effects, random);
    }

    /// <summary>A screen of this noise, in which each unit has this standard deviation.</summary>
    public static Trial Of(double[][] noise, double[] sds, string effects, Random random, bool inUnits = false)
    {
        var typical = sds.Median();
        var sizes = Array.ConvertAll(noise, _ => Size(effects, random));
        var lines = noise.Select(
            (row, unit) =>
            {
                var effect = sizes[unit] * (inUnits ? typical : Math.Max(sds[unit], typical));
                return $"{unit},{string.Join(',', row.Select(error => $"{effect + error:F4}"))}";
            }
        );
        var header = $"unit,{string.Join(',', Enumerable.Range(1, Stages).Select(stage => $"repeat{stage}"))}";
        return new(string.Join('\n', lines.Prepend(header)), sizes, typical);
    }

    /// <summary>
    /// Sizes are estimated too, so a signal is false only under 0.4, and a unit is missed only from 1.75 on.
    /// </summary>
    public (double Fpr, double Mdr) Errors(Result[] results)
    {
        var units = Array.ConvertAll(results, unit =>
            (Size: Sizes[int.Parse(unit.Unit, null)], Sign: unit.Decision == "signal" ? Math.Sign(unit.Effect) : 0)
        );
        var declared = units.Where(unit => unit.Sign != 0).Select(unit => unit.Sign * unit.Size < 0.4 ? 1 : 0);
        var due = units.Where(unit => Math.Abs(unit.Size) >= 1.75).Select(unit => unit.Sign * unit.Size <= 0 ? 1 : 0);
        return (declared.DefaultIfEmpty().Average(), due.DefaultIfEmpty().Average());
    }

    /// <summary>A public table, less each unit's mean and then each column's median.</summary>
    private static double[][] Levelled(string file)
    {
        var lines = File.ReadLines(Repository.PublicData(file)).Skip(1);
        double[][] rows = [.. lines.Select(line => Centred(Array.ConvertAll(line.Split(',')[1..], double.Parse)))];
        double[] levels = [.. rows[0].Select((_, column) => rows.Select(row => row[column]).Median())];
        return Array.ConvertAll(rows, row => row.Zip(levels, (value, level) => value - level).ToArray());
    }

    private static double[] Centred(double[] values)
    {
        var mean = values.Average();
        return Array.ConvertAll(values, value => value - mean);
    }

    private static double Size(string effects, Random random) =>
        effects switch
        {
            "dense" => Laplace.Sample(random, 0, 0.5),
            "sparse" when random.NextDouble() < 0.04 => (random.Next(2) == 0 ? -1 : 1)
                * ContinuousUniform.Sample(random, 2, 4),
            "crowded" when random.NextDouble() < 0.25 => (random.Next(3) == 0 ? -1 : 1)
                * ContinuousUniform.Sample(random, 0.5, 3.5),
            _ => 0,
        };
}
