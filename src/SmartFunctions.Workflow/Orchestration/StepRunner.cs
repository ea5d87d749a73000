using Azure;
using SmartFunctions.Core;
using SmartFunctions.Core.Engine;
using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.Pipeline;

namespace SmartFunctions.Workflow.Orchestration;

/// <summary>
/// The activity that runs the steps of a stage. Bad input is recorded and ends the attempt; any other failure is
/// thrown, to be tried again.
/// </summary>
internal sealed class StepRunner(ExperimentStorage storage, Watchdog watchdog, Telemetry telemetry, TimeProvider clock)
{
    public async Task<bool> RunAsync(StepRequest request)
    {
        var (attempt, _, step, index) = request;
        var title = step is null ? $"closing stage {attempt.Stage}" : $"step {step} {index} of stage {attempt.Stage}";
        return await storage.TryOpenAsync(attempt.Experiment, evenIfDamaged: true) is { IsCollecting: true } experiment
            && await watchdog.RunAsync(experiment, $"{attempt.Id}-{step}-{index}", title, token =>
                RunAsync(request, token)
            );
    }

    private async Task<bool> RunAsync(StepRequest request, CancellationToken abandoned)
    {
        var id = request.Attempt.Experiment;
        if (
            await storage.TryOpenAsync(storage.Store(id, abandoned), id) is not { } experiment
            || await StageRun.OpenAsync(experiment, request.Attempt, storage.Opener(id)) is not { } run
        )
        {
            return false;
        }

        // Once a part is refused, the others need not be read.
        if (request is { Step: Step.Route, Index: > 0 } && await IsRefusedAsync(run))
        {
            return false;
        }

        var last = request.Step;
        try
        {
            var goesOn = request.Step is { } step
                ? await run.RunAsync(step, request.Index)
                : await run.RunAllAsync(done => last = done);
            telemetry.Ran(id, request.Attempt.Stage, last!.Value, request.Index);
            if (goesOn && last == Step.Commit)
            {
                telemetry.Committed((await storage.TryOpenAsync(id))!.Manifest, clock.GetUtcNow() - request.StartedAt);
            }
            else if (!goesOn && last is Step.Gather or Step.Fit)
            {
                await NoteAsync(run, journal => journal with { NotEnough = request.Attempt.Id });
            }

            return goesOn;
        }
        catch (InputException error)
        {
            var refusal = Refusal.Of(error, run.Plan.Files, run.Plan.Occasion);
            telemetry.Refused(id, refusal.Files.Length, refusal.Reason);
            await NoteAsync(run, journal => journal.With(refusal));
            return false;
        }
        catch (RequestFailedException error) when (error.Status is 404 or 412)
        {
            // An input file was replaced or deleted after it was frozen. The next inspection freezes what is there now.
            return false;
        }
        catch (FileNotFoundException)
        {
            // A step that is run twice may find that its stage has committed, and its scratch is gone.
            if (await run.IsStillCurrentAsync())
            {
                throw;
            }

            return false;
        }
    }

    private static Task NoteAsync(StageRun run, Func<Journal, Journal> change) =>
        Journal.UpdateAsync(run.Store, journal =>
            journal.Version == run.Experiment.Manifest.Version ? change(journal) : journal
        );

    private static async Task<bool> IsRefusedAsync(StageRun run)
    {
        var journal = await Journal.ReadAsync(run.Store);
        return journal.Version == run.Experiment.Manifest.Version
            && journal.Refusals.Any(refusal =>
                refusal.Code != RefusalCode.LikelyMistake
                && run.Plan.Files.Any(refusal.Names)
                && refusal.Known.SequenceEqual(run.Plan.Occasion.Known)
            );
    }
}
