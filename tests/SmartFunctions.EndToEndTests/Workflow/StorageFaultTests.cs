using System.Collections.Concurrent;
using Azure;
using SmartFunctions.Cli.Hosting;
using SmartFunctions.Experiments;
using SmartFunctions.Experiments.Pipeline;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Workflow;

namespace SmartFunctions.EndToEndTests.Workflow;

public class StorageFaultTests
{
    /// <summary>
    /// Experiment bk fails its k-th write before it happens, and ak after it, as when the answer is lost. The longer
    /// series takes turns.
    /// </summary>
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task An_error_at_any_write_of_a_stage_changes_no_result(bool fansOut)
    {
        var writes = new ConcurrentDictionary<string, int>();
        var failed = new ConcurrentDictionary<string, string>();
        await using var rig = await Rig.StartAsync(
            new ServerOptions
            {
                Workflow = new WorkflowOptions([], null) { SmallRows = fansOut ? 0 : long.MaxValue },
                Blobs = WriteHook.Options(
                    async (id, path, write) =>
                    {
                        // Every step writes the same two markers, which the shorter series covers.
                        if (fansOut && path.StartsWith("work/running/", StringComparison.Ordinal))
                        {
                            await write();
                            return;
                        }

                        var fails =
                            id != "count"
                            && writes.AddOrUpdate(id, 1, (_, count) => count + 1) == int.Parse(id[1..], null)
                            && failed.TryAdd(id, path);
                        writes.AddOrUpdate("count", 0, (_, count) => count + (id == "count" ? 1 : 0));
                        await (fails && id[0] == 'b' ? Task.CompletedTask : write());
                        _ = fails ? throw new RequestFailedException(500, "An injected fault.") : 0;
                    }
                ),
            }
        );
        const string Settings = """{"direction": "up", "noise": "gaussian", "maxStages": 2}""";
        async Task<string> RunAsync(string id)
        {
            await Experiment.CreateAsync(rig.Storage.Store(id), id, SettingsReader.Read(Settings));
            return await rig.CarryAsync(id, Standard.Lab);
        }

        var expected = await rig.Work.RunAsync(Settings, Standard.Lab);
        await Experiment.CreateAsync(rig.Storage.Store("count"), "count", SettingsReader.Read(Settings));
        await rig.DeliverAsync("count", 1, await Standard.Lab(1, null));
        await rig.ClosedAsync("count", 1);
        string[] ids =
        [
            .. Enumerable
                .Range(1, writes["count"] + 4)
                .SelectMany(k => fansOut ? [$"{"ab"[k % 2]}{k}"] : (string[])[$"b{k}", $"a{k}"]),
        ];

        // With more at once, Azurite answers so slowly that leases lapse and steps run twice.
        await Parallel.ForEachAsync(ids, new ParallelOptions { MaxDegreeOfParallelism = 12 }, async (id, _) =>
            Assert.Equal(expected, await RunAsync(id))
        );
        Assert.Superset(
            new HashSet<string>
            {
                "manifest.json",
                "report.html",
                "status.json",
                Seal.PathOf(1, 0),
                "stages/2/active-0000.parquet",
                "stages/2/state.json",
            },
            failed.Values.ToHashSet()
        );
    }

    [Fact]
    public async Task Storage_that_stops_and_restarts_in_mid_stage_changes_no_result()
    {
        var reached = new TaskCompletionSource();
        var stopped = new TaskCompletionSource();
        await using var rig = await Rig.StartAsync(
            new ServerOptions
            {
                Blobs = WriteHook.Options(
                    async (_, path, write) =>
                    {
                        await (
                            path == "stages/2/state.json" && reached.TrySetResult() ? stopped.Task : Task.CompletedTask
                        );
                        await write();
                    }
                ),
            }
        );
        await rig.CreateAsync("x", Standard.Settings());
        await rig.DeliverAsync("x", 1, await Standard.Lab(1, null));
        await reached.Task;
        await rig.StopStorageAsync();
        stopped.SetResult();
        await Task.Delay(2000);
        await rig.StartStorageAsync();
        await Standard.AssertUndisturbedAsync(await rig.CarryAsync("x", Standard.Lab, afterStage: 1));
    }

    [Theory]
    [InlineData("plan.bin", true)]
    [InlineData("/seal-", false)]
    public async Task A_part_overwritten_while_its_stage_closes_counts_in_exactly_one_version(
        string moment,
        bool newVersionCounts
    )
    {
        var right = await Standard.Lab(1, null);
        var wrong = await Workspace.Lab(3000, seed: 9)(1, null);
        var done = 0;
        Rig rig = null!;
        await using var started = rig = await Rig.StartAsync(
            new ServerOptions
            {
                Blobs = WriteHook.Options(
                    async (id, path, write) =>
                    {
                        await write();
                        await (
                            path.Contains(moment, StringComparison.Ordinal) && Interlocked.Increment(ref done) == 1
                                ? rig.DropAsync(id, 1, "part-0.parquet", newVersionCounts ? right : wrong)
                                : Task.CompletedTask
                        );
                    }
                ),
            }
        );
        await rig.CreateAsync("x", Standard.Settings());
        await rig.DeliverAsync("x", 1, newVersionCounts ? wrong : right);
        await Standard.AssertUndisturbedAsync(await rig.CarryAsync("x", Standard.Lab, afterStage: 1));
        await rig.StatusAsync("x", status => status.Ignored.Length == (newVersionCounts ? 0 : 1));
    }

    /// <summary>The reader looks after every single write, which is more often than any poller could.</summary>
    [Fact]
    public async Task A_reader_never_sees_a_manifest_whose_files_are_missing()
    {
        var missing = new ConcurrentBag<string>();
        var looks = 0;
        Rig rig = null!;
        await using var started = rig = await Rig.StartAsync(
            new ServerOptions
            {
                Workflow = new WorkflowOptions([], null) { SmallRows = 0 },
                Blobs = WriteHook.Options(
                    async (id, _, write) =>
                    {
                        await write();
                        if (
                            await rig.Storage.Store(id).TryReadJsonAsync<Manifest>(Layout.Manifest) is
                            { ClosedStages: > 0 } manifest
                        )
                        {
                            var present = (await rig.Storage.Store(id).ListAsync("stages/")).Select(file => file.Path);
                            manifest
                                .ActiveSet.Append(Layout.Stage(manifest.ClosedStages + 1, Layout.State))
                                .Except(present)
                                .ToList()
                                .ForEach(missing.Add);
                            Interlocked.Increment(ref looks);
                        }
                    }
                ),
            }
        );
        await rig.CreateAsync("x", Standard.Settings("\"shards\": 3"));
        await Standard.AssertUndisturbedAsync(await rig.CarryAsync("x", Standard.Lab));
        Assert.Empty(missing);
        Assert.InRange(looks, 50, int.MaxValue);
    }
}
