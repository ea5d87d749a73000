using System.Text;
using Azure.Storage.Queues;
using SmartFunctions.Cli;
using SmartFunctions.Cli.Display;
using SmartFunctions.Workflow.Triggers;

namespace SmartFunctions.EndToEndTests.Azure;

/// <summary><c>smart check</c> under the stand-in host.</summary>
public class CheckTests
{
    private const string OftenSweep = "*/2 * * * * *";

    [Fact]
    public async Task A_sound_app_passes_and_the_sweep_does_not_hide_lost_blob_events()
    {
        await using var app = new PublishedApp { Sweep = OftenSweep };
        await app.InitializeAsync();
        Assert.Equal(7, (await app.WithEventsAsync(CheckAsync(app))).Succeeded().Split("ok ").Length - 1);

        // The check is kept waiting until the sweep has closed its stage without any blob event.
        var swept = SweptAsync(app.Rig);
        var unannounced = await CheckAsync(app, givesUpAfter: line =>
            line == "ok      upload URL" && swept.IsCompleted
        );
        await swept;
        AssertFails(unannounced, "blob trigger", "azd hooks run postdeploy");
        AssertFails(await CheckAsync(app, key: "wrong"), "HTTP API", "SMART_API_KEY");
        Assert.Empty(await app.Rig.Storage.ListAsync());
        Assert.Empty(await app.Rig.Storage.Inboxes.ListAsync(""));
    }

    [Fact]
    public async Task A_disabled_queue_trigger_and_a_silent_timer_are_both_named()
    {
        await using var app = new PublishedApp { Disabled = "CloseRequested" };
        await app.InitializeAsync();
        var check = CheckAsync(app, givesUpAfter: line =>
            line == "ok      orchestration" || line.StartsWith("FAILED  queue trigger", StringComparison.Ordinal)
        );
        AssertFails(await app.WithEventsAsync(check), "queue trigger, timer", "SMART_SWEEP_SCHEDULE");
        Assert.Equal(
            0,
            (await new QueueClient(app.Rig.Connection, Wakeups.CloseQueue).PeekMessageAsync()).Value.DequeueCount
        );
        Assert.Empty(await app.Rig.Storage.ListAsync());
    }

    /// <summary>
    /// Runs the check, whose pauses take no time while the last line that it has printed is one of some.
    /// </summary>
    private static async Task<Outcome> CheckAsync(
        PublishedApp app,
        string key = PublishedApp.Key,
        Func<string, bool>? givesUpAfter = null
    )
    {
        using var output = new MemoryStream();
        using var messages = new StringWriter();
        string Printed() => Encoding.UTF8.GetString(output.ToArray());
        var clock = new QuickClock
        {
            SkipsPauses = () => givesUpAfter?.Invoke(Printed().TrimEnd().Split('\n')[^1]) ?? false,
        };
        var terminal = new Terminal(output, messages) { Clock = clock };
        var code = await SmartCommand.RunAsync(["check", $"{app.Rig.Address}api?code={key}"], terminal);
        return new Outcome(code, Printed(), messages.ToString());
    }

    private static async Task SweptAsync(Rig rig) =>
        await Wait.ForAsync(async () =>
            await rig.Storage.ListAsync() is [var id]
            && await rig.Storage.TryOpenAsync(id) is { Manifest.ClosedStages: > 0 } experiment
                ? experiment
                : null
        );

    private static void AssertFails(Outcome outcome, string links, string remedy)
    {
        Assert.Equal(1, outcome.Code);
        Assert.Contains($"these links fail: {links}.", outcome.Messages, StringComparison.Ordinal);
        Assert.Contains(remedy, outcome.Output, StringComparison.Ordinal);
    }
}
