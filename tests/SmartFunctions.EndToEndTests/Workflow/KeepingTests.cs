using System.Text;
using SmartFunctions.Cli.Hosting;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.EndToEndTests.Workflow;

/// <summary>Keys, copies and cleaning on a server.</summary>
public sealed class KeepingTests(SharedServer server) : IClassFixture<SharedServer>
{
    private readonly Rig rig = server.Rig;

    [Fact]
    public async Task Each_key_opens_the_routes_of_its_role_and_no_others()
    {
        await using var guarded = await Rig.StartAsync(new ServerOptions { ApiKey = "secret" });
        guarded.Http.DefaultRequestHeaders.Add("x-functions-key", "secret");
        await KeyTour.RunAsync(guarded, "api", "api/keyed");
    }

    [Fact]
    public async Task Copies_between_a_server_a_zip_file_and_a_folder_run_on_to_the_same_results()
    {
        await rig.CreateAsync("first", Standard.Settings());
        await rig.DeliverAsync("first", 1, await Standard.Lab(1, null));
        var manifest = await rig.ClosedAsync("first", 1);

        // The second stage closes while the first copy is made.
        await rig.DeliverAsync("first", 2, await Standard.Lab(2, await rig.ActiveAsync(manifest)));
        string[] places =
        [
            rig.Url("first"),
            rig.Work.At("first.zip"),
            rig.Url("second"),
            rig.Url("third"),
            rig.Work.At("fourth"),
        ];
        foreach (var (from, to) in places.Zip(places.Skip(1)))
        {
            (await Workspace.SmartAsync("copy", from, to)).Succeeded();
        }

        await Standard.AssertUndisturbedAsync(await rig.CarryAsync("third", Standard.Lab));
        Assert.Contains(
            "never overwritten",
            (await Workspace.SmartAsync("copy", places[^1], rig.Url("third"))).Refused(),
            StringComparison.Ordinal
        );
        (await Workspace.SmartAsync("clean", rig.Url("third"), "--inbox", "--keep", "0", "--yes")).Succeeded();
        Assert.Empty(await rig.Storage.Inbox("third").ListAsync(""));
        (await Workspace.SmartAsync("verify", rig.Url("third"))).Succeeded();
        await Standard.AssertUndisturbedAsync(await Workspace.ResultsAsync(rig.Url("third")));
    }

    [Fact]
    public async Task Damage_on_a_server_shows_in_the_status_and_a_backup_restores_the_experiment()
    {
        var url = rig.Url("hurt");
        await rig.CreateAsync("hurt", """{"noise": "gaussian"}""");
        await rig.DeliverAsync("hurt", 1, await Standard.Lab(1, null));
        await rig.ClosedAsync("hurt", 1);
        (await Workspace.SmartAsync("copy", url, rig.Work.At("hurt.zip"))).Succeeded();
        var store = rig.Storage.Store("hurt");
        var state = Encoding.UTF8.GetString((await store.ReadAsync("stages/2/state.json")).Span);
        await store.WriteAsync(
            "stages/2/state.json",
            Encoding.UTF8.GetBytes(state.Replace("3000", "3001", StringComparison.Ordinal))
        );
        await rig.DeliverAsync("hurt", 2, await Standard.Lab(2, null));

        var status = await rig.StatusAsync("hurt", status => status.Failing is not null);
        Assert.Contains("stages/2/state.json is damaged", status.Failing!.Cause, StringComparison.Ordinal);
        Assert.Contains(
            "state.json",
            (await Workspace.SmartAsync("copy", url, rig.Url("hurt-too"))).Messages,
            StringComparison.Ordinal
        );
        Assert.Empty(await rig.Storage.Store("hurt-too").ListAsync(""));

        await store.WriteAsync(Layout.Manifest, "{"u8.ToArray());
        (await Workspace.SmartAsync("delete", url, "--yes")).Succeeded();
        (await Workspace.SmartAsync("copy", rig.Work.At("hurt.zip"), url)).Succeeded();
        Assert.Equal(3000, Result.Parse(await Workspace.ResultsAsync(url)).Length);
    }
}
