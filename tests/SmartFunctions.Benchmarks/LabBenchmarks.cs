using SmartFunctions.Formats.Export;
using SmartFunctions.Studies.Samples;

namespace SmartFunctions.Benchmarks;

/// <summary>Screens of a lab's size, as whole processes. Their time goes to the fit and to compiling.</summary>
internal static class LabBenchmarks
{
    private const string Limma = """
        table <- read.csv("study.csv", row.names = 1)
        fit <- limma::eBayes(limma::lmFit(as.matrix(table)))
        cat(sum(p.adjust(fit$p.value, "BH") < 0.05))
        """;

    /// <summary>It needs the public data, and R with limma.</summary>
    public static async Task ReplayAsync(Workspace work)
    {
        var script = work.Write("limma.R", Limma);
        foreach (var effects in (string[])["sparse", "dense", "crowded"])
        {
            var trial = Trial.Draw("leukaemia", effects, seed: 1);
            var study = work.Write("study.csv", trial.Table);
            var times = await Clock.MediansAsync(
                3,
                () => TimeAsync(work, Repository.Smart, "replay", study, "--out", Guid.NewGuid().ToString("N")),
                () => TimeAsync(work, "Rscript", script)
            );
            Console.WriteLine(
                $"Replay of {trial.Sizes.Length:N0} units, {effects}: {times[0]:F2} s; limma {times[1]:F2} s: {times[0] / times[1]:F1} ×"
            );
        }
    }

    /// <summary>The second day, which also compares each total with the first day's.</summary>
    public static async Task MetricsAsync(Workspace work)
    {
        const int Metrics = 100_000;
        var test = new AbSample(Metrics, pi: 0.1, seed: 1);
        var lab = Workspace.Lab(Metrics);
        async Task<double> SecondStageAsync(string settings, ReadOnlyMemory<byte>[] stages)
        {
            var experiment = await work.InitAsync(settings);
            await TimeAsync(work, Repository.Smart, "stage", experiment, work.Write("1.parquet", stages[0]));
            return await TimeAsync(work, Repository.Smart, "stage", experiment, work.Write("2.parquet", stages[1]));
        }

        ReadOnlyMemory<byte>[] totals =
        [
            await ParquetExport.Writer.ToBytesAsync(test.NextDay()),
            await ParquetExport.Writer.ToBytesAsync(test.NextDay()),
        ];
        ReadOnlyMemory<byte>[] values = [await lab(1, null), await lab(2, null)];
        var times = await Clock.MediansAsync(
            3,
            () => SecondStageAsync("""{"input": "ab-cumulative"}""", totals),
            () => SecondStageAsync(Survey.Gaussian, values)
        );
        Console.WriteLine(
            $"Day 2 of {Metrics:N0} A/B metrics: {times[0]:F2} s; as many plain values {times[1]:F2} s: {times[0] / times[1]:F1} ×"
        );
    }

    private static Task<double> TimeAsync(Workspace work, string program, params string[] arguments) =>
        Clock.OnceAsync(async () => (await Child.RunAsync(program, arguments, work.Folder)).Succeeded());
}
