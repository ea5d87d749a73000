using System.Collections.Concurrent;
using System.Diagnostics.Metrics;
using System.Text;
using Azure.Storage.Queues;
using SmartFunctions.Cli.Hosting;
using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Export;
using SmartFunctions.Studies.Replays;
using SmartFunctions.Studies.Samples;
using SmartFunctions.Workflow.Triggers;

namespace SmartFunctions.EndToEndTests.Workflow;

public sealed class ClosingTests(SharedServer shared) : IClassFixture<SharedServer>
{
    private readonly Rig rig = shared.Rig;

    [Fact]
    public async Task A_real_screen_through_blob_drops_decides_as_its_replay_in_a_folder()
    {
        var path = Repository.PublicData("screens/hap1-guides.csv");
        (await Workspace.SmartAsync("replay", path, "--out", rig.Work.At("replay"), "--direction", "down")).Succeeded();
        var study = new FinishedStudy(InputFile.Local(path), SettingsOf("values"), []);
        await rig.CreateAsync("hap1", """{"direction": "down", "maxStages": 4}""");
        Assert.Equal(
            await Workspace.ResultsAsync(rig.Work.At("replay")),
            await rig.CarryAsync("hap1", (stage, active) => study.RevealAsync(active, stage, maxRepeats: 1))
        );
        Assert.Equal(ExperimentState.Complete, (await rig.ClosedAsync("hap1", 0)).State);
    }

    [Fact]
    public async Task Without_markers_a_quiet_period_closes_stage_1_and_full_coverage_the_rest()
    {
        await rig.CreateAsync("quiet", Standard.Settings("\"quietSeconds\": 1"));
        var active = default(Ids);
        await Standard.AssertUndisturbedAsync(
            await rig.CarryAsync(
                "quiet",
                (stage, asked) => Standard.Lab(stage, active = asked),
                async (stage, bytes) =>
                {
                    if (active is null)
                    {
                        await rig.DropAsync("quiet", stage, "all.parquet", bytes);
                        return;
                    }

                    await rig.DropAsync(
                        "quiet",
                        stage,
                        "most.parquet",
                        await Standard.Lab(stage, active with { Keys = active.Keys[1..] })
                    );
                    await rig.StatusAsync("quiet", status =>
                        status.WaitingFor.StartsWith("a row for every active unit", StringComparison.Ordinal)
                    );
                    await rig.DropAsync(
                        "quiet",
                        stage,
                        "last.parquet",
                        await Standard.Lab(stage, active with { Keys = active.Keys[..1] })
                    );
                }
            )
        );
    }

    [Fact]
    public async Task A_manual_experiment_closes_only_on_a_request_by_queue_or_HTTP()
    {
        await rig.CreateAsync("manual", Standard.Settings("\"close\": \"manual\""));
        var queue = new QueueClient(rig.Connection, Wakeups.CloseQueue);
        await queue.CreateIfNotExistsAsync();
        await queue.SendMessageAsync("not a request");
        await Standard.AssertUndisturbedAsync(await rig.CarryAsync("manual", Standard.Lab, async (stage, bytes) =>
            {
                await rig.DropAsync("manual", stage, "part-0.parquet", bytes);
                await rig.DropAsync("manual", stage, PartName.Success);
                await rig.StatusAsync("manual", status => status.WaitingFor == "a close request");
                var message = $$"""{"experiment": "manual", "stage": {{stage}}}""";
                await (
                    stage == 3
                        ? rig.SendAsync("POST", "manual/stages/3/close")
                        : (Task)
                            queue.SendMessageAsync(
                                stage == 1 ? message : Convert.ToBase64String(Encoding.UTF8.GetBytes(message))
                            )
                );
            }));
        Assert.Equal(
            "not a request",
            (await new QueueClient(rig.Connection, $"{Wakeups.CloseQueue}-poison").PeekMessageAsync()).Value.MessageText
        );
    }

    [Theory]
    [InlineData("http")]
    [InlineData("queue")]
    [InlineData("marker")]
    public async Task A_close_request_whose_file_was_deleted_does_not_close_the_next_batch_on_its_first_part(string way)
    {
        var id = $"standing-{way}";
        Task AskAsync() =>
            way == "marker"
                ? rig.DropAsync(id, 1, PartName.Close)
                : rig.SendAsync("POST", $"{id}/stages/1/close{(way == "queue" ? "?queue" : "")}");
        Task<ReadOnlyMemory<byte>> HalfAsync(int half) =>
            ParquetExport.Writer.ToBytesAsync(
                new ValueSample(3000, 1).Measure([.. Enumerable.Range(1500 * half, 1500).Select(unit => (long)unit)], 1)
            );
        await rig.CreateAsync(id, Standard.Settings("\"close\": \"manual\""));
        await rig.DropAsync(id, 1, "bad.csv", "unit,value\n1,x\n"u8.ToArray());
        await AskAsync();
        await rig.StatusAsync(id, status => status.Refused.Length > 0);
        await Wait.ForAsync(async () =>
            (await rig.Storage.Inbox(id).ListAsync("")).FirstOrDefault(file =>
                file.Path == CloseRequest.PathOf(1) && file.Size > 0
            )
        );

        (await rig.SendAsync("DELETE", $"{id}/stages/1/parts/bad.csv")).EnsureSuccessStatusCode();
        await rig.DropAsync(id, 1, "part-0.parquet", await HalfAsync(0));
        await rig.StatusAsync(id, status => status.WaitingFor.EndsWith("for other files", StringComparison.Ordinal));
        await rig.DropAsync(id, 1, "part-1.parquet", await HalfAsync(1));
        await AskAsync();

        Assert.Equal(3000, (await rig.ClosedAsync(id, 1)).Counts.Units);
    }

