using System.Text.Json;
using System.Text.Json.Serialization;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Experiments.State;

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

    [JsonStringEnumMemberName("audit")]
    Audit,
}

/// <summary>The record of a change to an experiment that no stage made.</summary>
/// <param name="Kind">What was done.</param>
/// <param name="At">When.</param>
/// <param name="Summary">What it changed, in words.</param>
/// <param name="File">Where its <see cref="Corrected"/> is stored.</param>
/// <param name="Key">The id of the key that made it, if it came through the API.</param>
internal sealed record Correction(
    [property: JsonPropertyName("kind")] CorrectionKind Kind,
    [property: JsonPropertyName("at")] DateTimeOffset At,
    [property: JsonPropertyName("summary")] string Summary,
    [property: JsonPropertyName("file")] string File,
    [property: JsonPropertyName("key")] string? Key = null
);

/// <summary>What holds after a correction.</summary>
/// <param name="Settings">The settings, in place of <c>experiment.json</c>.</param>
/// <param name="SetAside">The files in the inbox that no stage may use.</param>
/// <param name="Issued">What collectors had been told until then, which must keep its meaning.</param>
internal sealed record Corrected(
    [property: JsonPropertyName("settings")] JsonElement Settings,
    [property: JsonPropertyName("setAside")] StoredFile[] SetAside,
    [property: JsonPropertyName("issued")] byte[]? Issued = null
);
