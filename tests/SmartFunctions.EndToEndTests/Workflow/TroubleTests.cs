using System.Collections.Concurrent;
using System.Net;
using SmartFunctions.Cli.Hosting;
using SmartFunctions.Experiments.State;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Workflow;

namespace SmartFunctions.EndToEndTests.Workflow;

/// <summary>Steps that never return, run out of memory or take their worker down, and downloads that do.</summary>
public class TroubleTests
{
    private const string Gaussian = """{"noise": "gaussian", "shards": 3}""";

    private static readonly Task Never = new TaskCompletionSource().Task;

    [Fact]
    public async Task A_step_that_never_returns_holds_up_no_undo_cancellation_or_deletion()
    {
        var hung = new ConcurrentQueue<string>();
        var blobs = WriteHook.Options(
            (id, path, write) =>
            {
                if (path != "stages/3/state.json")
                {
                    return write();
                }

                hung.Enqueue(id);
                return Never;
            }
        );
        await using var rig = await Rig.StartAsync(new ServerOptions { Blobs = blobs, Clock = new QuickClock() });
        foreach (var id in (string[])["undo", "cancel", "delete"])
        {
            await rig.CreateAsync(id, Gaussian);
            await rig.DeliverAsync(id, 1, await Standard.Lab(1, null));
            await rig.DeliverAsync(id, 2, await Standard.Lab(2, await rig.ActiveAsync(await rig.ClosedAsync(id, 1))));
            await Wait.UntilAsync(() => hung.Contains(id), () => rig.Log);
            string[] command = id == "cancel" ? [id, rig.Url(id)] : [id, rig.Url(id), "--yes"];
            (await Workspace.SmartAsync(command).WaitAsync(TimeSpan.FromMinutes(2))).Succeeded();
        }

        Assert.Empty(await rig.Storage.Store("delete").ListAsync(""));
        await rig.DeliverAsync("undo", 1, await Standard.Lab(1, null));
        Assert.Equal(2, (await rig.ClosedAsync("undo", 1)).Stage);
    }

    [Theory]
    [InlineData("hangs", "had not ended after 00:55:00")]
    [InlineData("exhausts", "ran out of memory")]
    public async Task A_step_that_hangs_or_exhausts_the_memory_shows_and_alerts_until_it_succeeds(
        string fault,
        string cause
    )
    {
        var isFailing = true;
        var clock = new QuickClock();
        Task HangAsync()
        {
            clock.Skip(TimeSpan.FromHours(1));
            return Never;
        }

        var blobs = WriteHook.Options(
            (_, path, write) =>
                !isFailing || !path.Contains("/seal-", StringComparison.Ordinal) ? write()
                : fault == "hangs" ? HangAsync()
                : throw new InsufficientMemoryException()
        );
        await using var rig = await Rig.StartAsync(new ServerOptions { Blobs = blobs, Clock = clock });
        await rig.CreateAsync("x", Gaussian);
        await rig.DeliverAsync("x", 1, await Standard.Lab(1, null));

        await Wait.UntilAsync(
            () => rig.Log.Contains(Telemetry.KeepsFailingWords, StringComparison.Ordinal),
            () => rig.Log
        );
        Assert.Matches(
            $"Failed [0-9]+ time.*stage 1 failed: it {cause}",
            (await Workspace.SmartAsync("status", rig.Url("x"))).Succeeded()
        );

        isFailing = false;
        await rig.ClosedAsync("x", 1);
        Assert.Null((await Workspace.ManifestAsync(rig.Url("x"))).Status!.Failing);
    }

