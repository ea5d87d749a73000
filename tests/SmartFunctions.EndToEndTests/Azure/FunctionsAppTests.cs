using System.Text.Json;
using Azure.Storage.Queues;
using Microsoft.AspNetCore.Routing.Template;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Workflow.Http;
using SmartFunctions.Workflow.Triggers;

namespace SmartFunctions.EndToEndTests.Azure;

public sealed class FunctionsAppTests(PublishedApp app) : IClassFixture<PublishedApp>
{
    private readonly Rig rig = app.Rig;

    [Fact]
    public async Task Blob_drops_carry_a_batch_screen_whose_steps_fan_out()
    {
        const string Settings = """{"noise": "gaussian", "maxStages": 2, "shards": 2}""";
        var lab = Workspace.Lab(310_000);
        await rig.CreateAsync("batch", Settings);
        Assert.Equal(await rig.Work.RunAsync(Settings, lab), await rig.CarryAsync("batch", lab, async (stage, bytes) =>
            {
                await app.DropAsync("batch", stage, "out/part-0.parquet", bytes);
                await app.DropAsync("batch", stage, "_SUCCESS");
            }));
    }

    [Fact]
    public async Task Queue_messages_and_HTTP_carry_daily_stages()
    {
        var queue = new QueueClient(rig.Connection, Wakeups.CloseQueue);
        await queue.CreateIfNotExistsAsync();
        await rig.CreateAsync("daily", Standard.Settings("\"close\": \"manual\""));
        await Standard.AssertUndisturbedAsync(await rig.CarryAsync("daily", Standard.Lab, async (stage, bytes) =>
            {
                await rig.DropAsync("daily", stage, "day.parquet", bytes);
                await (
                    stage == 2
                        ? rig.SendAsync("POST", "daily/stages/2/close")
                        : (Task)queue.SendMessageAsync($$"""{"experiment": "daily", "stage": {{stage}}}""")
                );
            }));
    }

    [Fact]
    public async Task Durable_timers_carry_scheduled_passes()
    {
        await rig.CreateAsync("survey", Standard.Settings("""  "close": {"schedule": "*/4 * * * * *"}  """));
        await Standard.AssertUndisturbedAsync(
            await rig.CarryAsync("survey", Standard.Lab, (stage, bytes) =>
                app.DropAsync("survey", stage, "pass.parquet", bytes)
            )
        );
    }

    [Fact]
    public async Task The_sweep_timer_alone_carries_a_screen_when_no_event_comes()
    {
        await using var swept = new PublishedApp { Sweep = "*/2 * * * * *" };
        await swept.InitializeAsync();
        await swept.Rig.CreateAsync("lost", Standard.Settings());
        await Standard.AssertUndisturbedAsync(await swept.Rig.CarryAsync("lost", Standard.Lab));
    }

    [Fact]
    public async Task Every_route_works_and_needs_the_key()
    {
        await ApiTour.RunAsync(rig);
        await ApiTour.AssertEveryRouteNeedsTheKeyAsync(rig);
    }

    [Fact]
    public Task Each_key_opens_the_routes_of_its_role_and_no_others() => KeyTour.RunAsync(rig, "api/keyed");

    [Fact]
    public async Task Event_Grids_news_of_a_rename_closes_a_stage_through_the_queue()
    {
        var queue = new QueueClient(rig.Connection, Wakeups.CloseQueue);
        await queue.CreateIfNotExistsAsync();
        await rig.CreateAsync("renamed", """{"noise": "gaussian"}""");
        await Wait.ForAsync(() => rig.Storage.Store("renamed").TryReadJsonAsync<object>(Layout.Status), () => rig.Log);
        await rig.DeliverAsync("renamed", 1, await Standard.Lab(1, null));

        var news =
            """
            {"eventType": "Microsoft.Storage.BlobRenamed", "data": {"api": "RenameFile"},
             "subject": "/blobServices/default/containers/inbox/blobs/renamed/stage-1/_SUCCESS"}
            """u8.ToArray();
        await queue.SendMessageAsync(Convert.ToBase64String(news));

        Assert.Equal(3000, (await rig.ClosedAsync("renamed", 1)).Counts.Units);
    }

    [Fact]
    public void The_HTTP_functions_are_exactly_the_routes()
    {
        var declared = JsonElement
            .Parse(File.ReadAllText(Path.Join(app.Folder, "functions.metadata")))
            .EnumerateArray()
            .Select(function =>
                (Name: function.GetProperty("name").GetString(), Trigger: function.GetProperty("bindings")[0])
            )
            .Where(function => function.Trigger.GetProperty("type").GetString() == "httpTrigger")
            .ToArray();

        // Each route has one function, whose level of access is the route's.
        string?[] LevelsOf(string method, string path) =>
            [
                .. from function in declared
                let matcher = new TemplateMatcher(
                    TemplateParser.Parse(function.Trigger.GetProperty("route").GetString()!),
                    []
                )
                where
                    matcher.TryMatch($"/{path}", [])
                    && function.Trigger.GetProperty("methods").EnumerateArray().Any(each => each.ValueEquals(method))
                select function.Trigger.GetProperty("authLevel").GetString(),
            ];
        Assert.All(Routes.All, route =>
        {
            var method = route.Method.ToLowerInvariant();
            Assert.Equal(route.NeedsKey ? "Function" : "Anonymous", Assert.Single(LevelsOf(method, route.Template)));
            Assert.Equal("Anonymous", Assert.Single(LevelsOf(method, $"keyed/{route.Template}")));
        });
    }
}
