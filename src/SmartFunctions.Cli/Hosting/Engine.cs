using DurableTask.AzureStorage;
using DurableTask.Core;
using DurableTask.Core.Exceptions;
using DurableTask.Core.History;
using Microsoft.DurableTask;
using Microsoft.DurableTask.Converters;
using Microsoft.DurableTask.Worker.Shims;
using Microsoft.Extensions.DependencyInjection;
using SmartFunctions.Experiments.Pipeline;
using SmartFunctions.Workflow.Orchestration;

namespace SmartFunctions.Cli.Hosting;

/// <summary>
/// The Durable Task engine that runs under Durable Functions, here in process. Several processes may share one storage
/// account.
/// </summary>
internal sealed class Engine : IDisposable
{
    private static readonly OrchestrationStatus[] Live =
    [
        OrchestrationStatus.Pending,
        OrchestrationStatus.Running,
        OrchestrationStatus.ContinuedAsNew,
        OrchestrationStatus.Suspended,
    ];

    private readonly AzureStorageOrchestrationService service;
    private readonly TaskHubWorker worker;
    private bool started;

    public Engine(string connection, IServiceProvider services)
    {
        // With the default leases and timeouts, work that a killed process held would wait five minutes.
        service = new AzureStorageOrchestrationService(
            new AzureStorageOrchestrationServiceSettings
            {
                StorageAccountClientProvider = new StorageAccountClientProvider(connection),
                TaskHubName = "SmartServe",
                WorkerId = Guid.NewGuid().ToString("N"),
                PartitionCount = 1,
                UseAppLease = false,
                UseTablePartitionManagement = true,
                LeaseInterval = TimeSpan.FromSeconds(5),
                LeaseRenewInterval = TimeSpan.FromSeconds(1),
                LeaseAcquireInterval = TimeSpan.FromSeconds(1),

                // A message that this process sends ends the pause at once, so only timers and other workers wait.
                MaxQueuePollingInterval = TimeSpan.FromSeconds(1),
                ControlQueueVisibilityTimeout = TimeSpan.FromSeconds(5),
                WorkItemQueueVisibilityTimeout = TimeSpan.FromSeconds(6),
                MaxConcurrentTaskActivityWorkItems = Capacity.Steps(
                    Capacity.Memory,
                    Math.Clamp(Environment.ProcessorCount, 2, 8)
                ),
            }
        );
        worker = new TaskHubWorker(service) { ErrorPropagationMode = ErrorPropagationMode.UseFailureDetails };
        var shims = DurableTaskShimFactory.Default;
        worker.AddTaskOrchestrations(
            new Named<TaskOrchestration>(ExperimentOrchestrator.Name, name =>
                shims.CreateOrchestration(name, new ExperimentOrchestrator())
            ),
            new Named<TaskOrchestration>(DownloadOrchestrator.Name, name =>
                shims.CreateOrchestration(name, new DownloadOrchestrator())
            )
        );
        worker.AddTaskActivities(
            new Named<TaskActivity>(ExperimentOrchestrator.InspectActivity, name =>
                shims.CreateActivity<Cycle, NextMove>(name, async (_, cycle) =>
                    await services.GetRequiredService<Inspector>().InspectAsync(cycle!)
                )
            ),
            new Named<TaskActivity>(ExperimentOrchestrator.StepActivity, name =>
                shims.CreateActivity<StepRequest, bool>(name, (_, request) =>
                    services.GetRequiredService<StepRunner>().RunAsync(request!)
                )
            ),
            new Named<TaskActivity>(DownloadOrchestrator.Activity, name =>
                shims.CreateActivity<DownloadStep, bool>(name, (_, step) =>
                    services.GetRequiredService<Downloads>().WriteAsync(step!)
                )
            )
        );
    }

    public async Task StartAsync()
    {
        await service.CreateIfNotExistsAsync();
        await worker.StartAsync();
        started = true;
    }

    /// <summary>Stops at once. A step that is cut short runs again after the next start.</summary>
    public Task StopAsync() => started ? worker.StopAsync(isForced: true) : Task.CompletedTask;

    public async Task WakeAsync(string experiment)
    {
        // One that another event has just started may have looked at storage already.
        if (!await TryStartAsync(ExperimentOrchestrator.Name, experiment, new Cycle(experiment)))
        {
            await service.SendTaskOrchestrationMessageAsync(
                new TaskMessage
                {
                    OrchestrationInstance = new OrchestrationInstance { InstanceId = experiment },
                    Event = new EventRaisedEvent(-1, "\"\"") { Name = ExperimentOrchestrator.WakeEvent },
                }
            );
        }
    }

    public Task StartDownloadAsync(Download download) =>
        TryStartAsync(DownloadOrchestrator.Name, download.InstanceId(), download);

    /// <summary>Removes the orchestrations that began before a moment, and have finished.</summary>
    public Task PurgeAsync(DateTimeOffset before) =>
        service.PurgeInstanceHistoryAsync(
            DateTime.UnixEpoch,
            before.UtcDateTime,
            [OrchestrationStatus.Completed, OrchestrationStatus.Failed, OrchestrationStatus.Terminated]
        );

    /// <summary>The events that the engine keeps for an experiment's orchestration, as JSON.</summary>
    public Task<string> HistoryAsync(string experiment) => service.GetOrchestrationHistoryAsync(experiment, null);

    public void Dispose() => worker.Dispose();

    /// <summary>False when that instance is running already.</summary>
    private async Task<bool> TryStartAsync(string name, string id, object input)
    {
        if (
            await service.GetOrchestrationStateAsync(id, allExecutions: false) is [{ } state, ..]
            && Live.Contains(state.OrchestrationStatus)
        )
        {
            return false;
        }

        var instance = new OrchestrationInstance { InstanceId = id, ExecutionId = Guid.NewGuid().ToString("N") };
        var start = new ExecutionStartedEvent(-1, JsonDataConverter.Default.Serialize(input))
        {
            Name = name,
            Version = "",
            OrchestrationInstance = instance,
        };
        try
        {
            await service.CreateTaskOrchestrationAsync(
                new TaskMessage { OrchestrationInstance = instance, Event = start },
                Live
            );
            return true;
        }
        catch (OrchestrationAlreadyExistsException)
        {
            return false;
        }
    }

    private sealed class Named<T> : ObjectCreator<T>
    {
        private readonly Func<TaskName, T> create;

        public Named(string name, Func<TaskName, T> create)
        {
            Name = name;
            Version = "";
            this.create = create;
        }

        public override T Create() => create(Name);
    }
}
