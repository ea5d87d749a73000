using System.Net;
using System.Text.Json.Nodes;
using SmartFunctions.Cli.Display;
using SmartFunctions.Core;
using SmartFunctions.Experiments;
using SmartFunctions.Experiments.Corrections;
using SmartFunctions.Experiments.Protocol;
using SmartFunctions.Experiments.Results;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Cli.Targets;

/// <summary>An experiment behind the HTTP API.</summary>
internal sealed class RemoteTarget(Uri url, Terminal terminal) : ITarget
{
    private readonly Api api = new(url);

    public string Name => api.Name;

    public async Task<Creation> CreateAsync(ExperimentSettings settings)
    {
        using var response = await api.SendAsync(HttpMethod.Put, "", Api.Body(settings.Given.Entries.ToDictionary()));
        return response.StatusCode == HttpStatusCode.Created ? Creation.Created : Creation.AlreadyThere;
    }

    public Task<Manifest> ManifestAsync() => api.CallAsync<Manifest>(HttpMethod.Get, "");

    public async Task<bool> StageAsync(StoredFile[] files, InputFiles source, bool force, int? stage = null)
    {
        var before = await ManifestAsync();
        if (before.HasClosed(stage) is { } done)
        {
            terminal.Warn(done);
            return false;
        }

        if (before.Reopened && stage is null)
        {
            throw InputException.Of(
                $"stage {before.Stage} of {Name} is open again, because",
                $"more of it came. If these files are for the next stage,",
                $"wait until it has closed. To replace its files with these, add --stage {before.Stage}."
            );
        }

        SayNotes(files);
        return await new BatchSender(api, terminal, files, source).SendAsync(before, force);
    }

    public async Task<StageAccount> InspectAsync(StoredFile[] files, InputFiles source)
    {
        if (files.Sum(file => file.Size) > ApiLimits.PreviewBytes)
        {
            throw InputException.Of(
                $"a server inspects up to {ApiLimits.PreviewBytes / 1_000_000} MB at once. Inspect fewer files, or use a local experiment",
                $"with the same settings."
            );
        }

        SayNotes(files);
        using var form = new MultipartFormDataContent();
        foreach (var file in files)
        {
            var folders = string.Concat(
                PartitionedTable.Folders(file.Partitions ?? file.Path).Select(folder => folder + "/")
            );
            form.Add(
                new StreamContent(source(file)),
                "file",
                Uri.EscapeDataString(folders + Path.GetFileName(file.Path))
            );
        }

        return await api.CallAsync<StageAccount>(HttpMethod.Post, "/inspect", form);
    }

    public async Task<StageAccount?> AccountAsync(int stage)
    {
        try
        {
            return await api.CallAsync<StageAccount>(HttpMethod.Get, $"/stages/{stage}/account");
        }
        catch (InputException error) when (Api.IsNotFound(error))
        {
            return null;
        }
    }

    public Task<JsonObject[]> QualityAsync() => api.CallAsync<JsonObject[]>(HttpMethod.Get, "/quality");

    public async Task ExportAsync(Export table, Stream target, TableFormat format)
    {
        var name = SettingValues.NameOf(table);
        var rows = Tables.MostRows((await ManifestAsync()).Counts, name);
        var extension = SettingValues.NameOf(format);
        await new Transfers(api, terminal).DownloadAsync(
            $"/{name}?format={extension}",
            rows > ApiLimits.SmallUnits ? $"{name}.{extension}" : null,
            target
        );
    }

    public Task<Explanation> ExplainAsync(string unit) =>
        api.CallAsync<Explanation>(HttpMethod.Get, $"/explain?unit={Uri.EscapeDataString(unit)}");

    public async Task<byte[]> RenderReportAsync()
    {
        using var response = await api.SendAsync(HttpMethod.Get, "/report");
        return await response.Content.ReadAsByteArrayAsync();
    }

    public async Task<string> LocateReportAsync()
    {
        var id = (await ManifestAsync()).Experiment;

        // A browser sends no key, and only the pages can ask for one.
        return api.FindsKey
            ? new Uri(new Uri(Name), $"../{Names.PagePath}?experiment={id}&view=report").AbsoluteUri
            : $"{Name}/report";
    }

    public Task CancelAsync() => api.CallAsync<Manifest>(HttpMethod.Post, "/cancel");

    public async Task<ReadOnlyMemory<byte>> ReadExportAsync(string path)
    {
        var name = Path.GetFileName(path);
        var isLarge = (await ManifestAsync()).Counts.Units > ApiLimits.SmallUnits;
        using var bytes = new MemoryStream();
        await new Transfers(api, terminal).DownloadAsync($"/exports/{name}", isLarge ? name : null, bytes);
        return bytes.ToArray();
    }

    public async Task<Change> CorrectAsync(CorrectionRequest request, bool isPreview = false, int? version = null)
    {
        var when =
            isPreview ? "preview=true"
            : version is null ? ""
            : $"version={version}";
        var change = await (
            request switch
            {
                Undo => api.CallAsync<Change>(HttpMethod.Post, $"/undo?{when}"),
                AuditRequest(var budget) => api.CallAsync<Change>(
                    HttpMethod.Post,
                    $"/audit?{when}{(budget is null ? "" : $"&budget={budget}")}"
                ),
                Amendment { Changes.Entries: var changes } => api.CallAsync<Change>(
                    HttpMethod.Patch,
                    $"?{when}",
                    Api.Body(changes.ToDictionary())
                ),
                Retiring { Units: var units } => api.CallAsync<Change>(
                    HttpMethod.Post,
                    $"/retire?{when}",
                    Api.Body(new RetireRequest(units))
                ),
                Cleaning(var keep, var withInbox) => api.CallAsync<Change>(
                    HttpMethod.Post,
                    $"/clean?keep={keep}&inbox={(withInbox ? 1 : 0)}&{when}"
                ),
                Deletion => api.CallAsync<Change>(HttpMethod.Delete, $"?{when}"),
                _ => throw new ArgumentOutOfRangeException(nameof(request)),
            }
        );
        await (request is Deletion && !isPreview ? WaitUntilGoneAsync() : Task.CompletedTask);
        return change;
    }

    /// <summary>The server's account cannot know which files of a local folder were left out.</summary>
    private void SayNotes(StoredFile[] files)
    {
        foreach (var note in files.Select(file => file.Note).OfType<string>())
        {
            terminal.Say(note);
        }
    }

    /// <summary>The workflow removes the files, and the name is free once the manifest has gone.</summary>
    private async Task WaitUntilGoneAsync()
    {
        try
        {
            var backoff = new Backoff(terminal.Clock);
            while ((await ManifestAsync()).State == ExperimentState.Deleted)
            {
                await backoff.WaitAsync();
            }
        }
        catch (InputException error) when (Api.IsNotFound(error))
        {
            return;
        }
    }
}
