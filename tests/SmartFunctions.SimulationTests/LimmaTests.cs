using System.Diagnostics;
using System.Globalization;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Formats;
using SmartFunctions.Inputs;
using SmartFunctions.Inputs.Samples;
using SmartFunctions.Inputs.Samples.Design;
using static SmartFunctions.Testing.Workspace;

namespace SmartFunctions.SimulationTests;

/// <summary>Studies with a sample sheet, beside limma itself with the same design.</summary>
public sealed class LimmaTests(ITestOutputHelper output) : IDisposable
{
    private const string Prelude = """
        suppressMessages(library(edgeR))
        table <- function(name) as.matrix(read.csv(name, row.names = 1))
        sheet <- read.csv("sheet.csv", colClasses = c(subject = "factor"))
        sheet$group <- factor(sheet$group, c("none", "drug"))
        design <- model.matrix(as.formula(commandArgs(TRUE)), sheet)

        """;

    private const string Settings = """{"control": "none", "treated": "drug", "maxStages": 1, "minDifference": 1""";

    private readonly Workspace work = new();

    [Theory]
    [InlineData("~ subject + group")]
    [InlineData("~ batch + age + group")]
    public async Task The_values_have_the_coefficient_the_error_and_the_scatter_of_lmFit(string formula)
    {
        var (libraries, files) = Study(formula, genes: 400, seed: 1);
        var settings = SettingsReader.Read(SettingsOf(formula)).Input;
        var matrix = SampleMatrix.Read(Array.ConvertAll(files, InputFile.Local), settings);
        var fit = new StageFit(new Normalised(matrix, SampleValues.Counts), settings, known: null);
        string Table(Func<int, int, double> cell) =>
            CountStudy.Table([
                .. libraries.Select(library =>
                {
                    var sample = Array.FindIndex(matrix.Samples, each => each.Name == library.Name);
                    return (library.Name, Enumerable.Range(0, matrix.Rows).Select(row => cell(sample, row)).ToArray());
                }),
            ]);
        work.Write("logs.csv", Table(fit.Samples.ValueOf));
        work.Write("weights.csv", Table((sample, row) => 1 / fit.Noise.Of(sample, row, isPaired: fit.Design.HasPairs)));

        var lines = await RunAsync(
            formula,
            """
            fit <- lmFit(table("logs.csv"), design, weights = table("weights.csv"))
            last <- ncol(design)
            cat(sprintf("%.12f %.12f %.12f\n", fit$coefficients[, last], fit$stdev.unscaled[, last], fit$sigma), sep = "")
            """
        );
        Assert.Equal(matrix.Rows, lines.Length);
        var rows = settings.Open().Read([.. files.Select(file => new Slice(InputFile.Local(file), ..))]).Single();
        var genes = rows
            .Ids.Keys.Zip(rows.Values, rows.Errors)
            .GroupBy(
                value => value.First,
                value => (Value: value.Second, Weight: Math.Pow(value.Third * fit.Memory.TypicalError, -2))
            );
        foreach (var (row, values) in genes.Index().Where(gene => !fit.Samples.LacksGroup(gene.Index)))
        {
            var weight = values.Sum(each => each.Weight);
            var mean = values.Sum(each => each.Weight * each.Value) / weight;
            var squares = values.Sum(each => each.Weight * Math.Pow(each.Value - mean, 2));
            double[] ours = [mean, 1 / Math.Sqrt(weight), Math.Sqrt(squares / (values.Count() - 1))];
            Assert.All(ours.Zip(lines[row].Split(' ')), two =>
                Assert.Equal(double.Parse(two.Second, CultureInfo.InvariantCulture), two.First, 1e-8)
            );
        }
    }

    [Theory]
    [InlineData("~ subject + group")]
    [InlineData("~ batch + age + group")]
    public async Task The_hits_hold_their_limit_and_are_about_as_many_as_those_of_voom(string formula)
    {
        List<string> ours = [],
            voom = [];
        foreach (var seed in (int[])[11, 12, 13])
        {
            var (_, files) = Study(formula, genes: 5000, seed);
            var experiment = await work.InitAsync(SettingsOf(formula));
            (await SmartAsync(["stage", experiment, .. files])).Succeeded();
            ours.AddRange(
                Result
                    .Parse(await ResultsAsync(experiment))
                    .Where(gene => gene.Decision == "signal")
                    .Select(gene => gene.Unit)
            );
            voom.AddRange(
                await RunAsync(
                    formula,
                    """
                    fit <- eBayes(lmFit(voom(calcNormFactors(DGEList(table("counts.csv"))), design), design))
                    writeLines(rownames(topTable(fit, ncol(design), Inf, p.value = 0.05)))
                    """
                )
            );
        }

        var (found, foundByVoom) = (ours.Count(CountStudy.IsChanged), voom.Count(CountStudy.IsChanged));
        output.WriteLine($"{formula}: {found} true of {ours.Count}, and voom {foundByVoom} of {voom.Count}");
        Assert.InRange(1 - ((double)found / ours.Count), 0, 0.065);

        // Doubtful genes stay undecided, which leaves part of the limit unspent.
        Assert.InRange((double)found / foundByVoom, 0.93, 1.2);
    }

    public void Dispose() => work.Dispose();

    private static bool IsPaired(string formula) => formula.Contains("subject", StringComparison.Ordinal);

    private static string SettingsOf(string formula) =>
        Settings + (IsPaired(formula) ? "}" : """, "adjustFor": ["age"]}""");

    private (Library[] Libraries, string[] Files) Study(string formula, int genes, int seed)
    {
        var libraries = IsPaired(formula)
            ? Library.Pairs(4)
            :
            [
                .. Library
                    .Groups(5, 5)
                    .Select((each, at) => each with { Batch = at is < 3 or > 7 ? "A" : "B", Age = at * at % 7 * 5 }),
            ];
        var table = new CountStudy(genes, seed, subjectSd: IsPaired(formula) ? 0.7 : 0).Table(libraries);
        return (
            libraries,
            [work.Write("counts.csv", table), work.Write("sheet.csv", CountStudy.Sheet(libraries) + "\n")]
        );
    }

    private async Task<string[]> RunAsync(string formula, string script)
    {
        var start = new ProcessStartInfo("Rscript", [work.Write("limma.R", Prelude + script + "\n"), formula])
        {
            WorkingDirectory = work.Folder,
            RedirectStandardOutput = true,
        };
        using var process = Process.Start(start)!;
        var printed = await process.StandardOutput.ReadToEndAsync(TestContext.Current.CancellationToken);
        await process.WaitForExitAsync(TestContext.Current.CancellationToken);
        Assert.Equal(0, process.ExitCode);
        return printed.Split('\n', StringSplitOptions.RemoveEmptyEntries);
    }
}
