using SmartFunctions.Inputs;

namespace SmartFunctions.Experiments.Storage;

/// <summary>
/// The names of an experiment's files. The folder of stage n holds what was known when stage n opened.
/// </summary>
internal static class Layout
{
    public const string Settings = "experiment.json";
    public const string Manifest = "manifest.json";
    public const string Status = "status.json";
    public const string Report = "report.html";
    public const string Work = "work/";

    public const string State = "state.json";
    public const string Settled = "settled.bin";
    public const string Controls = "controls.bin";
    public const string Digest = "digest.json";
    public const string Account = "account.json";

    /// <summary>The two parts of a page: records of old stages, and what the reader knew of idle units.</summary>
    public const string History = "history.json";
    public const string Shelf = "shelf.json";

    public const string Stages = "stages/";
    public const string Corrections = "corrections/";
    public const string Events = "events/";

    /// <summary>What the input's reader remembers.</summary>
    public static string Memory(InputSettings input) =>
        input is { Detect: Detect.Sources } or { Input: InputKind.Samples } ? "input.bin" : "input.json";

    public static string Stage(int stage, string name = "") => $"{Stages}{stage}/{name}";

    /// <summary>
    /// A stage that opens again after a correction gets a new folder, so that no file is ever replaced.
    /// </summary>
    public static string Folder(int stage, int revision) =>
        revision == 0 ? Stage(stage) : $"{Stages}{stage}-{revision}/";

    /// <summary>A manifest that was replaced, and that the webhook may not have had yet.</summary>
    public static string Event(int version) => $"{Events}{version}.json";

    /// <summary>A table that was written for downloading. It goes with the scratch, at the next commit.</summary>
    public static string Download(int version, string name) => $"{Work}downloads/{version}-{name}";

    public static string Active(string folder, int shard) => $"{folder}active-{shard:0000}.parquet";

    public static string Units(string folder, UnitGroup group, int shard) =>
        $"{folder}{group.ToString().ToLowerInvariant()}-{shard:0000}.bin";

    public static string Watched(string folder, int shard) => $"{folder}watched-{shard:0000}.bin";

    public static string Roster(string folder, int shard) => $"{folder}roster-{shard:0000}.bin";

    public static string ContentType(string path) =>
        Path.GetExtension(path) switch
        {
            ".json" => "application/json",
            ".html" => "text/html; charset=utf-8",
            ".csv" => "text/csv; charset=utf-8",
            ".parquet" => "application/vnd.apache.parquet",
            _ => "application/octet-stream",
        };
}

/// <summary>
/// The three files into which a stage sorts a shard's units. Only the open ones are written again in every stage.
/// </summary>
internal enum UnitGroup
{
    /// <summary>Active or parked.</summary>
    Open,

    Signal,

    /// <summary>Null or undecided.</summary>
    Null,
}
