using System.Net.Sockets;
using System.Text.Json;

namespace SmartFunctions.EndToEndTests.Product;

/// <summary><c>smart serve</c> as a process, with the Azurite that it starts itself.</summary>
public sealed class ServeCommandTests : IDisposable
{
    private readonly Workspace work = new();

    [Theory]
    [InlineData("INT", 0)]
    [InlineData("KILL", 137)]
    public async Task However_it_ends_it_leaves_no_process_and_keeps_its_data(string signal, int code)
    {
        using (var first = Serve())
        {
            var url = $"{await first.AddressAsync()}api/experiments/x";
            (
                await Workspace.SmartAsync("init", url, "--config", work.Write("x.json", Standard.Settings()))
            ).Succeeded();
            await work.CarryAsync(url, Standard.Lab, stages: 1);
            (await Child.RunAsync("bash", ["-c", $"kill -{signal} {first.Process.Id}"])).Succeeded();
            Assert.Equal(code, (await first.EndAsync()).Code);
            var port = JsonElement.Parse(File.ReadAllText(work.At(".smart/ports.json")))[0].GetInt32();
            await Wait.UntilAsync(() =>
                Record.Exception(() => new TcpClient("127.0.0.1", port).Dispose()) is SocketException
            );
        }

        using var second = Serve();
        var again = $"{await second.AddressAsync()}api/experiments/x";
        Assert.Equal(1, (await Workspace.ManifestAsync(again)).ClosedStages);
        await work.CarryAsync(again, Standard.Lab);
        await Standard.AssertUndisturbedAsync(await Workspace.ResultsAsync(again));
    }

    [Fact]
    public async Task Without_Node_it_says_so_and_that_folders_need_none()
    {
        var runtime = Path.GetFullPath(
            Path.Join(System.Runtime.InteropServices.RuntimeEnvironment.GetRuntimeDirectory(), "../../..")
        );
        var outcome = await Child.RunAsync(
            Repository.Smart,
            ["serve", "--port", "0"],
            work.Folder,
            ("PATH", work.Folder),
            ("DOTNET_ROOT", runtime)
        );
        Assert.Equal(1, outcome.Code);
        Assert.Matches("Node.js is missing.*need no Node", outcome.Messages);
    }

    [Fact]
    public async Task The_sample_collector_carries_an_experiment_to_its_end()
    {
        using var server = Serve();
        var url = $"{await server.AddressAsync()}api/experiments/sample";
        (await Workspace.SmartAsync("init", url, "--max-stages", "3")).Succeeded();
        Task<Outcome> CollectAsync(string? key) =>
            Child.RunAsync(Repository.Built("samples/csharp", "Collector"), [url], null, ("SMART_API_KEY", key));

        Assert.Contains("needs its key", (await CollectAsync(null)).Refused(), StringComparison.Ordinal);
        var collected = await CollectAsync(File.ReadAllText(work.At(".smart/api-key")).Trim());
        Assert.Matches(@"^complete: (9\d|10\d) signals", collected.Succeeded());
    }

    public void Dispose() => work.Dispose();

    // A shell starts background jobs with SIGINT ignored, and children inherit that.
    private Child Serve() =>
        new("env", ["--default-signal=INT", Repository.Smart, "serve", "--port", "0"], work.Folder);
}
