using System.Globalization;
using MathNet.Numerics.Distributions;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.Testing;

/// <summary>One sequenced library of a <see cref="CountStudy"/>, with its row of the sample sheet.</summary>
public sealed record Library(string Name, bool IsTreated, string Subject)
{
    public string Batch { get; init; } = "one";

    public double Age { get; init; }

    public double Depth { get; init; } = 1;

    /// <summary>The factor on its culture's noise.</summary>
    public double Noise { get; init; } = 1;

    /// <summary>Libraries of new subjects, the controls first. Each name says its group.</summary>
    public static Library[] Groups(int controls, int treated, string stage = "") =>
        [
            .. Enumerable.Range(1, controls).Select(at => new Library($"c{stage}_{at}", false, $"c{stage}{at}")),
            .. Enumerable.Range(1, treated).Select(at => new Library($"t{stage}_{at}", true, $"t{stage}{at}")),
        ];

    public static Library[] Pairs(int pairs, string stage = "") =>
        Array.ConvertAll(Groups(pairs, pairs, stage), library => library with { Subject = library.Subject[1..] });
}

/// <summary>
/// Read counts whose errors come from subjects, cultures, batches and age. One gene in twenty changes two- to fourfold.
/// </summary>
/// <param name="genes">The number of genes.</param>
/// <param name="seed">The seed.</param>
/// <param name="subjectSd">How much subjects differ, whichever their group, in log2.</param>
public sealed class CountStudy(int genes, int seed, double subjectSd = 0)
{
    private readonly Random random = Draws.From(seed);
    private readonly Dictionary<string, double[]> draws = [];

    public static bool IsChanged(string gene) => int.TryParse(gene[1..], out var number) && number % 20 == 0;

    public static string Sheet(params Library[] libraries) =>
        string.Join(
            '\n',
            libraries
                .Select(each =>
                    FormattableString.Invariant(
                        $"{each.Name},{(each.IsTreated ? "drug" : "none")},{each.Subject},{each.Batch},{each.Age}"
                    )
                )
                .Prepend("sample,group,subject,batch,age")
        );

    public static string Table(IEnumerable<(string Name, double[] Values)> columns) =>
        string.Join(
            '\n',
            columns
                .First()
                .Values.Select(
                    (_, gene) =>
                        $"g{gene},"
                        + string.Join(
                            ',',
                            columns.Select(column => column.Values[gene].ToString(CultureInfo.InvariantCulture))
                        )
                )
                .Prepend("gene," + string.Join(',', columns.Select(column => column.Name)))
        );

    public static double EffectOf(int gene) => gene % 20 > 0 ? 0 : (gene % 40 == 0 ? 1 : -1) * (1 + (gene * 0.618 % 1));

    /// <summary>The same library always has the same counts.</summary>
    public double[] Counts(Library library)
    {
        var name = $"counts {library}";
        if (!draws.TryGetValue(name, out var counts))
        {
            var depth = library.Depth * Math.Exp(0.2 * random.Gaussian());
            counts =
            [
                .. Enumerable
                    .Range(0, genes)
                    .Select(gene => (double)Poisson.Sample(random, depth * double.Exp2(LogOf(library, gene)))),
            ];
            draws[name] = counts;
        }

        return counts;
    }

    public (string Name, double[] Values)[] Columns(params Library[] libraries) =>
        Array.ConvertAll(libraries, library => (library.Name, (double[])[.. Counts(library)]));

    public string Table(params Library[] libraries) => Table(Columns(libraries));

    private double LogOf(Library library, int gene)
    {
        double Draw(string what) =>
            (
                draws.GetValueOrDefault(what)
                ?? (draws[what] = [.. Enumerable.Range(0, genes).Select(_ => random.Gaussian())])
            )[gene];
        var culture =
            0.3
            * library.Noise
            * Math.Exp(0.3 * Draw("noise"))
            * Draw($"culture {library.Subject} {library.IsTreated}");
        var shared = (subjectSd * Draw($"subject {library.Subject}")) + (0.5 * Draw($"batch {library.Batch}"));
        return 7
            + (1.5 * Draw("level"))
            + (library.IsTreated ? EffectOf(gene) : 0)
            + culture
            + shared
            + (0.03 * library.Age * Draw("age"));
    }
}
