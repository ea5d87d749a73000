using System.Globalization;
using Azure.Storage.Blobs;
using Microsoft.Azure.Functions.Worker;
using Microsoft.DurableTask.Client;
using SmartFunctions.Workflow;
using SmartFunctions.Workflow.Triggers;

namespace SmartFunctions.App;

/// <summary>The blob, queue and timer triggers.</summary>
internal sealed class TriggerFunctions(Wakeups wakeups, TimeProvider clock)
{
    // Binding a client, not the content, keeps the host from downloading the blob.
    [Function(nameof(BlobArrived))]
    public Task BlobArrived(
        [BlobTrigger(ExperimentStorage.InboxContainer + "/{name}", Source = BlobTriggerSource.EventGrid)]
            BlobClient blob,
        [DurableClient] DurableTaskClient client
    ) => wakeups.BlobArrivedAsync(blob.Name, client.WakeAsync);

    [Function(nameof(CloseRequested))]
    public Task CloseRequested(
        [QueueTrigger(Wakeups.CloseQueue)] string message,
        [DurableClient] DurableTaskClient client,
        FunctionContext context
    ) => wakeups.CloseMessageAsync(message, InsertionTime(context), client.WakeAsync);

    [Function(nameof(Sweep))]
    [System.Diagnostics.CodeAnalysis.SuppressMessage(
        "Style",
        "IDE0060",
        Justification = "The host needs a binding's name."
    )]
    public async Task Sweep(
        [TimerTrigger("%SMART_SWEEP_SCHEDULE%")] TimerInfo timer,
        [DurableClient] DurableTaskClient client
    )
    {
        await wakeups.SweepAsync(client.WakeAsync);
        await client.PurgeAsync(clock.GetUtcNow() - Wakeups.PurgeAfter);
    }

    /// <summary>The host gives a trigger's metadata as JSON.</summary>
    private static DateTimeOffset? InsertionTime(FunctionContext context) =>
        context.BindingContext.BindingData.GetValueOrDefault("InsertionTime") is string json
        && DateTimeOffset.TryParse(json.Trim('"'), CultureInfo.InvariantCulture, out var moment)
            ? moment
            : null;
}
