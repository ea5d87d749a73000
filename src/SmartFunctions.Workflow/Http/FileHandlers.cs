using Microsoft.AspNetCore.Http;
using SmartFunctions.Core;
using SmartFunctions.Experiments;
using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.Corrections;
using SmartFunctions.Experiments.Keeping;
using SmartFunctions.Experiments.Protocol;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Workflow.Http;

/// <summary>An experiment's files as they are stored, which is how it is verified, copied out and copied in.</summary>
internal static class FileHandlers
{
    private const int MostManifestBytes = 16 << 20;

    public static async Task ListAsync(ApiCall call)
    {
        await call.OpenToDeleteAsync();
        var files = (await call.Storage.Store(call.Id).ListAsync("")).Where(file => Layout.IsLasting(file.Path));
        await call.SendJsonAsync(files.Select(file => new LastingFile(file.Path, file.Size)).ToArray());
    }

    public static async Task GetAsync(ApiCall call)
    {
        var path = PathOf(call);
        try
        {
            using var file = (await call.Storage.Store(call.Id).Blob(path).DownloadStreamingAsync()).Value;
            call.Response.ContentType = Layout.ContentType(".bin");
            call.Response.ContentLength = file.Details.ContentLength;
            await file.Content.CopyToAsync(call.Response.Body);
        }
        catch (Azure.RequestFailedException error) when (error.Status == 404)
        {
            throw ApiCall.Refuse(404, $"experiment '{call.Id}' has no file {path}.");
        }
    }

    /// <summary>Removes what an interrupted copy has left under a name that no experiment has.</summary>
    public static async Task ClearAsync(ApiCall call)
    {
        await call.Storage.CreateContainersAsync();
        var store = await VacantAsync(call);
        await Deletion.ClearAsync(store);
        await store.DeleteFolderAsync(Layout.Keys);
        await call.SendJsonAsync(Array.Empty<LastingFile>());
    }

    public static async Task PutAsync(ApiCall call)
    {
        var path = PathOf(call);
        var store = await VacantAsync(call);
        if (path == Layout.Manifest)
        {
            await AdmitAsync(call, store);
        }
        else
        {
            var body = call.Body(ApiLimits.MostPartBytes, "Ask for an upload URL, and send the file there.");
            var headers = new Azure.Storage.Blobs.Models.BlobHttpHeaders { ContentType = Layout.ContentType(path) };
            await store.Blob(path).UploadAsync(body, headers);
        }

        await call.SendJsonAsync(new Part(path));
    }

    public static async Task UploadUrlAsync(ApiCall call)
    {
        var path = PathOf(call) is var named and not Layout.Manifest
            ? named
            : throw new InputException($"{Layout.Manifest} is checked as it arrives, so it must go through the API.");
        var expires = call.Storage.UrlExpiry;
        var url = await call.Storage.UploadUrlAsync((await VacantAsync(call)).Blob(path), expires);
        await call.SendJsonAsync(new UploadUrl(url, expires));
    }

    /// <summary>The manifest makes the experiment exist, so it is taken only when all its files are there.</summary>
    private static async Task AdmitAsync(ApiCall call, BlobStore store)
    {
        using var body = new MemoryStream();
        await call.Body(MostManifestBytes).CopyToAsync(body);
        var manifest = body.ToArray();
        Experiment experiment;
        try
        {
            experiment = (
                await Experiment.TryOpenAsync(new ReadOnlyStore(new WithManifest(store, manifest)), call.Id)
            )!;
        }
        catch (Exception error) when (error is InvalidDataException or FileNotFoundException)
        {
            throw new InputException(error.Message, error);
        }

        call.CheckWebhook(experiment.Settings.Webhook);
        var stored = (await store.ListAsync("")).Select(file => file.Path);
        if (await Verification.MissingAsync(experiment, stored) is [var lacking, ..])
        {
            throw new InputException(lacking);
        }

        // The webhook has had the events so far from where the experiment was.
        await Journal.UpdateAsync(store, journal => journal with { Delivery = new(experiment.Manifest.Version) });
        await (
            await store.WriteAsync(Layout.Manifest, manifest, Precondition.Create)
                ? call.WakeAsync(call.Id)
                : throw Taken(call)
        );
    }

    private static async Task<BlobStore> VacantAsync(ApiCall call)
    {
        var store = call.Storage.Store(call.Id);
        return await store.Blob(Layout.Manifest).ExistsAsync() ? throw Taken(call) : store;
    }

    private static BadHttpRequestException Taken(ApiCall call) =>
        ApiCall.Refuse(
            409,
            $"experiment '{call.Id}' exists, and is never overwritten. Choose another name, or delete it first."
        );

    private static string PathOf(ApiCall call) =>
        call.RouteValue("name").Replace('~', '/') is var path && Layout.IsLasting(path)
            ? path
            : throw ApiCall.Refuse(404, $"{Table.Quote(path)} is no lasting file of an experiment.");

    /// <summary>The files as they would be with this manifest.</summary>
    private sealed class WithManifest(IStore store, byte[] manifest) : IReadableStore
    {
        public Task<IReadOnlyList<StoredFile>> ListAsync(string folder) => store.ListAsync(folder);

        public async Task<(ReadOnlyMemory<byte> Bytes, string ETag)?> TryReadAsync(string path) =>
            path == Layout.Manifest ? (manifest, "") : await store.TryReadAsync(path);
    }
}
