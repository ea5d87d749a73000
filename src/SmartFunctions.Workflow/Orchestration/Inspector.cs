using SmartFunctions.Core;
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
internal sealed class Inspector(
    ExperimentStorage storage,
    WorkflowOptions options,
    Webhook webhook,
    Telemetry telemetry
)
{
    public async Task<NextMove> InspectAsync(Cycle cycle)
    {
        if (cycle.Failure is { } failure)
        {
            telemetry.Failed(cycle.Experiment, failure);
        }

        if (await storage.TryOpenAsync(cycle.Experiment) is not { } experiment)
        {
            return new NextMove(Finished: true);
        }

        var stored = await Journal.ReadAsync(experiment.Store);
        var journal =
            stored.Version == experiment.Manifest.Version() ? stored : await FollowUpAsync(experiment, stored);
        journal = journal with { Delivery = await webhook.DeliverAsync(experiment, journal.Delivery) };

        var listing = await storage.Inbox(experiment.Id).ListAsync("");
        var attempt = experiment.IsCollecting
            ? await Scratch.SealedAsync(experiment.Store, experiment.Manifest.Stage)
            : null;
        var now = DateTimeOffset.UtcNow;
        if (attempt is null)
        {
            (attempt, journal) = await TryStartAsync(
                experiment,
                new StageInbox(experiment, listing, journal.Refusals),
                journal,
                now
            );
        }

        var inbox = new StageInbox(experiment, listing, journal.Refusals);
        var ruling = inbox.Rule(now);
        var waitingFor = attempt is null
            ? ruling.WaitingFor
            : $"stage {attempt.Stage} to finish closing{(cycle.Failure is null ? "" : $". The last try failed: {cycle.Failure}")}";
        FileNote[] refused =
        [
            .. inbox.Refusals.SelectMany(refusal =>
                refusal.Files.Take(20).Select(file => new FileNote(file.Path, refusal.Reason))
            ),
        ];
        journal = journal with
        {
            Refusals = inbox.Refusals,
            Status = new InboxStatus(
                waitingFor,
                refused,
                StageInbox.Ignored(experiment, await experiment.ProgressAsync(), listing)
            )
            {
                Webhook = journal.Delivery.Problem,
            },
        };
        if (!Json.Write(journal).SequenceEqual(Json.Write(stored)))
        {
            await journal.WriteAsync(experiment.Store);
        }

        return new NextMove(
            attempt,
            new[] { ruling.Until, journal.Delivery.RetryAt }.Min(),
            Finished: !experiment.IsCollecting && journal.Delivery.RetryAt is null
        );
    }

    /// <summary>Adds a refusal of the file that the error names, or of all the files when it names none.</summary>
    public Journal Refuse(
        Experiment experiment,
        Journal journal,
        StoredFile[] files,
        InputException error,
        string[] known,
        bool firm
    )
    {
        var atFault = Array.FindAll(files, file => error.File is null || file.Path == error.File);
        telemetry.Refused(experiment.Id, atFault.Length, error.Message);
        return journal with
        {
            Refusals =
            [
                .. journal.Refusals.Where(old => !atFault.Any(old.Names)),
                new Refusal(atFault, error.Message, known, firm),
            ],
        };
    }

    private static async Task<Journal> FollowUpAsync(Experiment experiment, Journal journal)
    {
        await Task.WhenAll(
            Report.WriteAsync(experiment),
            experiment.Store.DeleteFolderAsync(
                experiment.IsCollecting ? Scratch.Folder(experiment.Manifest.ClosedStages) : Layout.Work
            )
        );
        return new Journal { Version = experiment.Manifest.Version(), Delivery = journal.Delivery };
    }

    private async Task<(Attempt?, Journal)> TryStartAsync(
        Experiment experiment,
        StageInbox inbox,
        Journal journal,
        DateTimeOffset now
    )
    {
        var readiness = inbox.Rule(now).Readiness;
        var needsEveryUnit = readiness == Readiness.IfCovered;
        var id = Planner.IdOf(inbox.Files, needsEveryUnit);
        if (inbox.IsBlocked || inbox.Files.Length == 0 || (readiness != Readiness.Close && id == journal.NotEnough))
        {
            return (null, journal);
        }

        var planner = new Planner(experiment, storage.Opener(experiment.Id), options.SmallRows);
        var known = Array.ConvertAll(inbox.Arrived, file => file.Path);
        var firm = inbox.IsFirm;
        try
        {
            // Files are examined as they arrive, so that a bad one shows long before its stage would close.
            var outlines = planner.Examine(inbox.Files);
            if (
                readiness == Readiness.Wait
                || (
                    needsEveryUnit
                    && outlines.All(outline => outline.KnowsRows)
                    && outlines.Sum(outline => outline.Groups.Sum()) < experiment.Manifest.Counts.Active
                )
            )
            {
                return (null, journal with { NotEnough = id });
            }

            Warning[] setAside =
            [
                .. inbox.Refusals.Select(refusal => new Warning(
                    "file-set-aside",
                    $"A refused file was left out, because another arrived after it. {refusal.Reason}"
                )),
            ];
            var (attempt, duplicates) = await planner.PlanAsync(
                inbox.Files,
                outlines,
                new Occasion(needsEveryUnit, firm, known, setAside)
            );
            return (
                attempt,
                attempt is not null
                    ? journal
                    : Refuse(
                        experiment,
                        journal,
                        inbox.Files,
                        new InputException(string.Join(' ', duplicates.Select(warning => warning.Message))),
                        known,
                        firm: true
                    )
            );
        }
        catch (InputException error)
        {
            return (null, Refuse(experiment, journal, inbox.Files, error, known, firm));
        }
    }
}
