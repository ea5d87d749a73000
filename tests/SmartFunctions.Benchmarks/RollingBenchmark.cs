using SmartFunctions.Formats.Export;
using SmartFunctions.Studies.Samples;

namespace SmartFunctions.Benchmarks;

/// <summary>
/// A rolling A/B experiment on its 20th and its 1,000th day, as whole processes. A test of 20 metrics starts every day
/// and sends all its rows for 20 days, so both days have files of the same size.
/// </summary>
internal static class RollingBenchmark
{
    private static readonly int[] Days = [20, 1000];
    private static readonly PlatformSample Platform = new(Seed: 1) { DaysPerTest = 20 };

    public static async Task RunAsync(Workspace work)
    {
        var experiments = new string[Days.Length];
        for (var at = 0; at < Days.Length; at++)
        {
            experiments[at] = await work.InitAsync("""{"input": "ab-cumulative", "minLift": 0.02, "rolling": true}""");
            for (var day = 1; day <= Days[at]; day++)
            {
                (await work.StageAsync(experiments[at], Platform.Day(day))).Succeeded();
            }
        }

        var manifests = Array.ConvertAll(experiments, folder =>
            new FileInfo(Path.Join(folder, "manifest.json")).Length
        );
        var stored = new DirectoryInfo(experiments[^1])
            .GetFiles("*", SearchOption.AllDirectories)
            .Sum(file => file.Length);
        var memory = new long[Days.Length];
        async Task<double> AgainAsync(int at)
        {
            var file = work.Write("day.parquet", await ParquetExport.Writer.ToBytesAsync(Platform.Day(Days[at])));
            (await Workspace.SmartAsync("undo", experiments[at], "--yes")).Succeeded();
            return await Clock.OnceAsync(async () =>
            {
                using var command = new Child(Repository.Smart, ["stage", experiments[at], file]);
                var end = command.EndAsync();
                memory[at] = Math.Max(memory[at], (await ProcessBenchmarks.WatchAsync(command, end)).Memory);
                (await end).Succeeded();
            });
        }

        var times = await Clock.MediansAsync(9, () => AgainAsync(0), () => AgainAsync(1));
        foreach (var (at, day) in Days.Index())
        {
            Console.WriteLine(
                $"day {day, 5:N0}: {times[at]:F2} s, peak memory {memory[at] / 1e6:N0} MB, manifest {manifests[at]:N0} bytes"
            );
        }

        Console.WriteLine(
            $"{times[1] / times[0]:F2} times the time, {(double)memory[1] / memory[0]:F2} times the memory; {stored / 1e6:N0} MB stored in all"
        );
    }
}
