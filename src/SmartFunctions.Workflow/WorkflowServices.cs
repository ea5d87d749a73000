using Azure.Storage.Blobs;
using Azure.Storage.Queues;
using Microsoft.Extensions.DependencyInjection;
using SmartFunctions.Workflow.Orchestration;

namespace SmartFunctions.Workflow;

/// <summary>The services that the Functions app and <c>smart serve</c> share.</summary>
internal static class WorkflowServices
{
    public static IServiceCollection AddWorkflow(
        this IServiceCollection services,
        BlobServiceClient account,
        QueueServiceClient queues,
        WorkflowOptions options,
        TimeProvider clock
    ) =>
        services
            .AddSingleton(clock)
            .AddSingleton(new ExperimentStorage(account, clock))
            .AddSingleton(queues.GetQueueClient(Triggers.Wakeups.CloseQueue))
            .AddSingleton(options)
            .AddSingleton<Telemetry>()
            .AddSingleton<Webhook>()
            .AddSingleton<Watchdog>()
            .AddSingleton<Inspector>()
            .AddSingleton<Downloads>()
            .AddSingleton<FollowUp>()
            .AddSingleton<StepRunner>()
            .AddSingleton<Triggers.Wakeups>();
}
