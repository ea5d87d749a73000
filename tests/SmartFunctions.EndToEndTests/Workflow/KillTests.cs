using System.Diagnostics;
using SmartFunctions.Experiments.State;

namespace SmartFunctions.EndToEndTests.Workflow;

/// <summary>SIGKILL at seeded moments. SMART_KILLS raises their number.</summary>
public class KillTests(ITestOutputHelper output)
{
    private static readonly int Kills = int.TryParse(Environment.GetEnvironmentVariable("SMART_KILLS"), out var asked)
        ? asked
        : 3;

    [Fact]
    public async Task A_killed_worker_loses_and_doubles_nothing()
    {
        // Stage 1 and 2 are large enough to fan out, and stage 3 is not.
        const string Settings = """{"direction": "up", "maxStages": 3, "shards": 3}""";
        var lab = Workspace.Lab(310_000);
        var random = new Random(1);
        var recoveries = new List<double>();
        await using var rig = await Rig.StartAsync();
        var expected = await rig.Work.RunAsync(Settings, lab);
        var worker = rig.ServeApart();
        try
        {
            for (var round = 0; recoveries.Count < Kills; round++)
            {
                var id = $"x{round}";
                rig.Address = await worker.AddressAsync();
                await rig.CreateAsync(id, Settings);
                Assert.Equal(expected, await rig.CarryAsync(id, lab, async (stage, bytes) =>
                    {
                        await rig.DeliverAsync(id, stage, bytes);
                        await Task.Delay(random.Next(stage < 3 ? 3000 : 800));
                        worker.Kill();
                        worker.Dispose();
                        var killed = Stopwatch.GetTimestamp();
                        var before = await rig.ClosedAsync(id, 0);
                        worker = rig.ServeApart();
                        rig.Address = await worker.AddressAsync();
                        await rig.ClosedAsync(id, stage);
                        recoveries.AddRange(
                            before.ClosedStages < stage ? [Stopwatch.GetElapsedTime(killed).TotalSeconds] : []
                        );
                    }));
            }
        }
        finally
        {
            worker.Dispose();
        }

        output.WriteLine(
            $"{recoveries.Count} kills in mid-stage; from the kill to the commit: median {recoveries.Order().ElementAt(recoveries.Count / 2):F1} s, longest {recoveries.Max():F1} s"
        );
    }

    [Fact]
    public async Task A_killed_stage_command_can_simply_be_run_again()
    {
        using var work = new Workspace();
        var random = new Random(1);
        var killed = 0;
        for (var round = 0; killed < 2 * Kills; round++)
        {
            Assert.True(round < 4 * Kills, $"Only {killed} commands were caught while they wrote.");
            var experiment = await work.InitAsync(Standard.Settings());
            while (await Workspace.ManifestAsync(experiment) is { State: ExperimentState.Collecting, Stage: var stage })
            {
                var file = work.Write(
                    "next.parquet",
                    await Standard.Lab(stage, await Workspace.ActiveAsync(experiment))
                );
                using (var command = new Child(Repository.Smart, ["stage", experiment, file]))
                {
                    // The moment counts from the first write, so that no kill is wasted on start-up.
                    var written = Path.Join(experiment, "stages", $"{stage + 1}");
                    await Task.Run(() =>
                        SpinWait.SpinUntil(() => command.Process.HasExited || Directory.Exists(written))
                    );
                    await Task.Delay(random.Next(100));
                    killed += command.Process.HasExited ? 0 : 1;
                    command.Kill();
                }

                (await Workspace.SmartAsync("stage", experiment, file)).Succeeded();
            }

            await Standard.AssertUndisturbedAsync(await Workspace.ResultsAsync(experiment));
        }
    }

    [Fact]
    public async Task A_full_disk_fails_the_stage_and_leaves_the_experiment_sound()
    {
        using var work = new Workspace();
        var experiment = await work.InitAsync(Standard.Settings());
        var file = work.Write("1.parquet", await Standard.Lab(1, null));

        // Every write to this device fails with "no space left", here at the very commit.
        File.CreateSymbolicLink(
            Path.Join(experiment, "manifest.json.smart.tmp"),
            File.Exists("/dev/full") ? "/dev/full" : throw Repository.Skip("This system has no /dev/full.")
        );
        var outcome = await Workspace.SmartAsync("stage", experiment, file);
        Assert.Equal(
            (1, true),
            (outcome.Code, outcome.Messages.Contains("is full. Nothing is lost", StringComparison.Ordinal))
        );
        Assert.Equal(["1"], Directory.GetDirectories(Path.Join(experiment, "stages")).Select(Path.GetFileName));
        await work.CarryAsync(experiment, Standard.Lab);
        await Standard.AssertUndisturbedAsync(await Workspace.ResultsAsync(experiment));
    }
}
