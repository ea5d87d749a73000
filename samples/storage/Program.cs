// A collector that uses storage alone. Replace Instrument with yours.
// Usage: export SMART_CONNECTION_STRING=$(cat .smart/connection-string.txt), or on Azure SMART_STORAGE_ACCOUNT=NAME.
//        dotnet run --project samples/storage -- EXPERIMENT [--stage N]
using System.CommandLine;
using Azure.Identity;
using Azure.Storage.Blobs;
using Azure.Storage.Queues;
using StorageCollector;

var name = new Argument<string>("EXPERIMENT") { Description = "The experiment's id" };
var stage = new Option<int?>("--stage") { Description = "Send only this stage, unless it has closed" };
var seed = new Option<int>("--seed") { Description = "Seed of the simulated instrument" };
var pause = new Option<int>("--pause") { Description = "Seconds that it takes between two parts" };
var command = new RootCommand("Measures what an experiment asks for, and drops it in the inbox.")
{
    name,
    stage,
    seed,
    pause,
};
command.SetAction(async parsed =>
{
    try
    {
        var (blobs, queues) = Connect();
        var instrument = new Instrument(parsed.GetValue(seed), TimeSpan.FromSeconds(parsed.GetValue(pause)));
        await new Collector(blobs, queues, parsed.GetRequiredValue(name), instrument).RunAsync(parsed.GetValue(stage));
        return 0;
    }
    catch (Exception error) when (error is InvalidOperationException or Azure.RequestFailedException)
    {
        await Console.Error.WriteLineAsync(error.Message.Split('\n')[0]);
        return 1;
    }
});
return await command.Parse(args).InvokeAsync(new() { ProcessTerminationTimeout = null });

static (BlobServiceClient, QueueServiceClient) Connect()
{
    if (Environment.GetEnvironmentVariable("SMART_CONNECTION_STRING") is { } connection)
    {
        return (new(connection), new(connection));
    }

    var account = Environment.GetEnvironmentVariable("SMART_STORAGE_ACCOUNT")
        ?? throw new InvalidOperationException("Set SMART_CONNECTION_STRING, or on Azure SMART_STORAGE_ACCOUNT.");
    var identity = new DefaultAzureCredential();
    return (
        new(new Uri($"https://{account}.blob.core.windows.net"), identity),
        new(new Uri($"https://{account}.queue.core.windows.net"), identity)
    );
}
