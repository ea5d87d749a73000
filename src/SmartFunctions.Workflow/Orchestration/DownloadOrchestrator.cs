using Microsoft.DurableTask;

namespace SmartFunctions.Workflow.Orchestration;

/// <summary>A table that is to be written to storage, as one manifest has it.</summary>
/// <param name="Experiment">The experiment's id.</param>
/// <param name="Version">The version of that manifest.</param>
/// <param name="Name">A file name such as <c>results.csv</c>.</param>
/// <param name="Parts">The number of its shards.</param>
internal sealed record Download(string Experiment, int Version, string Name, int Parts)
{
    /// <summary>No experiment's id holds an @.</summary>
    public string InstanceId() => $"{Experiment}@{Version}@{Name}";
}

/// <summary>One part of a download. The step after the last part joins them.</summary>
internal sealed record DownloadStep(Download Download, int Part);

/// <summary>Starts the orchestration of a download, unless it is running.</summary>
internal delegate Task StartDownload(Download download);

/// <summary>
/// Writes a large table beside the experiment's own orchestration. It runs one short activity at a time, so a stage
/// never waits for it.
/// </summary>
internal sealed class DownloadOrchestrator : TaskOrchestrator<Download, bool>
{
    /// <summary>Running instances replay through new code, so a change to the calls below needs a new name.</summary>
    public const string Name = "DownloadV1";

    public const string Activity = "WriteDownload";

    public override async Task<bool> RunAsync(TaskOrchestrationContext context, Download input)
    {
        var goesOn = true;
        for (var part = 0; goesOn && part <= input.Parts; part++)
        {
            goesOn = await context.CallActivityAsync<bool>(Activity, new DownloadStep(input, part));
        }

        return goesOn;
    }
}
