using System.Net.Http.Json;

namespace SmartFunctions.EndToEndTests.Azure;

/// <summary>The Functions app as <c>dotnet publish</c> makes it, running under the stand-in host.</summary>
public sealed class PublishedApp : IAsyncLifetime
{
    internal const string Key = "function-key";

    /// <summary>No test changes the published files, so all of them share one set.</summary>
    private static readonly Lazy<Task<string>> Published = new(PublishAsync);

    private Child? host;

    internal Rig Rig { get; private set; } = null!;

    internal string Folder { get; private set; } = "";

    /// <summary>
    /// The sweep is all but off unless a test asks for it, so that only the trigger under test can move an experiment.
    /// </summary>
    internal string? Sweep { get; init; } = "0 0 0 29 2 *";

    /// <summary>A function that an operator has switched off.</summary>
    internal string Disabled { get; init; } = "None";

    public async ValueTask InitializeAsync()
    {
        Rig = await Rig.StartAsync();
        Folder = await Published.Value;
        Rig.Http.DefaultRequestHeaders.Add("x-functions-key", Key);
        host = new Child(
            Repository.Built("tests/SmartFunctions.StandInHost", "SmartFunctions.StandInHost"),
            [Folder, Key],
            Folder,
            ("AzureWebJobsStorage", Rig.Connection),
            ("SMART_SWEEP_SCHEDULE", Sweep),
            ($"AzureWebJobs.{Disabled}.Disabled", "true"),
            ("APPLICATIONINSIGHTS_CONNECTION_STRING", null)
        );
        Rig.Address = await host.AddressAsync();
    }

    /// <summary>Drops a blob, and posts the event that Event Grid would send.</summary>
    internal async Task DropAsync(string id, int stage, string name, ReadOnlyMemory<byte> bytes = default)
    {
        await Rig.DropAsync(id, stage, name, bytes);
        await AnnounceAsync($"{id}/stage-{stage}/{name}");
    }

    /// <summary>Plays Event Grid for every blob that arrives in the inbox, until the work ends.</summary>
    internal async Task<T> WithEventsAsync<T>(Task<T> work)
    {
        for (var seen = new HashSet<string>(); !work.IsCompleted; await Task.Delay(100))
        {
            foreach (var file in (await Rig.Storage.Inboxes.ListAsync("")).Where(file => seen.Add(file.Path)))
            {
                await AnnounceAsync(file.Path);
            }
        }

        return await work;
    }

    /// <summary>Publishes the solution's build, in place of what an earlier run published.</summary>
    private static async Task<string> PublishAsync()
    {
        var folder = Path.Join(AppContext.BaseDirectory, "published-app");
        if (Directory.Exists(folder))
        {
            Directory.Delete(folder, recursive: true);
        }

        string[] publish =
        [
            "publish",
            Repository.At("src/SmartFunctions.App"),
            "--no-build",
            "--configuration",
            Repository.Configuration,
            "--output",
            folder,
            "--disable-build-servers",
        ];
        (await Child.RunAsync("dotnet", publish)).Succeeded();
        return folder;
    }

    private async Task AnnounceAsync(string path)
    {
        var created = new
        {
            id = Guid.NewGuid(),
            eventType = "Microsoft.Storage.BlobCreated",
            data = new
            {
                api = "PutBlob",
                blobType = "BlockBlob",
                url = Rig.Storage.Inboxes.Blob(path).Uri,
            },
        };
        using var request = new HttpRequestMessage(
            HttpMethod.Post,
            $"{Rig.Address}runtime/webhooks/blobs?functionName=Host.Functions.BlobArrived"
        )
        {
            Headers = { { "aeg-event-type", "Notification" } },
            Content = JsonContent.Create(new[] { created }),
        };
        (await Rig.Http.SendAsync(request)).EnsureSuccessStatusCode();
    }

    public async ValueTask DisposeAsync()
    {
        TestContext.Current.SendDiagnosticMessage("{0}", host?.Messages);
        host?.Dispose();
        await Rig.DisposeAsync();
    }
}
