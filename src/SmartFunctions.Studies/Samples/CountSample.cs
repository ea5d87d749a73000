using MathNet.Numerics.Distributions;
using SmartFunctions.Core;
using SmartFunctions.Formats.Export;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.Studies.Samples;

/// <summary>
/// Simulated read counts of two groups. Genes differ in level and in noise, and libraries in depth. A share π of the
/// genes change two- to fourfold. The last twentieth are negative controls.
/// </summary>
internal sealed class CountSample
{
    private const string Prefix = "gene";

    private readonly int seed;
    private readonly double[] means;
    private readonly double[] sds;

    public CountSample(int genes, int seed, double pi = 0.05)
    {
        this.seed = seed;
        var random = Draws.From(seed);
        means = [.. Enumerable.Range(0, genes).Select(_ => Math.Exp(5 + (1.3 * random.Gaussian())))];
        sds = Array.ConvertAll(means, _ => 0.15 * Math.Exp(0.3 * random.Gaussian()));
        Effects =
        [
            .. means.Select(
                (_, gene) =>
                    random.NextDouble() < pi && !IsControl(gene)
                        ? (random.Next(3) == 0 ? -1 : 1) * (1 + random.NextDouble())
                        : 0
            ),
        ];
    }

    /// <summary>Each gene's true log2 fold change.</summary>
    public double[] Effects { get; }

    public static int GeneOf(string id) =>
        id.StartsWith(Prefix, StringComparison.Ordinal) && int.TryParse(id.AsSpan(Prefix.Length), out var gene)
            ? gene
            : -1;

    /// <summary>A stage's new samples of each group, for these genes or for all.</summary>
    public Column[] Measure(string[]? asked, int stage, int samples)
    {
        int[] genes = asked is null ? [.. Enumerable.Range(0, means.Length)] : [.. asked.Distinct().Select(Known)];
        var numbers = Enumerable.Range(1 + ((stage - 1) * samples), samples);
        return
        [
            new("gene", Array.ConvertAll(genes, gene => $"{Prefix}{gene}")),
            new("role", Array.ConvertAll(genes, gene => IsControl(gene) ? "neg" : "sample")),
            .. numbers.Select(number => new Column($"control_{number}", Counts(genes, number, isTreated: false))),
            .. numbers.Select(number => new Column($"treated_{number}", Counts(genes, number, isTreated: true))),
        ];
    }

    private int Known(string id) =>
        GeneOf(id) is >= 0 and var gene && gene < means.Length
            ? gene
            : throw new InputException($"the sample has no unit {id}.");

    private bool IsControl(int gene) => gene >= means.Length - (means.Length / 20);

    private int[] Counts(int[] genes, int number, bool isTreated)
    {
        var random = Draws.From(seed, number, isTreated ? 1 : 0);
        var depth = Math.Exp(0.3 * random.Gaussian());
        int[] all =
        [
            .. means.Select(
                (mean, gene) =>
                    Poisson.Sample(
                        random,
                        depth
                            * mean
                            * Math.Exp(sds[gene] * random.Gaussian())
                            * (isTreated ? double.Exp2(Effects[gene]) : 1)
                    )
            ),
        ];
        return Array.ConvertAll(genes, gene => all[gene]);
    }
}
