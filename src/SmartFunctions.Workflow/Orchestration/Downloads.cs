using Azure.Storage.Blobs.Models;
using SmartFunctions.Experiments;
using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Workflow.Orchestration;

/// <summary>Writes the tables that were asked for to storage. A large one takes longer than a request may.</summary>
internal sealed class Downloads(ExperimentStorage storage, Telemetry telemetry)
{
    /// <summary>A blob has up to 50,000 blocks, so these hold the results of some billions of units.</summary>
    private const int BlockBytes = 16 << 20;

    /// <summary>Returns the journal without its requests. One that fails must not stop the experiment.</summary>
    public async Task<Journal> BuildAsync(Experiment experiment, Journal journal)
    {
        var problem = journal.DownloadProblem;
        foreach (var name in journal.Downloads)
        {
            var blob = storage.Store(experiment.Id).Blob(Layout.Download(experiment.Manifest.Version, name));
            var options = new BlobUploadOptions
            {
                HttpHeaders = new() { ContentType = Layout.ContentType(name) },
                TransferOptions = new()
                {
                    InitialTransferSize = BlockBytes,
                    MaximumTransferSize = BlockBytes,
                    MaximumConcurrency = 2,
                },
            };
            try
            {
                if (!await blob.ExistsAsync() && await Tables.FindAsync(experiment, name) is { } write)
                {
                    await Tables.PipeAsync(write, table => blob.UploadAsync(table, options));
                }
            }
            catch (Exception error) when (error is not OperationCanceledException)
            {
                problem = $"{name} could not be written: {error.Message.Split('\n')[0]}";
                telemetry.Failed(experiment.Id, problem);
            }
        }

        return journal with
        {
            Downloads = [],
            DownloadProblem = problem,
        };
    }
}
