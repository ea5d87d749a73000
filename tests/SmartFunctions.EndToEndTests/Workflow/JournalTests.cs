using SmartFunctions.Cli.Hosting;
using SmartFunctions.Experiments.Closing;

namespace SmartFunctions.EndToEndTests.Workflow;

public class JournalTests
{
    [Fact]
    public async Task Writers_at_the_same_moment_lose_no_update()
    {
        const int Writers = 12;
        await using var rig = await Rig.StartAsync();
        var store = rig.Storage.Store("journal");

        await Task.WhenAll(
            Enumerable
                .Range(0, Writers)
                .Select(_ => Journal.UpdateAsync(store, journal => journal with { Version = journal.Version + 1 }))
        );

        Assert.Equal(Writers, (await Journal.ReadAsync(store)).Version);
    }

    [Fact]
    public async Task A_report_that_cannot_be_stored_shows_in_the_status_and_holds_up_no_stage()
    {
        var blobs = WriteHook.Options(
            (_, path, write) =>
                path == "report.html"
                    ? throw new global::Azure.RequestFailedException(500, "An injected fault.")
                    : write()
        );
        await using var rig = await Rig.StartAsync(new ServerOptions { Blobs = blobs });
        await rig.CreateAsync("plain", Standard.Settings());

        await Standard.AssertUndisturbedAsync(await rig.CarryAsync("plain", Standard.Lab));

        var status = await rig.StatusAsync("plain", status => status.Report is not null);
        Assert.Contains("An injected fault.", status.Report, StringComparison.Ordinal);
    }
}
