using MathNet.Numerics.Statistics;
using SmartFunctions.Experiments.State;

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

    public static async Task SurveyAsync(long units)
    {
        await using var rig = await Rig.StartAsync();
        using var server = rig.ServeApart();
        rig.Address = await server.AddressAsync();
        await rig.CreateAsync("survey", Survey.Gaussian);
        await rig
            .Storage.Inbox("survey")
            .Blob("stage-1/part-0.parquet")
            .UploadAsync(await Survey.WriteAsync(rig.Work, units));
        var run = CarryAsync();
        var peak = await ProcessBenchmarks.PeakMemoryAsync(server, run);
        await run;
        Console.WriteLine($"  the worker's peak memory: {peak / 1e6:N0} MB");

        async Task CarryAsync()
        {
            for (var manifest = await rig.ClosedAsync("survey", 0); manifest.State == ExperimentState.Collecting; )
            {
                var stage = manifest.Stage;
                var before = server.Process.TotalProcessorTime;
                await (
                    stage == 1
                        ? rig.DropAsync("survey", 1, "_SUCCESS")
                        : rig.DeliverAsync(
                            "survey",
                            stage,
                            await Survey.NextAsync(stage, await rig.ActiveAsync(manifest))
                        )
                );
                var seconds = await Clock.OnceAsync(async () =>
                    manifest = await rig.ClosedAsync("survey", stage, seconds: 3600)
                );
                server.Process.Refresh();
                Console.WriteLine(
                    $"Workflow, {units:N0} units, stage {stage}: {seconds:F1} s, {(server.Process.TotalProcessorTime - before).TotalSeconds:F1} s of the worker's CPU; {manifest.Counts}"
                );
            }
        }
    }
}
