using SmartFunctions.Experiments;
using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.Corrections;
using SmartFunctions.Experiments.Pipeline;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Reports;

namespace SmartFunctions.Workflow.Orchestration;

/// <summary>
/// The activity that starts each cycle. It follows up the last commit, and then applies the closing rule to the inbox.
/// </summary>
internal sealed class Inspector(
    ExperimentStorage storage,
    StageStarter starter,
    Webhook webhook,
    Watchdog watchdog,
    Telemetry telemetry,
    TimeProvider clock
)
{
    /// <summary>Keeps the status short when a batch of many parts is refused as a whole.</summary>
    private const int MostNotesPerRefusal = 20;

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

            var journal = await FollowUpAsync(experiment, stored);
            delivery = await webhook.DeliverAsync(experiment, delivery ?? journal.Delivery);
            var (move, updated) = await ApplyRuleAsync(experiment, journal with { Delivery = delivery }, cycle.Failure);
            if (await stored.TryReplaceAsync(experiment.Store, updated))
            {
                // The report warns of late files, which no commit announces.
                if (
                    !UnusedFiles
                        .Warn(updated.Status!.Ignored)
                        .SequenceEqual(UnusedFiles.Warn(journal.Status?.Ignored ?? []))
                )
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

    private static string Closing(Attempt attempt, string? failure) =>
        $"stage {attempt.Stage} to finish closing{(failure is null ? "" : $". The last try failed: {failure}")}";

    private static IEnumerable<FileNote> Notes(Refusal refusal) =>
        refusal.Files.Take(MostNotesPerRefusal).Select(file => new FileNote(file.Path, refusal.Reason, refusal.Code));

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
        await experiment.Store.DeleteFolderAsync(Layout.Keys);
        await Deletion.PurgeAsync(experiment.Store);
        return new NextMove(Finished: true);
    }

    /// <summary>After a commit, clears the scratch, starts a new journal and draws the report.</summary>
    private async Task<Journal> FollowUpAsync(Experiment experiment, Journal journal)
    {
        var isCurrent = journal.Version == experiment.Manifest.Version;
        if (isCurrent && journal.ReportProblem is null)
        {
            return journal;
        }

        if (!isCurrent)
        {
            await Scratch.ClearSpentAsync(experiment.Store, experiment.Manifest);
            journal = new Journal
            {
                Version = experiment.Manifest.Version,
                Delivery = journal.Delivery,
                Setback = journal.Setback,
            };
        }

        var problem = await Report.TryWriteAsync(experiment);
        if (problem is not null)
        {
            telemetry.Failed(experiment.Id, $"the report could not be drawn: {problem}");
        }

        return journal with
        {
            ReportProblem = problem,
        };
    }

    /// <summary>
    /// Resumes a sealed attempt or starts a new one, and says in the journal what the stage waits for.
    /// </summary>
    private async Task<(NextMove, Journal)> ApplyRuleAsync(Experiment experiment, Journal journal, string? failure)
    {
        var listing = await storage.ListInboxAsync(experiment);
        if (listing is { BareMarker: { } marker, Request: { } request } && experiment.IsCollecting)
        {
            // Its time could not tell later that one of its files has gone.
            await request.WriteAsync(storage.Inbox(experiment.Id), experiment.Manifest.Stage, new(ETag: marker.ETag));
        }

        var seal = experiment.IsCollecting
            ? await Seal.TryReadAsync(experiment.Store, experiment.Manifest.Stage, experiment.Manifest.Revision())
            : null;
        var now = clock.GetUtcNow();
        var start = seal is null
            ? await starter.TryStartAsync(
                experiment,
                new StageInbox(experiment, listing.Current, journal.Refusals, listing.Request),
                journal,
                now
            )
            : new Start(journal, seal.Attempt);

        // Starting may have refused a file, which changes what the stage waits for.
        var inbox = new StageInbox(experiment, listing.Current, start.Journal.Refusals, listing.Request);
        var ruling = inbox.Rule(now);
        var status = new InboxStatus(
            WaitingFor: start.Attempt is null ? ruling.WaitingFor : Closing(start.Attempt, failure),
            Refused: listing.Unreadable is { } table ? [table] : [.. inbox.Refusals.SelectMany(Notes)],
            Ignored: UnusedFiles.In(listing, experiment, await experiment.ProgressAsync())
        )
        {
            Webhook = journal.Delivery.Problem,
            Report = journal.ReportProblem,
        };
        var retryAt = journal.Delivery.RetryAt;
        var wakeAt = new[] { ruling.Until, retryAt }.Min();
        var move = new NextMove(start.Attempt, wakeAt, Finished: !experiment.IsCollecting && retryAt is null);

        // Nothing is failing once the stage waits for its collector again.
        var setback = start.Attempt is null ? null : journal.Setback;
        return (move, start.Journal with { Refusals = inbox.Refusals, Status = status, Setback = setback });
    }
}
