using Microsoft.DurableTask;
using Microsoft.DurableTask.Client;
using SmartFunctions.Workflow.Orchestration;

namespace SmartFunctions.App;

/// <summary>Waking an experiment through the Durable Functions client.</summary>
internal static class DurableWake
{
    public static async Task WakeAsync(this DurableTaskClient client, string experiment)
    {
        if (await client.GetInstanceAsync(experiment) is null or { IsCompleted: true })
        {
            try
            {
                await client.ScheduleNewOrchestrationInstanceAsync(
                    ExperimentOrchestrator.Name,
                    new Cycle(experiment),
                    new StartOrchestrationOptions(experiment)
                );
                return;
            }
            catch (DurableTask.Core.Exceptions.OrchestrationAlreadyExistsException)
            {
                // Another event started it first, and it may have looked at storage already.
            }
        }

        await client.RaiseEventAsync(experiment, ExperimentOrchestrator.WakeEvent, "");
    }
}
