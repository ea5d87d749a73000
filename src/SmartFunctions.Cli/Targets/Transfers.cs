using Azure;
using Azure.Storage.Blobs;
using SmartFunctions.Cli.Display;
using SmartFunctions.Experiments.Protocol;

namespace SmartFunctions.Cli.Targets;

/// <summary>
/// Moves large files straight to and from storage, and through the server only where storage is out of reach.
/// </summary>
internal sealed class Transfers(Api api, Terminal terminal)
{
    public async Task UploadAsync(string path, long size, Func<Stream> open)
    {
        var problem = size <= ApiLimits.SmallBytes ? "" : await TryUploadAsync(path, open);
        if (problem is null)
        {
            return;
        }

        if (size > ApiLimits.MostPartBytes)
        {
            throw new IOException(
                $"storage did not take the file ({problem}), and the server takes only {ApiLimits.MostPartBytes / 1_000_000} MB. Split it into parts."
            );
        }

        SayDetour(problem);
        await using var content = open();
        await api.CallAsync<Part>(HttpMethod.Put, path, new StreamContent(content));
    }

    /// <summary>Writes a part through an upload URL. Returns why that failed, or null.</summary>
    public async Task<string?> TryUploadAsync(string path, Func<Stream> open)
    {
        await using var content = open();
        var upload = new BlockUpload(
            async () => Reachable((await api.CallAsync<UploadUrl>(HttpMethod.Post, $"{path}/upload-url")).Url),
            terminal.Clock
        );
        return await TryAsync(() => upload.RunAsync(content));
    }

    /// <summary>Reads a route's answer, or for a large one the file of that name from storage.</summary>
    public async Task DownloadAsync(string route, string? largeName, Stream target)
    {
        Stream? stored = null;
        SayDetour(
            largeName is null
                ? null
                : await TryAsync(async () =>
                    stored = (await BlobAt(await DownloadUrlAsync(largeName)).DownloadStreamingAsync()).Value.Content
                )
        );
        await using var content = stored
            ?? await (await api.SendAsync(HttpMethod.Get, route)).Content.ReadAsStreamAsync();
        await content.CopyToAsync(target);
    }

    /// <summary>Why storage is out of reach, or null.</summary>
    private static async Task<string?> TryAsync(Func<Task> transfer)
    {
        try
        {
            await transfer();
            return null;
        }
        catch (Exception error) when (error is RequestFailedException or AggregateException or HttpRequestException)
        {
            return (error is AggregateException tries ? tries.InnerExceptions[0] : error).Message.Split('\n')[0].Trim();
        }
    }

    private Uri Reachable(Uri url) =>
        api.MayReach(url) ? url : throw new HttpRequestException("it listens only on the server's own machine");

    private BlobClient BlobAt(Uri url) => new(Reachable(url), new BlobClientOptions { Retry = { MaxRetries = 2 } });

    private async Task<Uri> DownloadUrlAsync(string name)
    {
        for (var backoff = new Backoff(terminal.Clock); ; await backoff.WaitAsync())
        {
            if ((await api.CallAsync<DownloadUrl>(HttpMethod.Post, $"/downloads/{name}")).Url is { } url)
            {
                return url;
            }
        }
    }

    private void SayDetour(string? problem)
    {
        if (!string.IsNullOrEmpty(problem))
        {
            terminal.Say($"Storage is out of reach ({problem}), so the file goes through the server.");
        }
    }
}
