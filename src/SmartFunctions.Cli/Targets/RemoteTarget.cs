using System.Net;
using System.Text.Json;
using System.Web;
using Azure.Storage.Blobs;
using SmartFunctions.Cli.Display;
using SmartFunctions.Core;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Experiments;
using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.Corrections;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Workflow;
using SmartFunctions.Workflow.Http;

namespace SmartFunctions.Cli.Targets;

/// <summary>
/// An experiment behind the HTTP API. The key comes from the URL's <c>code</c>, or from <see cref="KeyVariable"/>.
/// </summary>
internal sealed class RemoteTarget(Uri url, Terminal terminal) : ITarget
{
    public const string KeyVariable = "SMART_API_KEY";

    // A redirect would carry the key to another host.
    private static readonly HttpClient Http = new(new SocketsHttpHandler { AllowAutoRedirect = false })
    {
        Timeout = TimeSpan.FromMinutes(10),
    };

    private readonly string? key = HttpUtility.ParseQueryString(url.Query)["code"]
        ?? Environment.GetEnvironmentVariable(KeyVariable);

    public string Name { get; } =
        url.AbsolutePath.TrimEnd('/').Split('/') is [.., Routes.ExperimentsPath, _]
            ? url.GetLeftPart(UriPartial.Path).TrimEnd('/')
            : throw new InputException(
                $"an experiment's URL looks like {url.GetLeftPart(UriPartial.Authority)}/api/experiments/NAME."
            );

    public async Task<Creation> CreateAsync(ExperimentSettings settings)
    {
        using var response = await SendAsync(
            HttpMethod.Put,
            "",
            new StringContent(SettingsWriter.Write(settings), System.Text.Encoding.UTF8, "application/json")
        );
        return response.StatusCode == HttpStatusCode.Created ? Creation.Created : Creation.AlreadyThere;
    }

    public Task<Manifest> ManifestAsync() => CallAsync<Manifest>(HttpMethod.Get, "");

    public async Task<bool> StageAsync(StoredFile[] files, InputFiles source, bool force)
    {
        var before = await ManifestAsync();
        if (before.State != ExperimentState.Collecting)
        {
            throw new InputException(
                $"{Name} is {SettingValues.NameOf(before.State)}, and takes no more measurements."
            );
        }

        // The hold keeps the first of several files from closing the stage alone.
        var stage = $"/stages/{before.Stage}";
        var names = PartNames(files);
        string PartPath(string name) => $"{stage}/parts/{Uri.EscapeDataString(name)}";
        await CallAsync<Part>(HttpMethod.Put, PartPath(PartName.Hold));
        foreach (var (file, name) in files.Zip(names))
        {
            await using var content = source(file);
            await (
                file.Size <= StageHandlers.MostPartBytes
                    ? CallAsync<Part>(HttpMethod.Put, PartPath(name), new StreamContent(content))
                    : (Task)
                        new BlobClient(
                            (await CallAsync<UploadUrl>(HttpMethod.Post, PartPath(name) + "/upload-url")).Url
                        ).UploadAsync(content, overwrite: true)
            );
        }

        await CallAsync<Manifest>(HttpMethod.Post, $"{stage}/close?force={(force ? "true" : "false")}");
        if (await WaitForCloseAsync(before) is not { } refusal)
        {
            return true;
        }

        // As in a folder, refused files leave the experiment as it was.
        foreach (var name in (string[])[PartName.Close, PartName.Force, .. names, PartName.Hold])
        {
            await CallAsync<Part>(HttpMethod.Delete, PartPath(name));
        }

        if (refusal.Code != RefusalCode.DuplicateFile)
        {
            throw new InputException(refusal.Reason);
        }

        terminal.Say(refusal.Reason);
        return false;
    }

    public async Task ExportAsync(Export table, Stream target, bool parquet)
    {
        using var response = await SendAsync(
            HttpMethod.Get,
            $"/{SettingValues.NameOf(table)}?format={(parquet ? "parquet" : "csv")}"
        );
        await response.Content.CopyToAsync(target);
    }

    public async Task<byte[]> RenderReportAsync()
    {
        using var response = await SendAsync(HttpMethod.Get, "/report");
        return await response.Content.ReadAsByteArrayAsync();
    }

    public async Task<string> LocateReportAsync()
    {
        await ManifestAsync();
        return $"{Name}/report";
    }

    public Task CancelAsync() => CallAsync<Manifest>(HttpMethod.Post, "/cancel");