    [Fact]
    public async Task A_queued_request_from_before_the_first_file_is_refused()
    {
        await rig.CreateAsync("hasty", Standard.Settings("\"close\": \"manual\""));
        var sentAt = DateTimeOffset.UtcNow.AddMinutes(-1);
        await rig.DropAsync("hasty", 1, "part-0.parquet", await Standard.Lab(1, null));
        var wakeups = new Wakeups(rig.Storage, queue: null!, telemetry: null!, TimeProvider.System);

        var error = await Assert.ThrowsAsync<Core.InputException>(() =>
            wakeups.CloseMessageAsync("""{"experiment": "hasty", "stage": 1}""", sentAt, _ => Task.CompletedTask)
        );

        Assert.Contains("had no files when it was asked to close", error.Message, StringComparison.Ordinal);
        Assert.Equal(
            error.Message,
            (await rig.StatusAsync("hasty", status => status.Refused.Length > 0)).Refused[0].Reason
        );
    }

    [Fact]
    public async Task A_schedule_closes_at_its_ticks_and_an_empty_or_held_tick_waits()
    {
        var clock = new QuickClock();
        await using var own = await Rig.StartAsync(new ServerOptions { Clock = clock });
        void Tick() => clock.Skip(TimeSpan.FromDays(367));
        Task WaitsForAsync(string what) =>
            own.StatusAsync("x", status => status.WaitingFor.StartsWith(what, StringComparison.Ordinal));

        await own.CreateAsync(
            "x",
            Standard.Settings("""  "close": {"schedule": "0 0 1 1 *", "timeZone": "Europe/London"}  """)
        );
        Tick();

        // Only a look after the tick lists this file.
        await own.Storage.Inbox("x").WriteAsync("stray.csv", default);
        await own.StatusAsync("x", status => status.Ignored.Length > 0);
        Assert.Equal(0, (await own.ClosedAsync("x", 0)).ClosedStages);
        await Standard.AssertUndisturbedAsync(await own.CarryAsync("x", Standard.Lab, async (stage, bytes) =>
            {
                if (stage == 1)
                {
                    await own.DropAsync("x", stage, PartName.Hold);
                    await own.DropAsync("x", stage, "part-0.parquet", bytes);
                    await WaitsForAsync("a _SUCCESS marker");
                    await own.DropAsync("x", stage, PartName.Success);
                    return;
                }

                await own.DropAsync("x", stage, "part-0.parquet", bytes);
                await WaitsForAsync("the schedule's next tick");
                Tick();
            }));
    }

    [Fact]
    public async Task Refused_files_show_with_their_cause_until_a_correction_comes_under_any_name()
    {
        await rig.CreateAsync("bad", Standard.Settings("\"quietSeconds\": 0"));
        var good = await Standard.Lab(1, null);
        foreach (
            var (bytes, cause) in ((ReadOnlyMemory<byte>, string)[])
                [
                    (default, "empty"),
                    (good[..999], "truncated"),
                    ("unit,x\n1,2\n"u8.ToArray(), "no column 'value'"),
                    ("unit,value\n1,x\n"u8.ToArray(), "row 2"),
                ]
        )
        {
            await rig.DropAsync("bad", 1, "part-0.parquet", bytes);
            await rig.DropAsync("bad", 1, PartName.Success);
            var status = await rig.StatusAsync("bad", status =>
                status.Refused is [var note] && note.Reason.Contains(cause, StringComparison.Ordinal)
            );
            Assert.StartsWith("stage-1/part-0.parquet: ", status.Refused[0].Reason, StringComparison.Ordinal);
        }

        await rig.DropAsync("bad", 1, "corrected.parquet", good);
        Assert.Contains("file-set-aside", (await rig.ClosedAsync("bad", 1)).Warnings.Select(warning => warning.Code));
        await Standard.AssertUndisturbedAsync(await rig.CarryAsync("bad", Standard.Lab));
    }

