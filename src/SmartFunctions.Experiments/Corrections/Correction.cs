using System.Text.Json;
using System.Text.Json.Serialization;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Experiments.Corrections;

internal enum CorrectionKind
{
    [JsonStringEnumMemberName("undo")]
    Undo,

    [JsonStringEnumMemberName("amend")]
    Amend,

    [JsonStringEnumMemberName("retire")]
    Retire,

    [JsonStringEnumMemberName("clean")]
    Clean,
}

/// <summary>The record of a change to an experiment that no stage made.</summary>
/// <param name="Kind">What was done.</param>
/// <param name="At">When.</param>
/// <param name="Summary">What it changed, in words.</param>
/// <param name="File">Where its <see cref="Corrected"/> is stored.</param>
internal sealed record Correction(
    [property: JsonPropertyName("kind")] CorrectionKind Kind,
    [property: JsonPropertyName("at")] DateTimeOffset At,
    [property: JsonPropertyName("summary")] string Summary,
    [property: JsonPropertyName("file")] string File
)
{
    /// <summary>The manifest of a rolling experiment lists this many, so that it stays small.</summary>
    private const int MostListed = 20;

    /// <summary>The id of the key that made it, if it came through the API.</summary>
    [JsonPropertyName("key")]
    public string? Key { get; init; }

    /// <summary>A name that no rival correction of the same manifest has.</summary>
    private static string NewName(Experiment experiment) =>
        $"{experiment.Manifest.Revision() + 1}-{Guid.NewGuid().ToString("N")[..8]}";

    /// <summary>The folder for a state that a correction writes.</summary>
    public static string NewFolder(Experiment experiment) =>
        $"{Layout.Stages}{experiment.Manifest.ClosedStages + 1}-{NewName(experiment)}/";

    /// <summary>
    /// Stores what holds from now on, and commits the manifest that points to it. False when another came first.
    /// </summary>
    public static async Task<bool> CommitAsync(
        Experiment experiment,
        CorrectionKind kind,
        string summary,
        Corrected corrected,
        Manifest next
    )
    {
        var record = new Correction(
            kind,
            experiment.Clock.GetUtcNow(),
            summary,
            $"{Layout.Corrections}{NewName(experiment)}.json"
        )
        {
            Key = experiment.Key,
        };
        corrected = corrected with { Issued = await experiment.IssueAsync() };
        await experiment.Store.WriteAsync(record.File, Json.Write(corrected, indented: true));
        Correction[] all = [.. experiment.Manifest.Corrections, record];
        var unlisted = next.Rolling ? Math.Max(0, all.Length - MostListed) : 0;
        return await experiment.CommitAsync(
            experiment.Following(next) with
            {
                Corrections = all[unlisted..],
                CleanedThrough = Math.Max(next.CleanedThrough, experiment.Manifest.CleanedThrough),
                EarlierCorrections = experiment.Manifest.EarlierCorrections + unlisted,
            }
        );
    }
}

/// <summary>What holds after a correction.</summary>
/// <param name="Settings">The settings, in place of <c>experiment.json</c>.</param>
/// <param name="SetAside">The files in the inbox that no stage may use.</param>
internal sealed record Corrected(
    [property: JsonPropertyName("settings")] JsonElement Settings,
    [property: JsonPropertyName("setAside")] StoredFile[] SetAside
)
{
    /// <summary>What collectors had been told until then, which must keep its meaning.</summary>
    [JsonPropertyName("issued")]
    public byte[]? Issued { get; init; }

    public static Corrected Of(ExperimentSettings settings, IEnumerable<StoredFile> setAside) =>
        new(JsonElement.Parse(SettingsWriter.Write(settings)), [.. setAside]);
}

/// <summary>What a correction would change, or has changed.</summary>
/// <param name="Summary">That, in words.</param>
/// <param name="Version">The version of the manifest that it applies to.</param>
internal sealed record Change(string Summary, int Version);
