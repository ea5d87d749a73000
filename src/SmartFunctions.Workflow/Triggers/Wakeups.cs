using System.Buffers.Text;
using System.Text;
using System.Text.Json;
using Azure.Storage.Queues;
using SmartFunctions.Core;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Experiments;
using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.Intake;
using SmartFunctions.Experiments.Protocol;
using SmartFunctions.Experiments.State;

namespace SmartFunctions.Workflow.Triggers;

/// <summary>Wakes an experiment's orchestration, or starts it if it is not running.</summary>
internal delegate Task Wake(string experiment);

/// <summary>
/// What the blob trigger, the queue trigger and the sweep timer do. Each only makes sure that storage is looked at.
/// </summary>
internal sealed class Wakeups(ExperimentStorage storage, QueueClient queue, Telemetry telemetry, TimeProvider clock)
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
    public async Task EnqueueCloseAsync(string id, int stage, CloseRequest request)
    {
        var message = JsonSerializer.SerializeToNode(request, Json.TypeOf<CloseRequest>())!;
        message["experiment"] = id;
        message["stage"] = stage;
        var text = message.ToJsonString();
        await queue.CreateIfNotExistsAsync();
        await (
            text.Length <= queue.MessageMaxBytes
                ? queue.SendMessageAsync(text)
                : throw new InputException("the list is too long for the queue. Send the request without ?queue.")
        );
    }

    /// <summary>
    /// Handles a queue message, plain or in Base64. It must name its stage, so that a second delivery cannot close the
    /// next one. Event Grid's news of a rename comes this way too, since the blob trigger cannot read it.
    /// </summary>
    /// <param name="message">The message.</param>
    /// <param name="sentAt">
    /// When the queue took it, if the host says so. Without a list, it is for the files that were there then.
    /// </param>
    /// <param name="wake">Wakes an experiment.</param>
    public async Task CloseMessageAsync(string message, DateTimeOffset? sentAt, Wake wake)
    {
        const string Form = """a close request must look like {"experiment": "screen-7", "stage": 3}.""";
        var json = Base64.IsValid(message) ? Encoding.UTF8.GetString(Convert.FromBase64String(message)) : message;
        CloseMessage? request;
        try
        {
            request = JsonSerializer.Deserialize(json, Json.TypeOf<CloseMessage>(Lenient));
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

        async Task<Experiment> OpenAsync() =>
            await storage.TryOpenAsync(id) ?? throw new InputException($"there is no experiment '{id}' to close.");
        await OpenAsync();
        var asked = RequestIn(json, request.Stage) with { AskedAt = sentAt ?? clock.GetUtcNow() };
        try
        {
            await new Sender(storage.InboxOf(id), OpenAsync).RequestAsync(request.Stage, asked);
        }
        finally
        {
            // A refused request shows in the status too.
            await wake(id);
        }

        await (
            asked.Fault is null
                ? TriggerLog.NoteAsync(storage, id, Trigger.Queue)
                : throw new InputException(asked.Fault)
        );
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
                                    || StoredTables.AreDue(experiment.Manifest, journal)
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

    private static CloseRequest RequestIn(string json, int stage)
    {
        try
        {
            return CloseRequest.Parse(json, stage);
        }
        catch (InputException error)
        {
            return new() { Fault = error.Message };
        }
    }

    internal sealed record CloseMessage(string? Experiment, int Stage, string? Subject = null);
}
