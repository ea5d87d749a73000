using SmartFunctions.Experiments;
using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.Pipeline;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Reports;

namespace SmartFunctions.Workflow.Orchestration;

/// <summary>
/// The activity that starts each cycle. It follows up the last commit, and then applies the closing rule to the inbox.
/// </summary>
internal sealed class Inspector(ExperimentStorage storage, StageStarter starter, Webhook webhook, Telemetry telemetry)
{
    /// <summary>Keeps the status short when a batch of many parts is refused as a whole.</summary>
    private const int MostNotesPerRefusal = 20;

    public async Task<NextMove> InspectAsync(Cycle cycle)
    {
        if (cycle.Failure is { } failure)
        {
            telemetry.Failed(cycle.Experiment, failure);
        }

        // A step of an earlier attempt may write the journal meanwhile. The inspection then starts again from that.
        Delivery? delivery = null;
        while (await storage.TryOpenAsync(cycle.Experiment) is { } experiment)
        {
            var stored = await Journal.ReadAsync(experiment.Store);
            var journal = await FollowUpAsync(experiment, stored);
            delivery = await webhook.DeliverAsync(experiment, delivery ?? journal.Delivery);
            var (move, updated) = await ApplyRuleAsync(experiment, journal with { Delivery = delivery }, cycle.Failure);
            if (await stored.TryReplaceAsync(experiment.Store, updated))
            {
                return move;
            }
        }

        return new NextMove(Finished: true);
    }

    private static string Closing(Attempt attempt, string? failure) =>
        $"stage {attempt.Stage} to finish closing{(failure is null ? "" : $". The last try failed: {failure}")}";

    private static IEnumerable<FileNote> Notes(Refusal refusal) =>
        refusal.Files.Take(MostNotesPerRefusal).Select(file => new FileNote(file.Path, refusal.Reason, refusal.Code));

    /// <summary>After a commit, clears the scratch, starts a new journal and draws the report.</summary>
    private async Task<Journal> FollowUpAsync(Experiment experiment, Journal journal)
    {
        var isCurrent = journal.Version == experiment.Manifest.Version();
        if (isCurrent && journal.ReportProblem is null)
        {
            return journal;
        }

        if (!isCurrent)
        {
            var spent = experiment.IsCollecting ? Scratch.Folder(experiment.Manifest.ClosedStages) : Layout.Work;
            await experiment.Store.DeleteFolderAsync(spent);
            journal = new Journal { Version = experiment.Manifest.Version(), Delivery = journal.Delivery };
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

    /// <summary>Resumes a sealed attempt or starts a new one, and says in the journal what the stage waits for.</summary>
    private async Task<(NextMove, Journal)> ApplyRuleAsync(Experiment experiment, Journal journal, string? failure)
    {
        var listing = await storage.Inbox(experiment.Id).ListAsync("");
        var seal = experiment.IsCollecting
            ? await Seal.TryReadAsync(experiment.Store, experiment.Manifest.Stage)
            : null;
        var now = DateTimeOffset.UtcNow;
        var start = seal is null
            ? await starter.TryStartAsync(
                experiment,
                new StageInbox(experiment, listing, journal.Refusals),
                journal,
                now
            )
            : new Start(journal, seal.Attempt);

        // Starting may have refused a file, which changes what the stage waits for.
        var inbox = new StageInbox(experiment, listing, start.Journal.Refusals);
        var ruling = inbox.Rule(now);
        var status = new InboxStatus(
            WaitingFor: start.Attempt is null ? ruling.WaitingFor : Closing(start.Attempt, failure),
            Refused: [.. inbox.Refusals.SelectMany(Notes)],
            Ignored: UnusedFiles.In(listing, experiment, await experiment.ProgressAsync())
        )
        {
            Webhook = journal.Delivery.Problem,
            Report = journal.ReportProblem,
        };
        var retryAt = journal.Delivery.RetryAt;
        var wakeAt = new[] { ruling.Until, retryAt }.Min();
        var move = new NextMove(start.Attempt, wakeAt, Finished: !experiment.IsCollecting && retryAt is null);
        return (move, start.Journal with { Refusals = inbox.Refusals, Status = status });
    }
}
