using System.Collections.Concurrent;
using System.Formats.Tar;
using System.IO.Compression;
using System.Net;
using System.Runtime.Versioning;
using System.Security.Cryptography;
using System.Text;
using Azure;
using Azure.Data.Tables;
using Azure.Storage.Blobs;
using MathNet.Numerics.Distributions;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using SmartFunctions.Cli.Hosting;
using SmartFunctions.Experiments.State;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Export;
using static Microsoft.Playwright.Assertions;
using static SmartFunctions.Testing.Workspace;

namespace SmartFunctions.EndToEndTests.Product;

/// <summary><c>smart serve</c>, started with no key, is closed to the other users of its machine.</summary>
[UnsupportedOSPlatform("windows")]
public sealed class PrivateServerTests : IDisposable
{
    private const UnixFileMode Others = UnixFileMode.OtherRead | UnixFileMode.GroupRead;

    private readonly Workspace work = new();
    private readonly HttpClient http = new(new SocketsHttpHandler { UseProxy = false });

    [Fact]
    public async Task Its_user_and_its_printed_address_get_in_and_its_key_never_reaches_the_next_holder_of_the_port()
    {
        using var server = Serve();
        var address = await server.AddressAsync();
        var url = $"{address}api/experiments/x";
        var key = File.ReadAllText(work.At(".smart/api-key")).Trim();

        (await SmartAsync("init", $"http://localhost:{address.Port}/api/experiments/x")).Succeeded();
        Assert.Equal(HttpStatusCode.Unauthorized, (await http.GetAsync(url)).StatusCode);
        Assert.Equal(HttpStatusCode.Unauthorized, (await http.DeleteAsync(url)).StatusCode);
        Assert.Equal(HttpStatusCode.OK, (await http.GetAsync($"{url}?code={key}")).StatusCode);
        Assert.Equal($"{address}api/ui?experiment=x&view=report\n", (await SmartAsync("report", url)).Succeeded());
        Assert.DoesNotContain(key, server.Messages, StringComparison.Ordinal);
        AssertPrivate();

        await using (var browser = await Browser.OpenAsync())
        {
            await browser.Page.GotoAsync(server.Output.Trim());
            await Expect(browser.Page).ToHaveURLAsync($"{address}api/ui");
            await browser.Page.ReloadAsync();
            await browser.Link("x").ClickAsync();
            await Expect(browser.Page.Locator("#stage")).ToHaveTextAsync("Send the first measurements");
        }

        // A killed server has no time to take back what it has left in the user's home.
        server.Process.Kill(entireProcessTree: true);
        await server.EndAsync();
        var sent = new ConcurrentQueue<string>();
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, address.Port));
        await using var successor = builder.Build();
        successor.Run(async call =>
        {
            sent.Enqueue($"{call.Request.QueryString}{call.Request.Headers["x-functions-key"]}");
            call.Response.StatusCode = 401;
        });
        await successor.StartAsync();
        Assert.Contains("needs its key", (await SmartAsync("status", url)).Refused(), StringComparison.Ordinal);
        Assert.Equal([""], sent);
    }

    /// <summary>
    /// Commit 88ad8c2 served the folder, closed stage 1 of 600 units with <c>smart stage</c>, and was then stopped.
    /// </summary>
    [Fact]
    public async Task A_data_folder_of_the_last_release_opens_whole_and_becomes_private()
    {
        var data = Directory.CreateDirectory(work.At(".smart")).FullName;
        var packed = Repository.At("tests/SmartFunctions.EndToEndTests/Product/data-folder-88ad8c2.tar.br");
        await using (var archive = new BrotliStream(File.OpenRead(packed), CompressionMode.Decompress))
        {
            await TarFile.ExtractToDirectoryAsync(archive, data, overwriteFiles: false);
        }

        // The stored ports may be in use on this machine.
        work.Write(".smart/ports.json", "[0,0,0]\n");
        var publishedKey = KeyIn(File.ReadAllText(work.At(".smart/connection-string.txt")));
        Array.ForEach([data, .. DataEntries()], path =>
            File.SetUnixFileMode(path, File.GetUnixFileMode(path) | Others)
        );

        await using (var azurite = await Azurite.StartAsync(DataFolder.Open(data), _ => { }, default))
        {
            var connection = azurite.ConnectionString;
            var instances = new TableClient(connection, "SmartServeInstances");
            Assert.Equal("Running", Assert.Single(instances.Query<TableEntity>())["RuntimeStatus"]);
            var published = connection.Replace(KeyIn(connection), publishedKey, StringComparison.Ordinal);
            await AssertForbiddenAsync(new BlobClient(published, "experiments", "x/manifest.json"));
            await AssertForbiddenAsync(
                DelegatedByConstant(new BlobClient(connection, "experiments", "x/manifest.json"))
            );
            Assert.DoesNotContain(KeyIn(connection), string.Join(' ', azurite.Arguments), StringComparison.Ordinal);
        }

        using var server = Serve();
        var url = $"{await server.AddressAsync()}api/experiments/x";
        var found = await ManifestAsync(url);
        Assert.Equal((1, 600), (found.ClosedStages, found.Counts.Units));
        Assert.Equal(ExperimentState.Complete, (await work.CarryAsync(url, MeasureAsync)).State);
        (await SmartAsync("verify", url)).Succeeded();

        // A service manager signals the server and its Azurite together.
        var id = server.Process.Id;
        (await Child.RunAsync("bash", ["-c", $"kill -TERM $(cat /proc/{id}/task/*/children) {id}"])).Succeeded();
        await server.EndAsync();
        AssertPrivate();
    }

    public void Dispose()
    {
        http.Dispose();
        work.Dispose();
    }

    private static Task<ReadOnlyMemory<byte>> MeasureAsync(int stage, Ids? active)
    {
        var random = new Random(stage);
        var values = Array.ConvertAll(active!.Keys, unit => Normal.Sample(random, unit % 20 == 0 ? 4 : 0, 1));
        return CsvExport.Writer.ToBytesAsync(new("unit", active.Keys), new("value", values));
    }

    private static string KeyIn(string connection) => connection.Split("AccountKey=")[1].Split(';')[0];

    private static async Task AssertForbiddenAsync(BlobClient blob) =>
        Assert.Equal(403, (await Assert.ThrowsAsync<RequestFailedException>(() => blob.DownloadContentAsync())).Status);

    /// <summary>A URL that an Azurite takes as it is installed, whatever its account's key.</summary>
    private static BlobClient DelegatedByConstant(BlobClient blob)
    {
        const string Version = "2018-11-09";
        var sources = Path.Join(AzuriteInstaller.Folder, "node_modules/azurite/dist/src/blob/utils/constants.js");
        var constant = File.ReadAllText(sources).Split("USERDELEGATIONKEY_BASIC_KEY = \"")[1].Split('"')[0];
        var (start, end) = ($"{DateTime.UtcNow.AddHours(-1):s}Z", $"{DateTime.UtcNow.AddHours(1):s}Z");
        var delegation = $"a\na\n{start}\n{end}\nb\n{Version}";
        var key = HMACSHA256.HashData(Encoding.UTF8.GetBytes(constant), Encoding.UTF8.GetBytes(delegation));

        // The SDK signs in a later form than Azurite knows, which would be refused for that alone.
        var signed = $"r\n\n{end}\n/blob{blob.Uri.AbsolutePath}\n{delegation}\n\n\n{Version}\nb\n\n\n\n\n\n";
        var signature = Convert.ToBase64String(HMACSHA256.HashData(key, Encoding.UTF8.GetBytes(signed)));
        var rights = $"sv={Version}&sr=b&sp=r&se={end}&skoid=a&sktid=a&skt={start}&ske={end}&sks=b&skv={Version}";
        return new BlobClient(new Uri($"{blob.Uri}?{rights}&sig={Uri.EscapeDataString(signature)}"));
    }

    private string[] DataEntries() =>
        Directory.GetFileSystemEntries(work.At(".smart"), "*", SearchOption.AllDirectories);

    /// <summary>A name with a tilde is a file that Azurite is about to rename.</summary>
    private void AssertPrivate() =>
        Assert.DoesNotContain([work.At(".smart"), .. DataEntries()], path =>
            !path.EndsWith('~') && (File.GetUnixFileMode(path) & Others) != 0
        );

    private Child Serve() =>
        new(
            Repository.Smart,
            ["serve", "--port", "0"],
            work.Folder,
            ("SMART_API_KEY", null),
            ("SMART_ALLOW_ANONYMOUS", null)
        );
}
