using Azure;
using SmartFunctions.Core.Engine;
using SmartFunctions.Experiments.Intake;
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

        var worker = new InboxWorker(storage.InboxOf(id), refusal =>
            telemetry.Refused(id, refusal.Files.Length, refusal.Reason)
        );
        try
        {
            if (await worker.RunAsync(run, request.Step, request.Index) is not var (last, goesOn))
            {
                return false;
            }

            telemetry.Ran(id, request.Attempt.Stage, last, request.Index);
            if (goesOn && last == Step.Commit)
            {
                telemetry.Committed((await storage.TryOpenAsync(id))!.Manifest, clock.GetUtcNow() - request.StartedAt);
            }

            return goesOn;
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
}
