using SmartFunctions.Core;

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

    public static async Task ScaleAsync(Workspace work, params long[] sizes)
    {
        foreach (var units in sizes)
        {
            Console.WriteLine(
                $"{units, 13:N0} units: {(await StageAsync(work, await Survey.WriteAsync(work, units))).Describe(units)}"
            );
        }
    }

    /// <summary>
    /// The runtime is told of the cap as a container would tell it, and the peak shows whether it was kept.
    /// </summary>
    public static async Task CappedAsync(Workspace work)
    {
        const long Units = 100_000_000;
        foreach (var textIds in (bool[])[false, true])
        {
            var cost = await StageAsync(
                work,
                await Survey.WriteAsync(work, Units, textIds),
                ("DOTNET_GCTotalPhysicalMemory", $"0x{1_000_000_000:x}"),
                ("DOTNET_GCHeapHardLimit", $"0x{750_000_000:x}")
            );
            Console.WriteLine(
                $"{Units:N0} {(textIds ? "text" : "integer")} ids under a cap of 1 GB: {cost.Describe(Units)}"
            );
        }
    }

    /// <summary>What a process has used by the time that the task ends, as the system records it.</summary>
    public static async Task<Use> WatchAsync(Child child, Task until)
    {
        var disk = new DriveInfo(Path.GetTempPath());
        var free = disk.AvailableFreeSpace;
        var use = default(Use);
        try
        {
            for (; !until.IsCompleted; await Task.WhenAny(until, Task.Delay(50)))
            {
                child.Process.Refresh();
                use = new Use(
                    child.Process.TotalProcessorTime.TotalSeconds,
                    Math.Max(use.Memory, child.Process.PeakWorkingSet64),
                    Math.Max(use.Disk, free - disk.AvailableFreeSpace)
                );
            }
        }
        catch (Exception error) when (error is InvalidOperationException or System.ComponentModel.Win32Exception)
        {
            // The process ended between two looks.
        }

        return use;
    }

    public static async Task<(double Seconds, Use Use)> TimeStageAsync(
        string experiment,
        string input,
        params (string Name, string? Value)[] environment
    )
    {
        var use = default(Use);
        var seconds = await Clock.OnceAsync(async () =>
        {
            using var command = new Child(Repository.Smart, ["stage", experiment, input], environment: environment);
            var end = command.EndAsync(minutes: 120);
            use = await WatchAsync(command, end);
            (await end).Succeeded();
        });
        return (seconds, use);
    }

    public static long BytesIn(string folder) =>
        new DirectoryInfo(folder).GetFiles("*", SearchOption.AllDirectories).Sum(file => file.Length);

    public static async Task<StageCost> StageAsync(
        Workspace work,
        string input,
        params (string Name, string? Value)[] environment
    )
    {
        var experiment = await work.InitAsync(Survey.Learned);
        var (seconds, use) = await TimeStageAsync(experiment, input, environment);
        var result = new StageCost(
            seconds,
            use,
            BytesIn(experiment),
            new FileInfo(Path.Join(experiment, "report.html")).Length,
            (await Workspace.ManifestAsync(experiment)).Counts
        );
        Directory.Delete(experiment, recursive: true);
        return result;
    }
}

/// <summary>Processor time, and the peaks of memory and disk in bytes.</summary>
internal readonly record struct Use(double CpuSeconds, long Memory, long Disk);

internal sealed record StageCost(double Seconds, Use Use, long Stored, long Report, UnitCounts Counts)
{
    public string Describe(long units) =>
        $"{Seconds:F2} s ({1e9 * Seconds / units:F0} ns a unit), CPU {Use.CpuSeconds:F1} s, peak memory {Use.Memory / 1e6:N0} MB, "
        + $"peak disk {Use.Disk / 1e6:N0} MB, stored {Stored / 1e6:N0} MB, report {Report / 1e6:F2} MB";
}
