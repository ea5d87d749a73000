using System.Net;
using System.Text;
using SmartFunctions.Cli.Hosting;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats.Export;
using SmartFunctions.Studies.Samples;
using static SmartFunctions.Testing.Workspace;

namespace SmartFunctions.EndToEndTests.Workflow;

/// <summary>Mistakes and the ways back, through the API and the workflow.</summary>
public sealed class CorrectionTests(SharedServer shared) : IClassFixture<SharedServer>
{
    private readonly Rig rig = shared.Rig;

    [Fact]
    public async Task A_stage_in_other_units_waits_with_its_reason_until_it_is_forced_and_can_then_be_undone()
    {
        await rig.CreateAsync("units", Standard.Settings());
        await rig.DeliverAsync("units", 1, await Standard.Lab(1, null));
        var active = (await rig.ActiveAsync(await rig.ClosedAsync("units", 1)))!;
        var columns = new ValueSample(3000, seed: 1).Measure(active.Keys, 2);
        await rig.DeliverAsync(
            "units",
            2,
            await ParquetExport.Writer.ToBytesAsync(
                columns[0],
                new("value", Array.ConvertAll((double[])columns[1].Values, value => value / 1000))
            )
        );
        var status = await rig.StatusAsync("units", status => status.Refused.Length > 0);
        Assert.Contains("factor of about 0.001", status.Refused[0].Reason, StringComparison.Ordinal);

        (await rig.SendAsync("POST", "units/stages/2/close?force=true")).EnsureSuccessStatusCode();
        Assert.False((await rig.ClosedAsync("units", 2)).ExpectedIsTrusted);
        (await SmartAsync("undo", rig.Url("units"), "--yes")).Succeeded();

        // The file and its markers are still there, and must not close the stage again.
        status = await rig.StatusAsync("units", status => status.Ignored.Length > 0);
        Assert.Equal(
            ("stage-2/part-0.parquet", 1),
            (status.Ignored.Single().File, (await rig.ClosedAsync("units", 0)).ClosedStages)
        );
        await Standard.AssertUndisturbedAsync(await rig.CarryAsync("units", Standard.Lab));
    }

    [Fact]
    public async Task A_late_file_of_stage_1_is_a_warning_in_the_manifest_and_the_stored_report()
    {
        await rig.CreateAsync("late", Standard.Settings());
        await rig.DeliverAsync("late", 1, await Standard.Lab(1, null));
        await rig.ClosedAsync("late", 1);
        await rig.DropAsync("late", 1, "more.csv", "unit,value\nnew,1\n"u8.ToArray());
        await Wait.ForAsync(
            async () =>
                await rig.Storage.Store("late").TryReadAsync(Layout.Report) is var (bytes, _)
                && Encoding
                    .UTF8.GetString(bytes.Span)
                    .Contains("stage-1/more.csv came too late", StringComparison.Ordinal)
                    ? ""
                    : null,
            () => rig.Log
        );
        Assert.Contains("late-file", (await ManifestAsync(rig.Url("late"))).Warnings.Select(warning => warning.Code));
    }

    [Fact]
    public async Task An_ended_experiment_reopens_as_in_a_folder_and_its_name_is_free_once_it_is_deleted()
    {
        var folder = await rig.Work.InitAsync(Standard.Settings());
        await rig.Work.CarryAsync(folder, Standard.Lab);
        await rig.CreateAsync("again", Standard.Settings());
        await rig.CarryAsync("again", Standard.Lab);
        foreach (var place in (string[])[folder, rig.Url("again")])
        {
            (await SmartAsync("amend", place, "--max-stages", "5")).Succeeded();
        }

        Assert.InRange((await rig.Work.CarryAsync(folder, Standard.Lab)).ClosedStages, 4, 5);
        Assert.Equal(await ResultsAsync(folder), await rig.CarryAsync("again", Standard.Lab));

        (await SmartAsync("delete", rig.Url("again"), "--yes")).Succeeded();
        Assert.Empty(await rig.Storage.Store("again").ListAsync(""));
        Assert.Empty(await rig.Storage.Inbox("again").ListAsync(""));
        await rig.CreateAsync("again", Standard.Settings());
        await Standard.AssertUndisturbedAsync(await rig.CarryAsync("again", Standard.Lab));
    }

    [Fact]
    public async Task A_Delta_table_in_the_inbox_is_read_by_its_log()
    {
        await rig.CreateAsync("delta", Standard.Settings("\"close\": \"manual\""));
        await rig.DropAsync(
            "delta",
            1,
            "_delta_log/00000000000000000000.json",
            """{"add": {"path": "new.parquet"}}"""u8.ToArray()
        );
        await rig.DropAsync("delta", 1, "old.parquet", await Standard.Lab(2, null));
        await rig.StatusAsync("delta", status => status.Refused.Length > 0);
        await rig.DropAsync("delta", 1, "new.parquet", await Standard.Lab(1, null));
        (await rig.SendAsync("POST", "delta/stages/1/close")).EnsureSuccessStatusCode();
        Assert.Equal(3000, (await rig.ClosedAsync("delta", 1)).Measurements);
    }

    [Fact]
    public async Task An_undo_just_before_a_stage_commits_wins_and_cannot_be_sent_twice()
    {
        var undone = new TaskCompletionSource<HttpStatusCode>();
        var hasFired = 0;
        await using var own = await Rig.StartAsync();
        await own.ServeAsync(
            new ServerOptions
            {
                Blobs = WriteHook.Options(
                    async (_, path, write) =>
                    {
                        if (path == "stages/3/state.json" && Interlocked.Exchange(ref hasFired, 1) == 0)
                        {
                            undone.SetResult((await own.SendAsync("POST", "x/undo?version=2")).StatusCode);
                        }

                        await write();
                    }
                ),
            }
        );
        await own.CreateAsync("x", Standard.Settings());
        await own.DeliverAsync("x", 1, await Standard.Lab(1, null));
        await own.DeliverAsync("x", 2, await Standard.Lab(2, await own.ActiveAsync(await own.ClosedAsync("x", 1))));
        Assert.Equal(HttpStatusCode.OK, await undone.Task.WaitAsync(TimeSpan.FromMinutes(2)));

        await own.StatusAsync("x", status => status.Ignored.Length == 2);
        Assert.Equal(0, (await own.ClosedAsync("x", 0)).ClosedStages);
        await Standard.AssertUndisturbedAsync(await own.CarryAsync("x", Standard.Lab));
        Assert.Equal(HttpStatusCode.Conflict, (await own.SendAsync("POST", "x/undo?version=2")).StatusCode);
    }
}
