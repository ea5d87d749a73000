using Microsoft.Azure.Functions.Worker;
using Microsoft.DurableTask;
using SmartFunctions.Workflow.Orchestration;

namespace SmartFunctions.App;

/// <summary>The orchestrator and its two activities.</summary>
internal sealed class DurableFunctions(Inspector inspector, StepRunner steps)
{
    [Function(ExperimentOrchestrator.Name)]
    public static Task Orchestrate([OrchestrationTrigger] TaskOrchestrationContext context) =>
        new ExperimentOrchestrator().RunAsync(context, context.GetInput<Cycle>()!);

    [Function(ExperimentOrchestrator.InspectActivity)]
    public Task<NextMove> Inspect([ActivityTrigger] Cycle cycle) => inspector.InspectAsync(cycle);

    [Function(ExperimentOrchestrator.StepActivity)]
    public Task<bool> RunStep([ActivityTrigger] StepRequest request) => steps.RunAsync(request);
}
