using System.Net.Http.Json;
using System.Text;
using Azure.Storage.Blobs;
using SmartFunctions.Cli.Hosting;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.Protocol;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Workflow;

namespace SmartFunctions.Testing;

/// <summary>An Azurite of a test's own, the servers on it, and what a collector does with them.</summary>
internal sealed class Rig : IAsyncDisposable
{
    private readonly List<Server> servers = [];
    private readonly System.Collections.Concurrent.ConcurrentQueue<string> log = [];
    private Azurite azurite = null!;

    public Workspace Work { get; } = new();

    public HttpClient Http { get; } = new(new SocketsHttpHandler { UseProxy = false, AllowAutoRedirect = false });

    /// <summary>The server that HTTP calls go to.</summary>
    public Uri Address { get; set; } = null!;

    public string Connection => azurite.ConnectionString;

    /// <summary>Storage as a collector reaches it, without any fault that a server's client is given.</summary>
    public ExperimentStorage Storage { get; private set; } = null!;

    public string Log => string.Join('\n', log);

    public static async Task<Rig> StartAsync(params ServerOptions[] servers)
    {
        var rig = new Rig();
        await rig.StartStorageAsync();
        rig.Storage = new ExperimentStorage(new BlobServiceClient(rig.Connection), TimeProvider.System);
        await rig.Storage.CreateContainersAsync();
        foreach (var options in servers)
        {
            await rig.ServeAsync(options);
        }

        return rig;
    }

    public async Task StartStorageAsync() =>
        azurite = await Azurite.StartAsync(DataFolder.Open(Work.At("azurite")), log.Enqueue, default);

    public ValueTask StopStorageAsync() => azurite.DisposeAsync();

    public async Task<Server> ServeAsync(ServerOptions options)
    {
        servers.Add(await Server.StartAsync(Connection, options, log.Enqueue));
        Address = servers[^1].Address;
        return servers[^1];
    }

    /// <summary>Starts <c>smart serve</c> as a process of its own.</summary>
    public Child ServeApart(params string[] arguments) =>
        new(
            Repository.Smart,
            ["serve", "--port", "0", "--allow-anonymous", .. arguments],
            Work.Folder,
            ("SMART_CONNECTION_STRING", Connection),
            ("SMART_API_KEY", null)
        );

    public string Url(string path) => $"{Address}api/experiments/{path}";

    public Task<HttpResponseMessage> SendAsync(string method, string path, ReadOnlyMemory<byte> body = default) =>
        Http.SendAsync(
            new HttpRequestMessage(new(method), Url(path))
            {
                Content = method == "GET" ? null : new ReadOnlyMemoryContent(body),
            }
        );

    public async Task CreateAsync(string id, string settings) =>
        (await SendAsync("PUT", id, Encoding.UTF8.GetBytes(settings))).EnsureSuccessStatusCode();

    public Task DropAsync(string id, int stage, string name, ReadOnlyMemory<byte> bytes = default) =>
        Storage.Inbox(id).WriteAsync(StageInbox.Folder(stage) + name, bytes);

    /// <summary>Drops a stage's one file, and the close request that lists it.</summary>
    public async Task DeliverAsync(string id, int stage, ReadOnlyMemory<byte> bytes)
    {
        await DropAsync(id, stage, "part-0.parquet", bytes);
        await DropAsync(id, stage, PartName.Close, """{"files": ["part-0.parquet"]}"""u8.ToArray());
    }

    /// <summary>Polls the stored manifest.</summary>
    public Task<Manifest> ClosedAsync(string id, int stages, int seconds = Wait.Seconds) =>
        Wait.ForAsync(
            async () =>
                await Storage.Store(id).ReadJsonAsync<Manifest>(Layout.Manifest) is var manifest
                && (manifest.ClosedStages >= stages || manifest.State != ExperimentState.Collecting)
                    ? manifest
                    : null,
            () => $"{id} did not close stage {stages}.\n{Log}",
            seconds
        );

    /// <summary>Polls the status through the API.</summary>
    public Task<InboxStatus> StatusAsync(string id, Func<InboxStatus, bool> holds) =>
        Wait.ForAsync(
            async () =>
                (await Http.GetFromJsonAsync<Manifest>(Url(id), Json.Options))!.Status is { } status && holds(status)
                    ? status
                    : null,
            () => Log
        );

    /// <summary>Has a table written to storage, and reads it from there.</summary>
    public async Task<byte[]> DownloadAsync(string id, string name)
    {
        async Task<Uri?> AskAsync()
        {
            using var answer = await SendAsync("POST", $"{id}/downloads/{name}");
            return answer.IsSuccessStatusCode
                ? (await answer.Content.ReadFromJsonAsync<DownloadUrl>(Json.Options))!.Url
                : throw new HttpRequestException(await answer.Content.ReadAsStringAsync());
        }

        return await Http.GetByteArrayAsync(await Wait.ForAsync(AskAsync, () => Log));
    }

    /// <summary>The active set from the Parquet files that the manifest names, or null at stage 1.</summary>
    public async Task<Ids?> ActiveAsync(Manifest manifest) =>
        manifest.ActiveSet.Length == 0
            ? null
            : Ids.Concat(
                await Task.WhenAll(
                    manifest.ActiveSet.Select(async path =>
                        Table.ReadIds(
                            InputFile.Of(path, (await Storage.Store(manifest.Experiment).ReadAsync(path)).ToArray()),
                            "unit"
                        )
                    )
                )
            );

    /// <summary>Follows the manifest to the end, and returns the results.</summary>
    public async Task<string> CarryAsync(
        string id,
        Collector collect,
        Func<int, ReadOnlyMemory<byte>, Task>? deliver = null,
        int afterStage = 0
    )
    {
        for (
            var manifest = await ClosedAsync(id, afterStage);
            manifest.State == ExperimentState.Collecting;
            manifest = await ClosedAsync(id, manifest.Stage)
        )
        {
            var bytes = await collect(manifest.Stage, await ActiveAsync(manifest));
            await (deliver?.Invoke(manifest.Stage, bytes) ?? DeliverAsync(id, manifest.Stage, bytes));
        }

        return await Http.GetStringAsync(Url($"{id}/results"));
    }

    public async ValueTask DisposeAsync()
    {
        await Task.WhenAll(servers.Select(server => server.DisposeAsync().AsTask()));
        await StopStorageAsync();
        Http.Dispose();
        Work.Dispose();
    }
}
