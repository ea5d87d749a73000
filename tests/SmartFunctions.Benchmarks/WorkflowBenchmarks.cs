using MathNet.Numerics.Statistics;

namespace SmartFunctions.Benchmarks;

/// <summary><c>smart serve</c> as a process of its own, on an Azurite that shares the machine.</summary>
internal static class WorkflowBenchmarks
{
    public static async Task SmallStagesAsync()
    {
        await using var rig = await Rig.StartAsync();
        using var server = rig.ServeApart();
        rig.Address = await server.AddressAsync();
        var times = new List<double>();
        for (var round = 0; round < 3; round++)
        {
            var id = $"small-{round}";
            await rig.CreateAsync(id, Survey.Learned);
            await rig.CarryAsync(id, Workspace.Lab(20_000, round), async (stage, bytes) => times.Add(
                    await Clock.OnceAsync(async () =>
                    {
                        await rig.DeliverAsync(id, stage, bytes);
                        await rig.ClosedAsync(id, stage);
                    })
                ));
        }

        Console.WriteLine(
            $"A small stage in smart serve, from the blob to the new manifest: median {times.Median():F2} s, longest {times.Max():F2} s, of {times.Count}"
        );
    }

    /// <summary>Stage 1 in a folder, and then through workers that share one task hub.</summary>
    public static async Task SurveyAsync(Workspace work, long units, int workers)
    {
        var input = await Survey.WriteAsync(work, units);
        var folder = await ProcessBenchmarks.StageAsync(work, input);
        await using var rig = await Rig.StartAsync();
        Child[] servers = [.. Enumerable.Range(0, workers).Select(_ => rig.ServeApart())];
        try
        {
            rig.Address = (await Task.WhenAll(servers.Select(server => server.AddressAsync())))[0];
            await rig.CreateAsync("survey", Survey.Learned);
            await rig.Storage.Inbox("survey").Blob("stage-1/part-0.parquet").UploadAsync(input);
            var before = Array.ConvertAll(servers, server => server.Process.TotalProcessorTime.TotalSeconds);
            await rig.DropAsync("survey", 1, "_SUCCESS");
            var closing = Clock.OnceAsync(() => rig.ClosedAsync("survey", 1, seconds: 3600));
            var uses = await Task.WhenAll(servers.Select(server => ProcessBenchmarks.WatchAsync(server, closing)));
            double[] cpu = [.. uses.Zip(before, (use, start) => use.CpuSeconds - start)];
            var agree = (await rig.ClosedAsync("survey", 1)).Counts == folder.Counts;
            Console.WriteLine($"{units:N0} units in a folder: {folder.Describe(units)}");
            Console.WriteLine(
                $"  through {workers} worker(s): {await closing:F1} s; CPU {string.Join(" + ", cpu.Select(each => $"{each:F1}"))} s, "
                    + $"{cpu.Sum() / folder.Use.CpuSeconds:F2} × the folder's; peak memory {uses.Max(use => use.Memory) / 1e6:N0} MB; same counts: {agree}"
            );
        }
        finally
        {
            Array.ForEach(servers, server => server.Dispose());
        }
    }
}
