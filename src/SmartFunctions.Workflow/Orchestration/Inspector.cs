using SmartFunctions.Core;
using SmartFunctions.Experiments;
using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.Corrections;
using SmartFunctions.Experiments.Intake;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Reports;

namespace SmartFunctions.Workflow.Orchestration;

/// <summary>
/// The activity that starts each cycle. It follows up the last commit, and then applies the closing rule to the inbox.
/// </summary>
internal sealed class Inspector(
    ExperimentStorage storage,
    WorkflowOptions options,
    FollowUp followUp,
    Webhook webhook,
    Watchdog watchdog,
    Telemetry telemetry,
    TimeProvider clock
)
{
    /// <summary>A deletion waits this many tries for the webhook, which take seven seconds.</summary>
    private const int TriesBeforeDeleting = 4;

    public async Task<NextMove> InspectAsync(Cycle cycle)
    {
        if (cycle.Failure is { } failure)
        {
            await NoteAsync(cycle, failure);
        }

        // A step of an earlier attempt may write the journal meanwhile. The inspection then starts again from that.
        Delivery? delivery = null;
        while (await storage.TryOpenAsync(cycle.Experiment) is { } experiment)
        {
            var stored = await Journal.ReadAsync(experiment.Store);
            if (experiment.Manifest.State == ExperimentState.Deleted)
            {
                return await DeleteAsync(experiment, stored);
            }

            var journal = await followUp.RunAsync(experiment, stored);
            delivery = await webhook.DeliverAsync(experiment, delivery ?? journal.Delivery);
            if (
                await LookAsync(experiment, journal with { Delivery = delivery }) is var (move, updated)
                && await stored.TryReplaceAsync(experiment.Store, updated)
            )
            {
                // The report warns of late files, which no commit announces.
                if (!LateWarnings(updated).SequenceEqual(LateWarnings(journal)))
                {
                    await Report.TryWriteAsync(experiment);
                }

                return move;
            }
        }

        return new NextMove(Finished: true);
    }

    /// <summary>
    /// Shows a failed cycle in the status. Storage itself may be what fails, and the log must still say so.
    /// </summary>
    private async Task NoteAsync(Cycle cycle, string failure)
    {
        watchdog.Log(cycle.Experiment, cycle.Failures, failure);
        if (await storage.TryOpenAsync(cycle.Experiment) is { } experiment)
        {
            await Watchdog.NoteAsync(experiment, failure, noted => Math.Max(noted, cycle.Failures));
        }
    }

    private static IEnumerable<Warning> LateWarnings(Journal journal) => LateFiles.Warn(journal.Status?.Ignored ?? []);

    /// <summary>Tells the webhook, and then removes everything. No step of this experiment runs meanwhile.</summary>
    private async Task<NextMove> DeleteAsync(Experiment experiment, Journal journal)
    {
        var before =
            journal.Version == experiment.Manifest.Version
                ? journal.Delivery
                : new Delivery(journal.Delivery.Done, Gone: journal.Delivery.Gone);
        var delivery = await webhook.DeliverAsync(experiment, before);
        if (
            delivery is { RetryAt: { } retryAt, Failures: < TriesBeforeDeleting }
            && retryAt < clock.GetUtcNow() + Webhook.Patience
        )
        {
            await journal.TryReplaceAsync(
                experiment.Store,
                new Journal { Version = experiment.Manifest.Version, Delivery = delivery }
            );
            return new NextMove(WakeAt: retryAt);
        }

        await storage.Inbox(experiment.Id).DeleteFolderAsync("");
        foreach (var folder in (string[])[Layout.Keys, Layout.Results, Layout.News])
        {
            await experiment.Store.DeleteFolderAsync(folder);
        }

        await Deletion.PurgeAsync(experiment.Store);
        return new NextMove(Finished: true);
    }

    /// <summary>What to do next, and the journal to store. Null when the last stage had to open again.</summary>
    private async Task<(NextMove, Journal)?> LookAsync(Experiment experiment, Journal journal)
    {
        var now = clock.GetUtcNow();
        var hasTablesDue = StoredTables.AreDue(experiment.Manifest, journal);
        if (hasTablesDue && journal.TablesProblem is null)
        {
            // The next stage would take the place of the news that are still being written.
            return (new NextMove(WakeAt: now), journal);
        }

        var worker = new InboxWorker(
            storage.InboxOf(experiment.Id),
            refusal => telemetry.Refused(experiment.Id, refusal.Files.Length, refusal.Reason),
            options.SmallRows
        );
        var title = $"examining the files of stage {experiment.Manifest.Stage}";
        var finding = await worker.LookAsync(experiment, journal, (name, work) =>
            watchdog.RunAsync(experiment, name, title, token => work(storage.Store(experiment.Id, token)))
        );
        if (finding is not var (next, attempt, until))
        {
            return null;
        }

        // Nothing is failing once the stage waits for its collector again.
        next = next with { Setback = attempt is null ? null : next.Setback };
        var sendAt = next.Delivery.RetryAt ?? (next.Delivery.Waiting.Length > 0 ? now : null);
        var move = new NextMove(
            attempt,
            new[] { until, sendAt }.Min(),
            Finished: !experiment.IsCollecting && sendAt is null
        );
        return (move, next with { Status = next.WithProblems(next.Status!) });
    }
}