    [Fact]
    public async Task A_step_whose_worker_dies_is_counted_by_the_next_worker()
    {
        await using var rig = await Rig.StartAsync();
        using (var doomed = rig.ServeApart())
        {
            rig.Address = await doomed.AddressAsync();
            await rig.CreateAsync("x", "{}");
            await rig.DeliverAsync("x", 1, await Standard.Lab(1, null));
            await Wait.ForAsync(
                async () =>
                    (await rig.Storage.Store("x").ListAsync("work/running/")).FirstOrDefault(file =>
                        file.Path.EndsWith("-0", StringComparison.Ordinal)
                    ),
                () => doomed.Messages
            );
            doomed.Kill();
        }

        var seen = new TaskCompletionSource();
        var blobs = WriteHook.Options(
            async (_, path, write) =>
            {
                await (path == "manifest.json" ? seen.Task : Task.CompletedTask);
                await write();
            }
        );
        await rig.ServeAsync(new ServerOptions { Blobs = blobs });

        var failing = (await rig.StatusAsync("x", status => status.Failing is not null)).Failing;
        Assert.Equal(
            new Trouble(1, "closing stage 1 failed: its worker stopped, from a lack of memory or a restart."),
            failing
        );
        seen.SetResult();
        Assert.Equal(3000, (await rig.ClosedAsync("x", 1)).Counts.Units);
    }

    [Fact]
    public async Task Downloads_are_written_by_shard_and_one_that_hangs_holds_up_no_stage()
    {
        var written = new ConcurrentQueue<string>();
        var blobs = WriteHook.Options(
            (_, path, write) =>
            {
                written.Enqueue(path);
                return path.Contains("news.csv.parts/1", StringComparison.Ordinal) ? Never
                    : path.EndsWith("news.parquet.parts/1", StringComparison.Ordinal)
                        ? throw new IOException("No room.")
                    : write();
            }
        );
        await using var rig = await Rig.StartAsync(new ServerOptions { Blobs = blobs });
        await rig.CreateAsync("x", Gaussian);
        await rig.DeliverAsync("x", 1, await Standard.Lab(1, null));
        var manifest = await rig.ClosedAsync("x", 1);

        foreach (
            var (table, format) in ((string, string)[])[("results", "csv"), ("results", "parquet"), ("active", "csv")]
        )
        {
            var stored = await rig.DownloadAsync("x", $"{table}.{format}");
            Assert.Equal(await rig.Http.GetByteArrayAsync(rig.Url($"x/{table}?format={format}")), stored);
            Assert.Contains($"work/downloads/2-{table}.{format}.parts/2", written);
            Assert.Equal(
                table == "active" ? manifest.Counts.Active : 3000,
                Table.ReadIds(InputFile.Of(table, stored), "unit").Count
            );
        }

        var failure = await Assert.ThrowsAsync<HttpRequestException>(() => rig.DownloadAsync("x", "news.parquet"));
        Assert.True(
            failure.Message.Contains("could not be written: No room.", StringComparison.Ordinal),
            failure.Message
        );

        Assert.Equal(HttpStatusCode.Accepted, (await rig.SendAsync("POST", "x/downloads/news.csv")).StatusCode);
        await Wait.UntilAsync(() => written.Contains("work/downloads/2-news.csv.parts/1"), () => rig.Log);
        await rig.DeliverAsync("x", 2, await Standard.Lab(2, await rig.ActiveAsync(manifest)));
        Assert.Equal(2, (await rig.ClosedAsync("x", 2)).ClosedStages);
    }

    [Fact]
    public async Task The_sweep_purges_the_orchestration_of_a_deleted_experiment_only()
    {
        await using var rig = await Rig.StartAsync();
        var clock = new QuickClock();
        var server = await rig.ServeAsync(new ServerOptions { Clock = clock });
        async Task<bool> HasHistoryAsync(string id) =>
            (await server.Engine.HistoryAsync(id)).Contains(id, StringComparison.Ordinal);
        foreach (var id in (string[])["kept", "gone"])
        {
            await rig.CreateAsync(id, "{}");
            await Wait.ForAsync(async () => await HasHistoryAsync(id) ? id : null, () => rig.Log);
        }

        (await Workspace.SmartAsync("delete", rig.Url("gone"), "--yes")).Succeeded();
        clock.Skip(TimeSpan.FromHours(1));

        await Wait.ForAsync(async () => await HasHistoryAsync("gone") ? null : "", () => rig.Log);
        Assert.True(await HasHistoryAsync("kept"));
    }
}
