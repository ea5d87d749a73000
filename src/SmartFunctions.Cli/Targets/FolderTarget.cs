using System.Text.Json.Nodes;
using SmartFunctions.Cli.Display;
using SmartFunctions.Core.Engine;
using SmartFunctions.Experiments;
using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.Corrections;
using SmartFunctions.Experiments.Folders;
using SmartFunctions.Experiments.Results;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Inputs.Settings;
using SmartFunctions.Reports;

namespace SmartFunctions.Cli.Targets;

/// <summary>An experiment in a local folder.</summary>
internal sealed class FolderTarget(string path, Terminal terminal) : ITarget
{
    private readonly FolderExperiment folder = new(path);

    public string Name => path;

    /// <summary>Where the experiment keeps its report.</summary>
    public string ReportPath => folder.ReportPath;

    /// <summary>
    /// Whether stages leave the report to a later <see cref="LocateReportAsync"/>, as those of a replay do.
    /// </summary>
    public bool DefersReport { get; set; }

    public async Task<Creation> CreateAsync(ExperimentSettings settings)
    {
        var creation = await folder.CreateAsync(settings);
        if (creation == Creation.Created)
        {
            await LocateReportAsync();
        }

        return creation;
    }

    public async Task<Manifest> ManifestAsync() => (await folder.OpenAsync()).Manifest;

    public async Task<bool> StageAsync(StoredFile[] files, InputFiles source, bool force, int? stage = null)
    {
        var steps = 0;
        var (closed, duplicates) = await terminal.WithProgressAsync("Closing the stage", progress =>
            folder.StageAsync(
                files,
                force,
                stage,
                file => file.AsInput(() => source(file)),
                (attempt, _) => progress((double)Interlocked.Increment(ref steps) / StageFlow.Calls(attempt.Shape()))
            )
        );
        Array.ForEach(closed ? [] : duplicates, terminal.Warn);
        await (DefersReport ? Task.CompletedTask : UpdateReportAsync());
        return closed;
    }

    public async Task<StageAccount> InspectAsync(StoredFile[] files, InputFiles source) =>
        await Inspection.RunAsync(await folder.OpenAsync(), files, file => file.AsInput(() => source(file)));

    public async Task<StageAccount?> AccountAsync(int stage) => await (await folder.OpenAsync()).AccountAsync(stage);

    public async Task<JsonObject[]> QualityAsync() => await QualityTable.OfAsync(await folder.OpenAsync());

    public async Task ExportAsync(Export table, Stream target, TableFormat format)
    {
        var name = $"{SettingValues.NameOf(table)}.{SettingValues.NameOf(format)}";
        await (await Tables.FindAsync(await folder.OpenAsync(), name))!(target);
    }

    public async Task<Explanation> ExplainAsync(string unit) =>
        await Explanation.OfAsync(await folder.OpenAsync(), unit);

    public async Task<byte[]> RenderReportAsync() => await Report.RenderAsync(await folder.OpenAsync());

    public async Task<string> LocateReportAsync()
    {
        await Report.WriteAsync(await folder.OpenAsync());
        return ReportPath;
    }

    public async Task CancelAsync()
    {
        await folder.CancelAsync();
        await UpdateReportAsync();
    }

    public async Task<ReadOnlyMemory<byte>> ReadExportAsync(string path) =>
        await (await folder.OpenAsync()).ReadExportAsync(path);

    public async Task<Change> CorrectAsync(CorrectionRequest request, bool isPreview = false, int? version = null)
    {
        var change = await folder.CorrectAsync(request, isPreview, version);
        if (!isPreview && request is not Deletion)
        {
            await UpdateReportAsync();
        }
        else if (!isPreview && Directory.Exists(path))
        {
            terminal.Say($"The folder {path} stays, with the files that smart does not know as its own.");
        }

        return change;
    }

    /// <summary>The change has been committed, so this must not look like a failure to make it.</summary>
    private async Task UpdateReportAsync()
    {
        if (await Report.TryWriteAsync(await folder.OpenAsync()) is { } problem)
        {
            terminal.Warn(
                new("stale-report", $"the report is out of date until 'smart report' can write it: {problem}")
            );
        }
    }
}