    public async Task<ReadOnlyMemory<byte>> ReadExportAsync(string path)
    {
        using var response = await SendAsync(HttpMethod.Get, $"/exports/{Path.GetFileName(path)}");
        return await response.Content.ReadAsByteArrayAsync();
    }

    public Task<Change> PreviewUndoAsync() => CallAsync<Change>(HttpMethod.Post, "/undo?preview=true");

    public Task UndoAsync(int version) => CallAsync<Change>(HttpMethod.Post, $"/undo?version={version}");

    public Task<Change> AmendAsync(SettingValues changes) =>
        CallAsync<Change>(
            HttpMethod.Patch,
            "",
            new StringContent(changes.ToJson(), System.Text.Encoding.UTF8, "application/json")
        );

    public Task<Change> PreviewDeleteAsync() => CallAsync<Change>(HttpMethod.Delete, "?preview=true");

    /// <summary>The workflow removes the files, and the name is free once the manifest has gone.</summary>
    public async Task DeleteAsync(int version)
    {
        await CallAsync<Change>(HttpMethod.Delete, $"?version={version}");
        try
        {
            for (
                var wait = 50;
                (await ManifestAsync()).State == ExperimentState.Deleted;
                wait = Math.Min(2 * wait, 2000)
            )
            {
                await Task.Delay(wait);
            }
        }
        catch (InputException error)
            when (error.InnerException is HttpRequestException { StatusCode: HttpStatusCode.NotFound })
        {
            return;
        }
    }

    /// <summary>
    /// A name for each file that no earlier try has used, so that an old refusal is never taken for a new one.
    /// </summary>
    private static string[] PartNames(StoredFile[] files)
    {
        static string Partitions(StoredFile file) =>
            string.Concat(PartitionedTable.Folders(file.Path).Select(folder => $"&{folder}&"));
        var batch = Guid.NewGuid().ToString("N")[..6];
        return
        [
            .. files.Select(
                (file, at) =>
                    $"{batch}-{at + 1}{Partitions(file)}-{Path.GetFileName(file.Path)}" is var name
                    && Names.IsPart(name)
                    && PartName.IsData(name)
                        ? name
                        : $"{batch}-{at + 1}"
            ),
        ];
    }

    /// <summary>Waits until the stage has closed, or returns why it has not.</summary>
    private async Task<FileNote?> WaitForCloseAsync(Manifest before)
    {
        var said = "";
        for (var wait = 50; ; wait = Math.Min(wait + 25, 2000))
        {
            await Task.Delay(wait);
            var now = await ManifestAsync();
            if (now.ClosedStages >= before.Stage)
            {
                return null;
            }

            if (now.State != ExperimentState.Collecting)
            {
                throw new InputException($"{Name} was cancelled before the stage closed.");
            }

            if (now.Status!.Refused.Except(before.Status!.Refused).FirstOrDefault() is { } refusal)
            {
                return refusal;
            }

            if (wait >= 500 && said != (said = now.Status.WaitingFor))
            {
                terminal.Say($"Waiting for {said}.");
            }
        }
    }

    private async Task<T> CallAsync<T>(HttpMethod method, string path, HttpContent? content = null)
    {
        using var response = await SendAsync(method, path, content);
        return Json.Read<T>(await response.Content.ReadAsByteArrayAsync(), $"the answer from {Name}");
    }

    private async Task<HttpResponseMessage> SendAsync(HttpMethod method, string path, HttpContent? content = null)
    {
        using var request = new HttpRequestMessage(method, Name + path) { Content = content };
        if (key is { Length: > 0 })
        {
            request.Headers.Add(Hosting.AccessGuard.KeyHeader, key);
        }

        var response = await Http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead);
        if (response.IsSuccessStatusCode)
        {
            return response;
        }

        using (response)
        {
            var detail =
                response.StatusCode == HttpStatusCode.Unauthorized ? $"the server needs its key. Set {KeyVariable}."
                : response.Content.Headers.ContentType?.MediaType == "application/problem+json"
                    ? JsonElement.Parse(await response.Content.ReadAsStringAsync()).GetProperty("detail").GetString()
                : $"the server answered {(int)response.StatusCode} {response.ReasonPhrase}.";
            throw (int)response.StatusCode is >= 400 and < 500
                ? new InputException($"{Name}: {detail}", new HttpRequestException(detail, null, response.StatusCode))
                : new HttpRequestException($"{Name}: {detail}");
        }
    }
}
