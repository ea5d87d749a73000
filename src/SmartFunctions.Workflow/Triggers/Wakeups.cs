using System.Buffers.Text;
using System.Text;
using System.Text.Json;
using Azure.Storage.Queues;
using SmartFunctions.Core;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Experiments;
using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.Protocol;
using SmartFunctions.Experiments.State;

namespace SmartFunctions.Workflow.Triggers;

/// <summary>Wakes an experiment's orchestration, or starts it if it is not running.</summary>
internal delegate Task Wake(string experiment);

/// <summary>
/// What the blob trigger, the queue trigger and the sweep timer do. Each only makes sure that storage is looked at.
/// </summary>
internal sealed class Wakeups(ExperimentStorage storage, QueueClient queue, Telemetry telemetry)
{
    public const string CloseQueue = "close-requests";

    /// <summary>The age at which the sweep removes a finished orchestration. Storage holds all that it did.</summary>
    public static readonly TimeSpan PurgeAfter = TimeSpan.FromHours(1);

    /// <summary>How Event Grid's subject begins for a path in the inbox.</summary>
    private const string InboxSubject = $"/blobServices/default/containers/{ExperimentStorage.InboxContainer}/blobs/";

    /// <summary>Senders write names in any case, and numbers as text.</summary>
    private static readonly JsonSerializerOptions Lenient = new(JsonSerializerDefaults.Web)
    {
        TypeInfoResolver = WorkflowJson.Default,
    };

    /// <summary>A blob was written at this path in the inbox container.</summary>
    public async Task BlobArrivedAsync(string path, Wake wake)
    {
        if (path.Split('/') is [var id, _, ..] && Names.IsExperiment(id))
        {
            await wake(id);
            await TriggerLog.NoteAsync(storage, id, Trigger.Blob);
        }
    }

    /// <summary>Sends a close request the way that a collector with access to the queue does.</summary>
    public async Task EnqueueCloseAsync(string id, int stage)
    {
        await queue.CreateIfNotExistsAsync();
        await queue.SendMessageAsync(JsonSerializer.Serialize(new(id, stage), Json.TypeOf<CloseMessage>()));
    }

    /// <summary>
    /// Handles a queue message, plain or in Base64. It must name its stage, so that a second delivery cannot close the
    /// next one. Event Grid's news of a rename comes this way too, since the blob trigger cannot read it.
    /// </summary>
    /// <param name="message">The message.</param>
    /// <param name="sentAt">
    /// When the queue took it, if the host says so. It is for the files that were there then.
    /// </param>
    /// <param name="wake">Wakes an experiment.</param>
    public async Task CloseMessageAsync(string message, DateTimeOffset? sentAt, Wake wake)
    {
        const string Form = """a close request must look like {"experiment": "screen-7", "stage": 3}.""";
        CloseMessage? request;
        try
        {
            request = JsonSerializer.Deserialize(
                Base64.IsValid(message) ? Encoding.UTF8.GetString(Convert.FromBase64String(message)) : message,
                Json.TypeOf<CloseMessage>(Lenient)
            );
        }
        catch (JsonException error)
        {
            throw new InputException(Form, error);
        }

        if (request?.Subject is { } subject && subject.StartsWith(InboxSubject, StringComparison.Ordinal))
        {
            await BlobArrivedAsync(subject[InboxSubject.Length..], wake);
            return;
        }

        if (request is not { Experiment: { } id, Stage: >= 1 })
        {
            throw new InputException(Form);
        }

        var experiment = await storage.TryOpenAsync(id)
            ?? throw new InputException($"there is no experiment '{id}' to close.");
        if (request.Stage > experiment.Manifest.ClosedStages)
        {
            await StoreRequestAsync(experiment, request.Stage, sentAt ?? DateTimeOffset.MaxValue);
        }

        await wake(id);
        await TriggerLog.NoteAsync(storage, id, Trigger.Queue);
    }

    /// <summary>Wakes every experiment that has work left. One that cannot be read does not stop the others.</summary>
    public async Task SweepAsync(Wake wake) =>
        await Parallel.ForEachAsync(
            await storage.ListAsync(),
            new ParallelOptions { MaxDegreeOfParallelism = 8 },
            async (id, _) =>
            {
                try
                {
                    if (
                        await storage.TryOpenAsync(id) is { } experiment
                        && (
                            experiment.Manifest.State is ExperimentState.Collecting or ExperimentState.Deleted
                            || (
                                await Journal.ReadAsync(experiment.Store) is var journal
                                && (
                                    journal.Version != experiment.Manifest.Version
                                    || journal.Delivery.RetryAt is not null
                                )
                            )
                        )
                    )
                    {
                        await wake(id);
                        await TriggerLog.NoteAsync(storage, id, Trigger.Timer);
                    }
                }
                catch (Exception error) when (error is not OperationCanceledException)
                {
                    telemetry.Failed(id, error.Message);
                }
            }
        );

    /// <summary>Stores a close request as a marker, so that it outlives any event.</summary>
    private async Task StoreRequestAsync(Experiment experiment, int stage, DateTimeOffset sentAt)
    {
        var listing = await storage.ListInboxAsync(experiment, StageInbox.Folder(stage));
        var request = CloseRequest.At(sentAt, listing.Current, stage);
        if (request.Versions.Length == 0)
        {
            throw new InputException(
                listing.Unreadable?.Reason
                    ?? $"stage {stage} of '{experiment.Id}' had no files when it was asked to close. Send them first."
            );
        }

        await request.WriteAsync(storage.Inbox(experiment.Id), stage);
    }

    internal sealed record CloseMessage(string? Experiment, int Stage, string? Subject = null);
}
