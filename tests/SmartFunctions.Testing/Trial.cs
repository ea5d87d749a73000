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
    private const int Pairs = 12;

    /// <summary>
    /// Draws a screen. Effects that are in the values' own units do not grow with their unit's noise.
    /// </summary>
    public static Trial Draw(string study, string effects, int seed, bool inUnits = false)
    {
        var random = Draws.From(seed);
        double[][] samples = [.. File.ReadLines(Repository.PublicData($"samples/{study}.csv")).Skip(1).Select(Centred)];
        var levels = samples[0].Select((_, column) => samples.Select(row => row[column]).Median()).ToArray();
        int[] order = [.. Enumerable.Range(0, levels.Length)];
        random.Shuffle(order);
        var noise = Array.ConvertAll(samples, row => Array.ConvertAll(order, column => row[column] - levels[column]));
        var sds = Array.ConvertAll(noise, row => Math.Sqrt(2) * row.StandardDeviation());
        var typical = sds.Median();
        var sizes = Array.ConvertAll(noise, _ => Size(effects, random));
        var lines = noise.Select(
            (row, unit) =>
            {
                var effect = sizes[unit] * (inUnits ? typical : Math.Max(sds[unit], typical));
                var values = Enumerable.Range(0, Pairs).Select(pair => $"{effect + row[pair] - row[Pairs + pair]:F4}");
                return $"{unit},{string.Join(',', values)}";
            }
        );
        var header = $"unit,{string.Join(',', Enumerable.Range(1, Pairs).Select(pair => $"repeat{pair}"))}";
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

    private static double[] Centred(string line)
    {
        var values = Array.ConvertAll(line.Split(',')[1..], cell => double.Parse(cell, null));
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
