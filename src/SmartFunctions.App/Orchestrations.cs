using Microsoft.DurableTask;
using Microsoft.DurableTask.Client;
using SmartFunctions.Workflow.Orchestration;

namespace SmartFunctions.App;

/// <summary>Starting, waking and purging orchestrations through the Durable Functions client.</summary>
internal static class Orchestrations
{
    public static async Task WakeAsync(this DurableTaskClient client, string experiment)
    {
        // One that another event has just started may have looked at storage already.
        if (!await client.TryStartAsync(ExperimentOrchestrator.Name, experiment, new Cycle(experiment)))
        {
            await client.RaiseEventAsync(experiment, ExperimentOrchestrator.WakeEvent, "");
        }
    }

    public static Task StartDownloadAsync(this DurableTaskClient client, Download download) =>
        client.TryStartAsync(DownloadOrchestrator.Name, download.InstanceId(), download);

    /// <summary>Removes the orchestrations that began before a moment, and have finished.</summary>
    public static Task PurgeAsync(this DurableTaskClient client, DateTimeOffset before) =>
        client.PurgeAllInstancesAsync(
            new PurgeInstancesFilter(
                DateTimeOffset.UnixEpoch,
                before,
                [
                    OrchestrationRuntimeStatus.Completed,
                    OrchestrationRuntimeStatus.Failed,
                    OrchestrationRuntimeStatus.Terminated,
                ]
            )
        );

    /// <summary>False when that instance is running already.</summary>
    private static async Task<bool> TryStartAsync(this DurableTaskClient client, string name, string id, object input)
    {
        if (await client.GetInstanceAsync(id) is { IsCompleted: false })
        {
            return false;
        }

        try
        {
            await client.ScheduleNewOrchestrationInstanceAsync(name, input, new StartOrchestrationOptions(id));
            return true;
        }
        catch (DurableTask.Core.Exceptions.OrchestrationAlreadyExistsException)
        {
            return false;
        }
    }
}
