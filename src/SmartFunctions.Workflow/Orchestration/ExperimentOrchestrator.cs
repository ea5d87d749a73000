using Microsoft.DurableTask;
using SmartFunctions.Core.Engine;
using SmartFunctions.Experiments.Pipeline;

namespace SmartFunctions.Workflow.Orchestration;

/// <summary>The input of one cycle, with the failures in a row that came before it.</summary>
internal sealed record Cycle(string Experiment, int Failures = 0, string? Failure = null);

/// <summary>What an inspection found: a stage to close, or a reason to wait, or that nothing is left to do.</summary>
internal sealed record NextMove(Attempt? Attempt = null, DateTimeOffset? WakeAt = null, bool Finished = false);

/// <summary>One step of an attempt, or all of a small one.</summary>
internal sealed record StepRequest(Attempt Attempt, DateTimeOffset StartedAt, Step? Step = null, int Index = 0);

/// <summary>
/// One orchestration per experiment. Each cycle asks storage what to do, does it, and continues as new, so the history
/// never holds more than one stage. Events carry nothing: one that is lost, doubled or late costs only time.
/// </summary>
/// <remarks>The Durable Task analyzers know an orchestrator by its base class.</remarks>
internal sealed class ExperimentOrchestrator : TaskOrchestrator<Cycle, bool>
{
    /// <summary>Running instances replay through new code, so a change to the calls below needs a new name.</summary>
    public const string Name = "ExperimentV1";

    public const string InspectActivity = "Inspect";
    public const string StepActivity = "RunStep";
    public const string WakeEvent = "wake";

    private static readonly TaskOptions Retries = TaskOptions.FromRetryPolicy(
        new RetryPolicy(3, TimeSpan.FromSeconds(1), backoffCoefficient: 2)
    );

    public override async Task<bool> RunAsync(TaskOrchestrationContext context, Cycle input)
    {
        var cycle = input;

        // Listening starts before the inspection, so a file that arrives after its listing still ends the wait.
        var woken = context.WaitForExternalEvent<string>(WakeEvent);
        try
        {
            var next = await context.CallActivityAsync<NextMove>(InspectActivity, cycle);
            if (next.Finished)
            {
                return true;
            }

            await (
                next.Attempt is { } attempt
                    ? CloseAsync(context, attempt)
                    : WaitAsync(context, woken, next.WakeAt?.UtcDateTime)
            );
            cycle = new Cycle(cycle.Experiment);
        }
        catch (TaskFailedException failure)
        {
            var message = failure.FailureDetails.ErrorMessage.Split('\n')[0];
            cycle = new Cycle(cycle.Experiment, cycle.Failures + 1, message[..Math.Min(message.Length, 300)]);
            await WaitAsync(
                context,
                woken,
                context.CurrentUtcDateTime.AddSeconds(Math.Min(Math.Pow(2, cycle.Failures - 2), 300))
            );
        }

        context.ContinueAsNew(cycle, preserveUnprocessedEvents: false);
        return false;
    }

    private static Task<bool> CloseAsync(TaskOrchestrationContext context, Attempt attempt)
    {
        var request = new StepRequest(attempt, context.CurrentUtcDateTime);
        return attempt.Small
            ? context.CallActivityAsync<bool>(StepActivity, request)
            : StageFlow.RunAsync(attempt.Shape(), (step, index) =>
                context.CallActivityAsync<bool>(StepActivity, request with { Step = step, Index = index }, Retries)
            );
    }

    private static async Task WaitAsync(TaskOrchestrationContext context, Task woken, DateTime? until)
    {
        using var timer = new CancellationTokenSource();
        await (until is { } moment ? Task.WhenAny(woken, context.CreateTimer(moment, timer.Token)) : woken);

        // CancelAsync would leave the orchestration's thread.
        timer.Cancel();
    }
}
