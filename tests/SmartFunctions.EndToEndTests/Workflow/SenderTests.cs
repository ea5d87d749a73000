using System.Net;
using System.Text;
using SmartFunctions.Cli.Hosting;
using SmartFunctions.Experiments.State;

namespace SmartFunctions.EndToEndTests.Workflow;

/// <summary>What <c>smart stage</c> and the API tell a sender.</summary>
public sealed class SenderTests(SharedServer shared) : IClassFixture<SharedServer>
{
    private readonly Rig rig = shared.Rig;

    [Fact]
    public async Task What_a_killed_sender_left_never_counts_and_does_not_hold_up_the_next()
    {
        await rig.CreateAsync("left", Standard.Settings("\"quietSeconds\": 0"));
        await rig.DropAsync("left", 1, "0a0a0a-1&wrong.parquet", await Workspace.Lab(3000, seed: 9)(1, null));
        var file = rig.Work.Write("left/Q&A 50%.parquet", await Standard.Lab(1, null));

        (await Workspace.SmartAsync("stage", rig.Url("left"), file)).Succeeded();

        await Standard.AssertUndisturbedAsync(await rig.CarryAsync("left", Standard.Lab, afterStage: 1));
    }

    [Theory]
    [InlineData("rival", "closed on another sender's files")]
    [InlineData("undo", "an undo went back to stage 1")]
    [InlineData("twin", null)]
    public async Task A_sender_succeeds_only_if_its_own_files_were_used(string meanwhile, string? cause)
    {
        // The stage stands still until the test has had its turn.
        var mayGoOn = new TaskCompletionSource();
        var blobs = WriteHook.Options(
            async (_, path, write) =>
            {
                await (path.StartsWith("work/2/", StringComparison.Ordinal) ? mayGoOn.Task : Task.CompletedTask);
                await write();
            }
        );
        await using var own = await Rig.StartAsync(new ServerOptions { Blobs = blobs });
        await own.CreateAsync("x", Standard.Settings());
        await own.DeliverAsync("x", 1, await Standard.Lab(1, null));
        var active = await own.ActiveAsync(await own.ClosedAsync("x", 1));
        var mine = own.Work.Write("mine.parquet", await Standard.Lab(2, active));
        var sending = Workspace.SmartAsync("stage", own.Url("x"), mine);
        var first = (await own.StatusAsync("x", status => status.State == InboxState.Closing)).PendingClose!.Id;

        var theirs = meanwhile == "twin" ? mine : own.Work.Write("theirs.parquet", await Standard.Lab(3, active));
        var other =
            meanwhile == "undo"
                ? Workspace.SmartAsync("undo", own.Url("x"), "--yes")
                : Workspace.SmartAsync("stage", own.Url("x"), theirs, "--stage", "2");
        await own.StatusAsync("x", status => meanwhile == "twin" || status.PendingClose?.Id != first);
        mayGoOn.SetResult();

        (await other).Succeeded();
        var outcome = await sending;
        Assert.Contains(cause ?? "", cause is null ? outcome.Succeeded() : outcome.Refused(), StringComparison.Ordinal);
        var left = await own.Storage.Inbox("x").ListAsync("stage-2/");
        Assert.Equal(cause is null, left.Any(file => file.Path.EndsWith("&mine.parquet", StringComparison.Ordinal)));
    }

    [Fact]
    public async Task The_next_stages_files_are_not_taken_for_those_of_a_stage_that_has_opened_again()
    {
        await rig.CreateAsync("again", Standard.Settings("\"quietSeconds\": 0"));
        await rig.DropAsync("again", 1, "a.parquet", await Standard.Lab(1, null));
        var next = rig.Work.Write(
            "next.parquet",
            await Standard.Lab(2, await rig.ActiveAsync(await rig.ClosedAsync("again", 1)))
        );
        await rig.DropAsync("again", 1, "_HOLD");
        (
            await rig.SendAsync("PUT", "again/stages/1/parts/b.csv", "unit,value\n9000,1\n"u8.ToArray())
        ).EnsureSuccessStatusCode();

        var outcome = await Workspace.SmartAsync("stage", rig.Url("again"), next);

        Assert.Contains("is open again", outcome.Refused(), StringComparison.Ordinal);
    }

    [Fact]
    public async Task The_API_takes_a_closed_stages_file_again_only_if_it_is_the_same()
    {
        var bytes = await Standard.Lab(1, null);
        async Task<HttpStatusCode> CallAsync(string method, string path, ReadOnlyMemory<byte> body = default) =>
            (await rig.SendAsync(method, $"kept/stages/1/{path}", body)).StatusCode;
        Task<HttpStatusCode> CloseAsync(string json) => CallAsync("POST", "close", Encoding.UTF8.GetBytes(json));
        await rig.CreateAsync("kept", Standard.Settings());
        Assert.Equal(HttpStatusCode.BadRequest, await CloseAsync("""{"files": "a"}"""));
        Assert.Equal(
            HttpStatusCode.Accepted,
            await CallAsync("POST", "close?queue", """{"files": ["a"], "rows": 3000}"""u8.ToArray())
        );
        await rig.StatusAsync("kept", status => status.PendingClose is { Missing: ["a"], Rows: 3000 });
        Assert.Equal(HttpStatusCode.Created, await CallAsync("PUT", "parts/a", bytes));
        await rig.ClosedAsync("kept", 1);
        var record = await rig.Storage.Inbox("kept").ListAsync("stage-1/a");

        Assert.Equal(HttpStatusCode.OK, await CallAsync("PUT", "parts/a", bytes));
        Assert.Equal(HttpStatusCode.Conflict, await CallAsync("PUT", "parts/a", bytes[1..]));
        Assert.Equal(HttpStatusCode.Conflict, await CallAsync("POST", "parts/a/upload-url"));
        Assert.Equal(HttpStatusCode.Conflict, await CallAsync("DELETE", "parts/a"));
        Assert.Equal(HttpStatusCode.Created, await CallAsync("PUT", "parts/_SUCCESS"));
        Assert.Equal(HttpStatusCode.OK, await CloseAsync("""{"files": ["a"]}"""));
        Assert.Equal(HttpStatusCode.Conflict, await CloseAsync("""{"files": ["a", "b"]}"""));
        Assert.Equal(record, await rig.Storage.Inbox("kept").ListAsync("stage-1/a"));
    }
}
