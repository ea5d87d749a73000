using System.Text.Json;
using Azure.Storage.Blobs;
using Azure.Storage.Queues;
using Parquet.Serialization;

namespace StorageCollector;

/// <summary>
/// Follows an experiment through its files. It may be killed at any moment, and run again: each run names its parts
/// afresh, and its close request lists only those.
/// </summary>
internal sealed class Collector(BlobServiceClient blobs, QueueServiceClient queues, string id, Instrument instrument)
{
    private static readonly TimeSpan Poll = TimeSpan.FromMilliseconds(500);

    private readonly BlobContainerClient experiments = blobs.GetBlobContainerClient("experiments");
    private readonly BlobContainerClient inbox = blobs.GetBlobContainerClient("inbox");
    private readonly QueueClient closeRequests = queues.GetQueueClient("close-requests");

    /// <summary>Sends one stage, or all while any unit is active.</summary>
    public async Task RunAsync(int? only)
    {
        var manifest = await ReadAsync<Manifest>("manifest.json");
        if (manifest.State == "collecting" && only > manifest.Stage)
        {
            throw new InvalidOperationException($"The open stage is {manifest.Stage}, not {only}.");
        }

        while (
            manifest.State == "collecting" && !(only < manifest.Stage) && await AskedAsync(manifest) is [_, ..] units
        )
        {
            var files = await SendAsync(manifest, units);
            manifest = await WaitAsync(manifest, files);
        }

        Console.WriteLine($"{manifest.State} after {manifest.ClosedStages} stage(s): {manifest.Counts.Signal} signals");
    }

    /// <summary>Each active unit, as often as it is to be measured.</summary>
    private async Task<long[]> AskedAsync(Manifest manifest)
    {
        List<long> units = manifest.Stage == 1 ? [.. Instrument.Library] : [];
        foreach (var path in manifest.ActiveSet)
        {
            await using var file = (await DownloadAsync(path)).ToStream();
            var table = await ParquetSerializer.DeserializeUntypedAsync(file);
            units.AddRange(
                table.Data.SelectMany(row =>
                    Enumerable.Repeat((long)row["unit"], (int)row.GetValueOrDefault("repeats", 1))
                )
            );
        }

        return [.. units];
    }

    /// <summary>Drops the parts, asks for the close, and returns their names.</summary>
    private async Task<List<string>> SendAsync(Manifest manifest, long[] units)
    {
        // The hold keeps a tick or a quiet period from closing the stage on the first part.
        var folder = $"{id}/stage-{manifest.Stage}/";
        await inbox.GetBlobClient(folder + "_HOLD").UploadAsync(BinaryData.Empty, overwrite: true);

        var run = Guid.NewGuid();
        List<string> files = [];
        await foreach (var readings in instrument.MeasureAsync(units, manifest.Stage))
        {
            using var part = new MemoryStream();
            await ParquetSerializer.SerializeAsync(readings, part);
            files.Add($"part-{files.Count}-{run}.parquet");
            await inbox.GetBlobClient(folder + files[^1]).UploadAsync(new BinaryData(part.ToArray()));
        }

        var request = new
        {
            experiment = id,
            stage = manifest.Stage,
            files,
            rows = units.Length,
        };
        await closeRequests.SendMessageAsync(JsonSerializer.Serialize(request));
        return files;
    }

    /// <summary>Waits for the stage to close on these files, and throws if it will not.</summary>
    private async Task<Manifest> WaitAsync(Manifest before, List<string> files)
    {
        var paths = files.ConvertAll(file => $"stage-{before.Stage}/{file}");
        for (; ; await Task.Delay(Poll))
        {
            var manifest = await ReadAsync<Manifest>("manifest.json");
            if (manifest.ClosedStages >= before.Stage)
            {
                var account = await ReadAsync<Account>(manifest.StateFolder + "account.json");
                return account.Files.Select(file => file.File).ToHashSet().SetEquals(paths)
                    ? manifest
                    : throw new InvalidOperationException($"Stage {before.Stage} closed on other files.");
            }

            if (await ObstacleAsync(manifest, paths) is { } obstacle)
            {
                throw new InvalidOperationException($"The files were not used. {obstacle}");
            }
        }
    }

    /// <summary>
    /// What status.json holds against these files. The close request of an earlier run may still set them aside, until
    /// the queue has delivered this run's.
    /// </summary>
    private async Task<string?> ObstacleAsync(Manifest manifest, List<string> paths)
    {
        var journal = await experiments.GetBlobClient($"{id}/status.json").ExistsAsync()
            ? await ReadAsync<Journal>("status.json")
            : null;
        if (journal?.Version != manifest.Version || journal.Status is not { } status)
        {
            return null;
        }

        var notes = status.PendingClose is null ? status.Ignored : status.Refused;
        return status.Held ?? Array.Find(notes, note => paths.Contains(note.File))?.Reason;
    }

    private async Task<T> ReadAsync<T>(string path) =>
        (await DownloadAsync(path)).ToObjectFromJson<T>(JsonSerializerOptions.Web)!;

    private async Task<BinaryData> DownloadAsync(string path) =>
        (await experiments.GetBlobClient($"{id}/{path}").DownloadContentAsync()).Value.Content;

    private sealed record Manifest(
        int Version,
        string State,
        int Stage,
        int ClosedStages,
        string StateFolder,
        string[] ActiveSet,
        Counts Counts
    );

    private sealed record Counts(long Signal);

    private sealed record Journal(int Version, Status? Status);

    private sealed record Status(Note[] Refused, Note[] Ignored, string? Held, object? PendingClose);

    private sealed record Note(string File, string? Reason);

    private sealed record Account(Note[] Files);
}
