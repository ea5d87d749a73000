using System.Text;
using Azure.Storage.Blobs.Models;
using SmartFunctions.Experiments;
using SmartFunctions.Experiments.Results;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Workflow.Orchestration;

/// <summary>
/// The activity that writes a table to storage, a shard at a time. A large one takes longer than a request may.
/// </summary>
internal sealed class Downloads(ExperimentStorage storage, Watchdog watchdog, Telemetry telemetry)
{
    /// <summary>A blob has up to 50,000 blocks, so these hold the results of some billions of units.</summary>
    private const int BlockBytes = 16 << 20;

    /// <summary>
    /// Why the last try at a table failed, or null. That is told once, and the next request tries again.
    /// </summary>
    public static async Task<string?> TakeProblemAsync(Experiment experiment, string name)
    {
        var path = ProblemPath(experiment.Manifest.Version, name);
        var stored = await experiment.Store.TryReadAsync(path);
        await (stored is null ? Task.CompletedTask : experiment.Store.DeleteAsync(path));
        return stored is var (bytes, _) ? Encoding.UTF8.GetString(bytes.Span) : null;
    }

    /// <summary>False when there is nothing more to do: the table is there, has failed, or is out of date.</summary>
    public async Task<bool> WriteAsync(DownloadStep step)
    {
        var (id, version, name, _) = step.Download;
        var store = storage.Store(id);
        var path = Layout.Download(version, name);
        async Task<bool> IsWantedAsync() => (await storage.TryOpenAsync(id))?.Manifest.Version == version;
        var goesOn = false;
        try
        {
            var work = new Work(id, $"{version}-{name}", IsWantedAsync)
            {
                OnDeath = () => throw new IOException(Watchdog.Death),
            };
            goesOn =
                await IsWantedAsync()
                && !await store.Blob(path).ExistsAsync()
                && await watchdog.RunAsync(work, token => WriteAsync(step, token));
        }
        catch (Exception error) when (error is not OperationCanceledException)
        {
            var problem = $"{name} could not be written: {Watchdog.Describe(error)}";
            telemetry.Failed(id, problem);
            await store.WriteAsync(ProblemPath(version, name), Encoding.UTF8.GetBytes(problem));
        }

        // A commit or a deletion has cleared the folder, perhaps before this step wrote to it.
        if (!await IsWantedAsync())
        {
            await Task.WhenAll(store.DeleteAsync(path), store.DeleteAsync(ProblemPath(version, name)));
            goesOn = false;
        }

        await (goesOn ? Task.CompletedTask : store.DeleteFolderAsync(PartsFolder(path)));
        return goesOn;
    }

    private static string ProblemPath(int version, string name) => $"{Layout.Download(version, name)}.failed";

    private static string PartsFolder(string path) => $"{path}.parts/";

    private async Task<bool> WriteAsync(DownloadStep step, CancellationToken token)
    {
        var (id, version, name, parts) = step.Download;
        if (await storage.TryOpenAsync(id) is not { } experiment || experiment.Manifest.Version != version)
        {
            return false;
        }

        var store = storage.Store(id, token);
        var path = Layout.Download(version, name);
        var isWhole = parts == 1 || step.Part == parts;
        var written = AsyncEnumerable
            .Range(0, parts)
            .Select(
                async (int part, CancellationToken _) =>
                    await store.Blob(PartsFolder(path) + part).OpenReadAsync(cancellationToken: token)
            );
        var write =
            step.Part == parts
                ? target => Tables.JoinAsync(name, written, target)
                : (await Tables.FindAsync(experiment, name, isWhole ? null : step.Part))!;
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
        var blob = store.Blob(isWhole ? path : PartsFolder(path) + step.Part);
        await Tables.PipeAsync(write, table => blob.UploadAsync(table, options, token));
        return !isWhole;
    }
}
