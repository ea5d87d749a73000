using Azure.Storage.Queues;
using Microsoft.Extensions.Hosting;
using SmartFunctions.Core;
using SmartFunctions.Workflow;
using SmartFunctions.Workflow.Triggers;

namespace SmartFunctions.Cli.Hosting;

/// <summary>
/// What stands in for Azure's three triggers: a look at the inbox, a look at the queue, and the sweep.
/// </summary>
internal sealed class Pollers(
    QueueClient queue,
    ServerOptions options,
    ExperimentStorage storage,
    Wakeups wakeups,
    Engine engine,
    Telemetry telemetry,
    TimeProvider clock
) : BackgroundService
{
    private readonly Wake wake = options.Events(engine.WakeAsync);
    private Dictionary<string, int> inboxes = [];
    private long changedAt = clock.GetTimestamp();
    private bool hasQueue;

    protected override Task ExecuteAsync(CancellationToken stoppingToken) =>
        Task.WhenAll(
            RepeatAsync("inbox", PollInboxAsync, InboxPause, stoppingToken),
            RepeatAsync("queue", PollQueueAsync, () => TimeSpan.FromSeconds(1), stoppingToken),
            RepeatAsync("sweep", SweepAsync, () => options.SweepEvery, stoppingToken)
        );

    private async Task RepeatAsync(string name, Func<Task> poll, Func<TimeSpan> interval, CancellationToken stop)
    {
        while (!stop.IsCancellationRequested)
        {
            var start = clock.GetTimestamp();
            try
            {
                await poll().WaitAsync(stop);
            }
            catch (Exception error) when (!stop.IsCancellationRequested)
            {
                telemetry.Failed(
                    name,
                    error is Azure.RequestFailedException or AggregateException ? error.Message : error.ToString()
                );
                await Task.Delay(TimeSpan.FromSeconds(1), clock, stop);
                continue;
            }

            // A large inbox is slow to list, and listing must not take most of the storage's time.
            await Task.Delay(
                TimeSpan.FromTicks(
                    Math.Max(
                        interval().Ticks,
                        Math.Min(2 * clock.GetElapsedTime(start).Ticks, 5 * TimeSpan.TicksPerSecond)
                    )
                ),
                clock,
                stop
            );
        }
    }

    /// <summary>
    /// A file waits for about a tenth of the time since the last one, which lets an idle server rest.
    /// </summary>
    private TimeSpan InboxPause() =>
        TimeSpan.FromSeconds(Math.Clamp(clock.GetElapsedTime(changedAt).TotalSeconds / 5, 0.1, 1));

    private async Task SweepAsync()
    {
        await wakeups.SweepAsync(engine.WakeAsync);
        await engine.PurgeAsync(clock.GetUtcNow() - Wakeups.PurgeAfter);
    }

    /// <summary>Wakes each experiment whose inbox differs from what it was.</summary>
    private async Task PollInboxAsync()
    {
        var now = (await storage.Inboxes.ListAsync(""))
            .AggregateBy(
                file => file.Path.Split('/')[0],
                0,
                (hash, file) => HashCode.Combine(hash, file.Path, file.ETag)
            )
            .ToDictionary();
        foreach (
            var id in now
                .Keys.Union(inboxes.Keys)
                .Where(id => now.GetValueOrDefault(id) != inboxes.GetValueOrDefault(id))
        )
        {
            changedAt = clock.GetTimestamp();
            await wakeups.BlobArrivedAsync(id + "/", wake);
        }

        inboxes = now;
    }

    private async Task PollQueueAsync()
    {
        if (!hasQueue)
        {
            await queue.CreateIfNotExistsAsync();
            hasQueue = true;
        }

        foreach (var message in (await queue.ReceiveMessagesAsync(32, TimeSpan.FromSeconds(10))).Value)
        {
            try
            {
                await wakeups.CloseMessageAsync(message.MessageText, message.InsertedOn, wake);
            }
            catch (InputException error)
            {
                // The Functions host keeps such a message in a queue of this name too.
                var poison = Azure
                    .Storage.Queues.Specialized.SpecializedQueueExtensions.GetParentQueueServiceClient(queue)
                    .GetQueueClient($"{queue.Name}-poison");
                await poison.CreateIfNotExistsAsync();
                await poison.SendMessageAsync(message.MessageText);
                telemetry.Failed(queue.Name, $"{error.Message} The message is now in {poison.Name}.");
            }

            await queue.DeleteMessageAsync(message.MessageId, message.PopReceipt);
        }
    }
}
