using SmartFunctions.Core;
using SmartFunctions.Experiments;
using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.Pipeline;
using SmartFunctions.Inputs;

namespace SmartFunctions.Workflow.Orchestration;

/// <summary>The journal with what was found out about a stage's files, and an attempt if they may close it.</summary>
internal sealed record Start(Journal Journal, Attempt? Attempt = null);

/// <summary>Examines the files in a stage's inbox, and plans an attempt when the closing rule allows one.</summary>
internal sealed class StageStarter(
    ExperimentStorage storage,
    WorkflowOptions options,
    Watchdog watchdog,
    Telemetry telemetry
)
{
    public async Task<Start> TryStartAsync(Experiment experiment, StageInbox inbox, Journal journal, DateTimeOffset now)
    {
        var readiness = inbox.Rule(now).Readiness;
        var id = Planner.IdOf(inbox.Files, inbox.Occasion(needsEveryUnit: readiness == Readiness.IfCovered));
        var isKnownShort = readiness != Readiness.Close && id == journal.NotEnough;
        if (inbox.IsBlocked || inbox.Files.Length == 0 || isKnownShort)
        {
            return new Start(journal);
        }

        var title = $"examining the files of stage {experiment.Manifest.Stage}";
        return await watchdog.RunAsync(experiment, id, title, token =>
            PlanAsync(experiment, inbox, journal, readiness, token)
        ) ?? new Start(journal);
    }

    private async Task<Start> PlanAsync(
        Experiment experiment,
        StageInbox inbox,
        Journal journal,
        Readiness readiness,
        CancellationToken abandoned
    )
    {
        var occasion = inbox.Occasion(needsEveryUnit: readiness == Readiness.IfCovered);
        var planner = new Planner(experiment, storage.Opener(experiment.Id), options.SmallRows);
        try
        {
            // Files are examined as they arrive, so that a bad one shows long before its stage would close.
            var outlines = planner.Examine(inbox.Files);
            if (readiness == Readiness.Wait || (occasion.NeedsEveryUnit && HasTooFewRows(experiment, outlines)))
            {
                return new Start(journal with { NotEnough = Planner.IdOf(inbox.Files, occasion) });
            }

            journal = journal with { Hashes = planner.Hash(inbox.Files, journal.Hashes) };
            var (planned, duplicates) = await planner.PlanAsync(inbox.Files, outlines, journal.Hashes, occasion);
            if (planned is null)
            {
                var reason = string.Join(' ', duplicates.Select(warning => warning.Message));
                var error = new InputException(reason) { Code = RefusalCode.DuplicateFile };
                return Refuse(error, occasion with { Firm = true });
            }

            var scratch = new Scratch(storage.Store(experiment.Id, abandoned), planned.Attempt);
            await scratch.ShareAsync(Slots.Plan.Name, Slots.Plan.ToPieces(planned.Plan));
            return new Start(journal, planned.Attempt);
        }
        catch (InputException error)
        {
            return Refuse(error, occasion);
        }

        Start Refuse(InputException error, Occasion when)
        {
            var refusal = Refusal.Of(error, inbox.Files, when);
            telemetry.Refused(experiment.Id, refusal.Files.Length, refusal.Reason);
            return new Start(journal.With(refusal));
        }
    }

    private static bool HasTooFewRows(Experiment experiment, Outline[] outlines) =>
        outlines.All(outline => outline.KnowsRows)
        && outlines.Sum(outline => outline.Groups.Sum()) < experiment.Manifest.Counts.Active;
}
