using Azure.Identity;
using Azure.Monitor.OpenTelemetry.Exporter;
using Azure.Storage.Blobs;
using Azure.Storage.Queues;
using Microsoft.Azure.Functions.Worker.Builder;
using Microsoft.Azure.Functions.Worker.OpenTelemetry;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using OpenTelemetry;
using SmartFunctions.Workflow;

var builder = FunctionsApplication.CreateBuilder(args).ConfigureFunctionsWebApplication();
var settings = builder.Configuration;

// A credential is made only from settings that name one. Nothing searches for credentials.
var identity = settings["AzureWebJobsStorage:clientId"] is { } clientId
    ? new ManagedIdentityCredential(ManagedIdentityId.FromUserAssignedClientId(clientId))
    : null;
var (account, queues) =
    settings["AzureWebJobsStorage"] is { Length: > 0 } connection
        ? (new BlobServiceClient(connection), new QueueServiceClient(connection))
    : (settings["AzureWebJobsStorage:blobServiceUri"], settings["AzureWebJobsStorage:queueServiceUri"])
        is ({ } blobUrl, { } queueUrl)
    && identity is not null
        ? (new BlobServiceClient(new Uri(blobUrl), identity), new QueueServiceClient(new Uri(queueUrl), identity))
    : throw new InvalidOperationException(
        "Set AzureWebJobsStorage, or its __blobServiceUri, __queueServiceUri and __clientId."
    );
builder.Services.AddMetrics().AddWorkflow(account, queues, WorkflowOptions.From(settings), TimeProvider.System);

if (settings["APPLICATIONINSIGHTS_CONNECTION_STRING"] is { Length: > 0 })
{
    builder
        .Services.AddOpenTelemetry()
        .UseFunctionsWorkerDefaults()
        .WithMetrics(metrics => metrics.AddMeter(Telemetry.MeterName))
        .UseAzureMonitorExporter(exporter => exporter.Credential = identity);
}

await builder.Build().RunAsync();