    [Fact]
    public async Task Stage_time_active_count_and_refused_files_are_metrics()
    {
        var seen = new ConcurrentDictionary<string, double>();
        void Record<T>(Instrument instrument, T value, ReadOnlySpan<KeyValuePair<string, object?>> tags, object? state)
            where T : IConvertible =>
            seen[tags is [{ Value: "metered" }] ? instrument.Name : "other"] = value.ToDouble(null);
        using var listener = new MeterListener
        {
            InstrumentPublished = (instrument, own) =>
            {
                if (instrument.Meter.Name == SmartFunctions.Workflow.Telemetry.MeterName)
                {
                    own.EnableMeasurementEvents(instrument);
                }
            },
        };
        listener.SetMeasurementEventCallback<long>(Record);
        listener.SetMeasurementEventCallback<double>(Record);
        listener.Start();

        await rig.CreateAsync("metered", Standard.Settings());
        await rig.DeliverAsync("metered", 1, default);
        await rig.StatusAsync("metered", status => status.Refused.Length > 0);
        await rig.DeliverAsync("metered", 1, await Standard.Lab(1, null));
        var manifest = await rig.ClosedAsync("metered", 1);
        await Wait.UntilAsync(() => seen.ContainsKey("smart.units.active"));
        Assert.Equal(
            (1, manifest.Counts.Active, true),
            (seen["smart.files.refused"], seen["smart.units.active"], seen["smart.stage.duration"] > 0)
        );
    }

    [Fact]
    public async Task An_early_file_waits_for_its_stage_and_a_late_one_is_kept_and_reported()
    {
        await rig.CreateAsync("early", Standard.Settings());
        await rig.DeliverAsync("early", 2, await Standard.Lab(2, null));
        await rig.DeliverAsync("early", 1, await Standard.Lab(1, null));
        await Standard.AssertUndisturbedAsync(await rig.CarryAsync("early", Standard.Lab, afterStage: 2));
        await rig.DropAsync("early", 1, "late.csv", "unit,value\n1,900\n"u8.ToArray());
        Assert.Equal(
            "stage-1/late.csv",
            (await rig.StatusAsync("early", status => status.Ignored.Length > 0)).Ignored.Single().File
        );
    }

    [Fact]
    public async Task An_experiment_moves_from_a_folder_to_blobs_and_back()
    {
        var folder = await rig.Work.InitAsync(Standard.Settings());
        await rig.Work.CarryAsync(folder, Standard.Lab, stages: 1);
        await CopyAsync(new FolderStore(folder), rig.Storage.Store("moved"));
        await rig.DeliverAsync("moved", 2, await Standard.Lab(2, await Workspace.ActiveAsync(folder)));
        await rig.ClosedAsync("moved", 2);
        await CopyAsync(rig.Storage.Store("moved"), new FolderStore(rig.Work.At("back")));
        await rig.Work.CarryAsync(rig.Work.At("back"), Standard.Lab);
        await Standard.AssertUndisturbedAsync(await Workspace.ResultsAsync(rig.Work.At("back")));
    }

    [Theory]
    [InlineData("ab-cumulative", null)]
    [InlineData("plates", "pick-list.csv")]
    [InlineData("fits", "mask.fits")]
    [InlineData("samples", null)]
    public async Task Each_kind_of_input_gives_the_same_through_the_workflow_as_in_a_folder(string kind, string? export)
    {
        Collector NewCollector()
        {
            var test = new AbSample(300, 0.2, 1);
            var plates = new PlateSample(4, 0.05, 1);
            var sky = new SkySample(SkySample.Sources(1), 1);
            return async (stage, active) =>
                kind == "fits"
                    ? sky.Pass(stage)
                    : await CsvExport.Writer.ToBytesAsync(
                        kind switch
                        {
                            "plates" => plates.Read(active?.Names() ?? plates.Library(), stage),
                            "samples" => new CountSample(1200, 1).Measure(active?.Names(), stage, samples: 1),
                            _ => test.NextDay(),
                        }
                    );
        }

        var groups =
            kind == "samples"
                ? """, "control": "control_*", "treated": "treated_*", "columns": {"role": "role"}"""
                : "";
        var settings = $$"""{"input": "{{kind}}", "maxStages": 3{{groups}} }""";
        await rig.CreateAsync(kind, settings);
        Assert.Equal(await rig.Work.RunAsync(settings, NewCollector()), await rig.CarryAsync(kind, NewCollector()));
        Assert.Equal(
            export,
            Path.GetFileName(
                (
                    await rig.Storage.Store(kind).ReadJsonAsync<Manifest>("stages/2/manifest.json")
                ).Exports.FirstOrDefault()
            )
        );
    }

    private static async Task CopyAsync(IStore from, IStore to)
    {
        foreach (
            var file in (await from.ListAsync(""))
                .Where(file => !file.Path.StartsWith(Layout.Work, StringComparison.Ordinal))
                .OrderBy(file => file.Path == Layout.Manifest)
        )
        {
            await to.WriteAsync(file.Path, await from.ReadAsync(file.Path));
        }
    }
}
