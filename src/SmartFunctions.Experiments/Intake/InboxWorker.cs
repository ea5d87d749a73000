using SmartFunctions.Core;
using SmartFunctions.Core.Engine;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.Corrections;
using SmartFunctions.Experiments.Pipeline;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Inputs;

namespace SmartFunctions.Experiments.Intake;

/// <summary>What one look at an inbox has found.</summary>
/// <param name="Journal">The journal to store.</param>
/// <param name="Attempt">The attempt to run, if the stage may close.</param>
/// <param name="WakeAt">When to look again, even if nothing comes.</param>
internal sealed record Finding(Journal Journal, Attempt? Attempt = null, DateTimeOffset? WakeAt = null);

/// <summary>
/// Runs work that reads users' files, and so may take its worker down. The work writes through the store that it is
/// given. Null when the experiment has moved on.
/// </summary>
internal delegate Task<Finding?> Guard(string name, Func<IStore, Task<Finding>> work);

/// <summary>Does what the state of an inbox calls for, whatever hosts it.</summary>
/// <param name="inbox">The inbox.</param>
/// <param name="onRefusal">Learns of each new refusal.</param>
/// <param name="smallRows">See <see cref="Planner.SmallRows"/>.</param>
internal sealed class InboxWorker(Inbox inbox, Action<Refusal> onRefusal, long smallRows = Planner.SmallRows)
{
    /// <summary>
    /// Resumes a sealed attempt or plans a new one, and says in the journal where the stage stands. Null when the last
    /// stage had to open again instead.
    /// </summary>
    public async Task<Finding?> LookAsync(Experiment experiment, Journal journal, Guard guard)
    {
        var manifest = experiment.Manifest;
        var view = await inbox.LookAsync(experiment, journal);
        if (view.Late.Reopens is { } file)
        {
            await new Reclosing(file).TryAsync(experiment, inbox.Store);
            return null;
        }

        if (view.Listing.UnpinnedMarker is { } marker)
        {
            // Its time could not tell later that one of its files has gone.
            await inbox.Store.WriteAsync(
                marker.Path,
                Json.Write(view.Listing.Requests[manifest.Stage]),
                new(ETag: marker.ETag)
            );
        }

        var now = experiment.Clock.GetUtcNow();
        var seal = experiment.IsCollecting
            ? await Seal.TryReadAsync(experiment.Store, manifest.Stage, manifest.Revision())
            : null;
        var start = seal is null
            ? await StartAsync(view.Stage, journal, now, guard)
            : new Finding(journal, seal.Attempt);

        // Starting may have refused a file, which changes where the stage stands.
        var stage = new StageInbox(experiment, view.Listing, start.Journal.Refusals, view.Late.Hold);
        var status = (view with { Stage = stage }).Status(now);
        var next = start.Journal with { Refusals = stage.Refusals, Status = status, LateHashes = view.Late.Hashes };
        var wakeAt = new[] { stage.Rule(now).Until, stage.DueAt() > now ? stage.DueAt() : null }.Min();
        return new(Notices.Raise(experiment, next, start.Journal.Refusals), start.Attempt, wakeAt);
    }

    /// <summary>
    /// Runs one step of an attempt, or all of a small one. Bad input is recorded, and ends the attempt.
    /// </summary>
    /// <returns>The last step that ran, and whether the attempt goes on. Null if none did.</returns>
    public async Task<(Step Last, bool GoesOn)?> RunAsync(StageRun run, Step? step = null, int index = 0)
    {
        var experiment = run.Experiment;

        // Once a part is refused, the others need not be read.
        if (step == Step.Route && index > 0 && await IsRefusedAsync(run))
        {
            return null;
        }

        run = run with
        {
            IsWanted = async () =>
                (await inbox.OpenStageAsync(experiment, await Journal.ReadAsync(experiment))).StandsBy(run.Plan),
        };
        var last = step ?? Step.Route;
        try
        {
            var goesOn = step is null ? await run.RunAllAsync(done => last = done) : await run.RunAsync(last, index);
            if (!goesOn && last is Step.Gather or Step.Fit)
            {
                await NoteAsync(experiment, journal => journal with { NotEnough = run.Attempt.Id });
            }

            return (last, goesOn);
        }
        catch (InputException error)
        {
            var refusal = Refusal.Of(error, run.Plan.Files, run.Plan.Occasion);
            onRefusal(refusal);
            await NoteAsync(experiment, journal => journal.With(refusal));
            return null;
        }
    }

    private static async Task<bool> IsRefusedAsync(StageRun run)
    {
        var batch = Refusal.IdOf(run.Plan.Files, run.Plan.Occasion);
        return (await Journal.ReadAsync(run.Experiment)).Refusals.Any(refusal => refusal.Batch == batch);
    }

    private static Task NoteAsync(Experiment experiment, Func<Journal, Journal> change) =>
        Journal.UpdateAsync(experiment.Store, journal =>
            journal.Version == experiment.Manifest.Version ? change(journal) : journal
        );

    private static bool HasTooFewRows(Experiment experiment, Outline[] outlines) =>
        outlines.All(outline => outline.KnowsRows)
        && outlines.Sum(outline => outline.Groups.Sum()) < experiment.Manifest.Counts.Active;

    private async Task<Finding> StartAsync(StageInbox stage, Journal journal, DateTimeOffset now, Guard guard)
    {
        var ruling = stage.Rule(now);
        var isWhole = ruling.State == InboxState.Closing;
        var occasion = stage.Occasion(needsEveryUnit: ruling.ClosesIfCovered);
        var id = Planner.IdOf(stage.Files, occasion);
        var isStuck = stage.Hold is not null || stage.Blocking is not null || stage.Files.Length == 0;
        return isStuck || (!isWhole && id == journal.NotEnough)
            ? new(journal)
            : await guard(id, store => PlanAsync(stage, journal, occasion, isWhole || ruling.ClosesIfCovered, store))
                ?? new(journal);
    }

    private async Task<Finding> PlanAsync(
        StageInbox stage,
        Journal journal,
        Occasion occasion,
        bool mayClose,
        IStore store
    )
    {
        var planner = new Planner(stage.Experiment, inbox.Open, smallRows);
        try
        {
            // Files are examined as they arrive, so that a bad one shows long before its stage would close.
            var outlines = planner.Examine(stage.Files);
            if (!mayClose || (occasion.NeedsEveryUnit && HasTooFewRows(stage.Experiment, outlines)))
            {
                return new(journal with { NotEnough = Planner.IdOf(stage.Files, occasion) });
            }

            if (!occasion.NeedsEveryUnit)
            {
                StandIns.Check(stage, inbox.Open);
            }

            journal = journal with { Hashes = planner.Hash(stage.Files, journal.Hashes) };
            var (planned, duplicates) = await planner.PlanAsync(stage.Files, outlines, journal.Hashes, occasion);
            if (planned is null)
            {
                var reason = string.Join(' ', duplicates.Select(warning => warning.Message));
                return Refuse(new(reason) { Code = RefusalCode.DuplicateFile }, occasion with { Firm = true });
            }

            await new Scratch(store, planned.Attempt).ShareAsync(Slots.Plan.Name, Slots.Plan.ToPieces(planned.Plan));
            return new(journal, planned.Attempt);
        }
        catch (InputException error)
        {
            return Refuse(error, occasion);
        }

        Finding Refuse(InputException error, Occasion when)
        {
            var refusal = Refusal.Of(error, stage.Files, when);
            onRefusal(refusal);
            return new(journal.With(refusal));
        }
    }
}
