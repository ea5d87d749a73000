using System.Text.Json.Nodes;
using SmartFunctions.Cli.Display;
using SmartFunctions.Experiments;
using SmartFunctions.Experiments.Corrections;
using SmartFunctions.Experiments.Results;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Cli.Targets;

internal enum Export
{
    Active,
    Results,
    Sources,
    News,
    Stages,
}

/// <summary>An experiment as the commands see it: a local folder, or a URL.</summary>
internal interface ITarget
{
    static ITarget At(string place, Terminal terminal) =>
        Addresses.UrlOf(place) is { } url ? new RemoteTarget(url, terminal) : new FolderTarget(place, terminal);

    /// <summary>The place as messages show it, without any key.</summary>
    string Name { get; }

    Task<Creation> CreateAsync(ExperimentSettings settings);

    Task<Manifest> ManifestAsync();

    /// <summary>
    /// Closes the current stage on these files. False, with the reason said, when they had all been delivered before,
    /// or when the stage that they are meant for has closed.
    /// </summary>
    Task<bool> StageAsync(StoredFile[] files, InputFiles source, bool force, int? stage = null);

    /// <summary>How the open stage would read these files.</summary>
    Task<StageAccount> InspectAsync(StoredFile[] files, InputFiles source);

    /// <summary>How a closed stage read its files, or null when an earlier release closed it.</summary>
    Task<StageAccount?> AccountAsync(int stage);

    /// <summary>A flat row for each sample, plate or pass of the closed stages.</summary>
    Task<JsonObject[]> QualityAsync();

    /// <summary>One of the manifest's exports, by its path.</summary>
    Task<ReadOnlyMemory<byte>> ReadExportAsync(string path);

    Task ExportAsync(Export table, Stream target, TableFormat format);

    Task<Explanation> ExplainAsync(string unit);

    Task<byte[]> RenderReportAsync();

    /// <summary>Brings the report up to date, and returns where it is.</summary>
    Task<string> LocateReportAsync();

    Task CancelAsync();

    /// <inheritdoc cref="CorrectionRequest.RunAsync"/>
    Task<Change> CorrectAsync(CorrectionRequest request, bool isPreview = false, int? version = null);
}

/// <summary>Opens one of the files that were handed to <see cref="ITarget.StageAsync"/>.</summary>
internal delegate Stream InputFiles(StoredFile file);
