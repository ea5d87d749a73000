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
        Assert.Equal(7, (await app.WithEventsAsync(CheckAsync(app, seconds: 120))).Succeeded().Split("ok ").Length - 1);
        AssertFails(await CheckAsync(app), "blob trigger", "azd hooks run postdeploy");
        AssertFails(await CheckAsync(app, key: "wrong"), "HTTP API", "SMART_API_KEY");
        Assert.Empty(await app.Rig.Storage.ListAsync());
        Assert.Empty(await app.Rig.Storage.Inboxes.ListAsync(""));
    }

    [Fact]
    public async Task A_disabled_queue_trigger_and_a_silent_timer_are_both_named()
    {
        await using var app = new PublishedApp { Disabled = "CloseRequested" };
        await app.InitializeAsync();
        AssertFails(await app.WithEventsAsync(CheckAsync(app)), "queue trigger, timer", "SMART_SWEEP_SCHEDULE");
        Assert.Empty(await app.Rig.Storage.ListAsync());
    }

    private static Task<Outcome> CheckAsync(PublishedApp app, string key = PublishedApp.Key, int seconds = 25) =>
        Workspace.SmartAsync("check", $"{app.Rig.Address}api?code={key}", "--timeout", $"{seconds}");

    private static void AssertFails(Outcome outcome, string links, string remedy)
    {
        Assert.Equal(1, outcome.Code);
        Assert.Contains($"these links fail: {links}.", outcome.Messages, StringComparison.Ordinal);
        Assert.Contains(remedy, outcome.Output, StringComparison.Ordinal);
    }
}
