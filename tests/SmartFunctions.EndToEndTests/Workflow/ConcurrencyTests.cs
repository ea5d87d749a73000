using System.Text.RegularExpressions;
using SmartFunctions.Cli.Hosting;
using SmartFunctions.Workflow;
using SmartFunctions.Workflow.Triggers;

namespace SmartFunctions.EndToEndTests.Workflow;

public partial class ConcurrencyTests
{
    [Fact]
    public async Task A_plate_screens_control_wells_are_a_shard_like_the_others_when_a_stage_fans_out()
    {
        const string Settings = """{"input": "plates", "log": true, "bScore": true, "maxStages": 3, "shards": 2}""";
        await using var rig = await Rig.StartAsync(
            new ServerOptions { Workflow = new WorkflowOptions([], null) { SmallRows = 0 } }
        );
        var folder = await rig.Work.InitAsync(Settings);
        var expected = await rig.Work.CarryAsync(folder, SampleInputs.Collect("plates"));
        await rig.CreateAsync("x", Settings);

        Assert.Equal(await Workspace.ResultsAsync(folder), await rig.CarryAsync("x", SampleInputs.Collect("plates")));
        Assert.Equal(6 * 32, expected.Controls!.Negative.Units);
        Assert.Equal(expected.Controls, (await rig.ClosedAsync("x", expected.ClosedStages)).Controls);
    }

    [Theory]
    [InlineData("doubled")]
    [InlineData("reordered")]
    [InlineData("dropped")]
    public async Task Events_that_are_doubled_reordered_or_dropped_change_no_result(string fate)
    {
        var count = 0;
        Wake Disturb(Wake wake) =>
            id =>
            {
                // Of each four events, the later ones arrive first.
                var delay = 900 - (300 * (Interlocked.Increment(ref count) % 4));
                _ = fate == "reordered" ? Task.Delay(delay).ContinueWith(_ => wake(id), TaskScheduler.Default) : null;
                return fate == "doubled" ? Task.WhenAll(wake(id), wake(id)) : Task.CompletedTask;
            };

        await using var rig = await Rig.StartAsync(
            new ServerOptions { Events = Disturb, SweepEvery = TimeSpan.FromSeconds(fate == "dropped" ? 1 : 3600) }
        );
        await rig.CreateAsync("x", Standard.Settings());
        await Standard.AssertUndisturbedAsync(await rig.CarryAsync("x", Standard.Lab));
        Assert.InRange(count, 4, int.MaxValue);
    }

    [Fact]
    public async Task Two_workers_and_two_close_requests_close_each_stage_once()
    {
        var options = new ServerOptions { Workflow = new WorkflowOptions([], null) { SmallRows = 0 } };
        await using var rig = await Rig.StartAsync();
        Server[] servers = [await rig.ServeAsync(options), await rig.ServeAsync(options with { Blobs = new() })];
        await rig.CreateAsync("x", Standard.Settings("\"close\": \"manual\", \"shards\": 4"));
        await Standard.AssertUndisturbedAsync(await rig.CarryAsync("x", Standard.Lab, async (stage, bytes) =>
            {
                await rig.DropAsync("x", stage, "data", bytes);
                Assert.All(
                    await Task.WhenAll(
                        servers.Select(server =>
                            rig.Http.PostAsync($"{server.Address}api/experiments/x/stages/{stage}/close", null)
                        )
                    ),
                    answer => Assert.True(answer.IsSuccessStatusCode)
                );
            }));
    }

    [Fact]
    public async Task Two_worker_processes_share_the_shards_of_one_experiment()
    {
        const string Settings = """{"noise": "gaussian", "maxStages": 1, "shards": 24}""";
        await using var rig = await Rig.StartAsync();
        using Child first = rig.ServeApart("--verbose"),
            second = rig.ServeApart("--verbose");
        rig.Address = (await Task.WhenAll(first.AddressAsync(), second.AddressAsync()))[0];
        await rig.CreateAsync("x", Settings);
        Assert.Equal(
            await rig.Work.RunAsync(Settings, Workspace.Lab(310_000)),
            await rig.CarryAsync("x", Workspace.Lab(310_000))
        );
        Assert.All([first, second], worker => Assert.Matches(ShardStep(), worker.Messages));
    }

    [GeneratedRegex("ran (Summarise|Score|Apply)")]
    private static partial Regex ShardStep();
}
