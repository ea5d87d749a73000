namespace SmartFunctions.Benchmarks;

/// <summary><c>smart stage</c> as a whole process, start-up and report included.</summary>
internal static class ProcessBenchmarks
{
    public static async Task SmallCommandAsync(Workspace work)
    {
        var input = await Survey.WriteAsync(work, 100_000);
        var times = await Clock.MediansAsync(
            9,
            async () => (await StageAsync(work, input)).Seconds,
            () => Clock.OnceAsync(() => Child.RunAsync(Repository.Smart, ["--version"]))
        );
        Console.WriteLine($"smart stage on 100,000 units: {times[0]:F2} s; smart --version: {times[1]:F2} s");
    }

    public static async Task ScaleAsync(Workspace work)
    {
        double? before = null;
        foreach (var units in (long[])[1_000_000, 10_000_000, 100_000_000])
        {
            var (seconds, peak, stored, report) = await StageAsync(work, await Survey.WriteAsync(work, units));
            Console.WriteLine(
                $"{units, 11:N0} units: {seconds:F2} s ({seconds / before:F1} × the last), peak memory {peak / 1e6:N0} MB, stored {stored / 1e6:N0} MB, report {report / 1e6:F2} MB"
            );
            before = seconds;
        }
    }

    /// <summary>The most memory that the process has held, as the system records it.</summary>
    public static async Task<long> PeakMemoryAsync(Child child, Task until)
    {
        var peak = 0L;
        try
        {
            for (; !until.IsCompleted; await Task.WhenAny(until, Task.Delay(50)))
            {
                child.Process.Refresh();
                peak = Math.Max(peak, child.Process.PeakWorkingSet64);
            }
        }
        catch (InvalidOperationException)
        {
            // The process ended between two looks.
        }

        return peak;
    }

    private static async Task<(double Seconds, long Peak, long Stored, long Report)> StageAsync(
        Workspace work,
        string input
    )
    {
        var experiment = await work.InitAsync(Survey.Learned);
        var peak = 0L;
        var seconds = await Clock.OnceAsync(async () =>
        {
            using var command = new Child(Repository.Smart, ["stage", experiment, input]);
            var end = command.EndAsync();
            peak = await PeakMemoryAsync(command, end);
            (await end).Succeeded();
        });
        var files = new DirectoryInfo(experiment).GetFiles("*", SearchOption.AllDirectories);
        var result = (
            seconds,
            peak,
            files.Sum(file => file.Length),
            files.Single(file => file.Name == "report.html").Length
        );
        Directory.Delete(experiment, recursive: true);
        return result;
    }
}
