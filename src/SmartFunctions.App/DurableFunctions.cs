using Microsoft.Azure.Functions.Worker;
using Microsoft.DurableTask;
using SmartFunctions.Workflow.Orchestration;

namespace SmartFunctions.App;

/// <summary>The two orchestrators and their activities.</summary>
internal sealed class DurableFunctions(Inspector inspector, StepRunner steps, Downloads downloads)
{
    [Function(ExperimentOrchestrator.Name)]
    public static Task Orchestrate([OrchestrationTrigger] TaskOrchestrationContext context) =>
        new ExperimentOrchestrator().RunAsync(context, context.GetInput<Cycle>()!);

    [Function(ExperimentOrchestrator.InspectActivity)]
    public Task<NextMove> Inspect([ActivityTrigger] Cycle cycle) => inspector.InspectAsync(cycle);

    [Function(ExperimentOrchestrator.StepActivity)]
    public Task<bool> RunStep([ActivityTrigger] StepRequest request) => steps.RunAsync(request);

    [Function(DownloadOrchestrator.Name)]
    public static Task OrchestrateDownload([OrchestrationTrigger] TaskOrchestrationContext context) =>
        new DownloadOrchestrator().RunAsync(context, context.GetInput<Download>()!);

    [Function(DownloadOrchestrator.Activity)]
    public Task<bool> WriteDownload([ActivityTrigger] DownloadStep step) => downloads.WriteAsync(step);
}
