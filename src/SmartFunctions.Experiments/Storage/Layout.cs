using System.Globalization;
using System.Text.Json.Serialization;
using System.Text.RegularExpressions;
using SmartFunctions.Inputs;

namespace SmartFunctions.Experiments.Storage;

/// <summary>
/// The names of an experiment's files. The folder of stage n holds what was known when stage n opened.
/// </summary>
internal static partial class Layout
{
    public const string Settings = "experiment.json";
    public const string Manifest = "manifest.json";
    public const string Status = "status.json";
    public const string Report = "report.html";
    public const string Work = "work/";

    /// <summary>The checksums of the files that formats 1 and 2 wrote.</summary>
    public const string Adopted = Stages + "checksums.json";

    public const string State = "state.json";
    public const string Settled = "settled.bin";
    public const string Controls = "controls.bin";
    public const string Digest = "digest.json";
    public const string Account = "account.json";

    /// <summary>The two parts of a page: records of old stages, and what the reader knew of idle units.</summary>
    public const string History = "history.json";
    public const string ArchivedReaderState = "shelf.json";

    public const string Stages = "stages/";
    public const string Corrections = "corrections/";
    public const string Events = "events/";
    public const string Keys = "keys/";

    /// <summary>Where a server writes tables for those who read only storage.</summary>
    public const string Results = "results/";
    public const string News = "news/";

    /// <summary>The folders that a copy or a deletion of an experiment goes through.</summary>
    public static readonly string[] Folders = [Work, Stages, Events, Corrections];

    public static string Stage(int stage, string name = "") => $"{Stages}{stage}/{name}";

    /// <summary>
    /// A stage that opens again after a correction gets a new folder, so that no file is ever replaced.
    /// </summary>
    public static string Folder(int stage, int revision) =>
        revision == 0 ? Stage(stage) : $"{Stages}{stage}-{revision}/";

    /// <summary>A name within a revision that no rival writer has.</summary>
    public static string UniqueName(int revision) => $"{revision}-{Guid.NewGuid().ToString("N")[..8]}";

    /// <summary>A folder for a state that no stage's seal protects from rival writers.</summary>
    public static string UniqueFolder(int stage, int revision) => $"{Stages}{stage}-{UniqueName(revision)}/";

    /// <summary>A manifest that was replaced, and that the webhook may not have had yet.</summary>
    public static string Event(int version) => $"{Events}{version}.json";

    /// <summary>A table that was written for downloading. It goes with the scratch, at the next commit.</summary>
    public static string Download(int version, string name) => $"{Work}downloads/{version}-{name}";

    /// <summary>
    /// A file of open units that later files may have as their base. It outlasts its stage, as decided units do.
    /// </summary>
    public static string Parked(string folder, int shard) => $"{folder}null-parked-{shard:0000}.bin";

    public static string Active(string folder, int shard) => $"{folder}active-{shard:0000}.parquet";

    public static string Units(string folder, UnitGroup group, int shard) =>
        group switch
        {
            UnitGroup.Open => $"{folder}open-{shard:0000}.bin",
            UnitGroup.Signal => $"{folder}signal-{shard:0000}.bin",
            _ => $"{folder}null-{shard:0000}.bin",
        };

    public static string Watched(string folder, int shard) => $"{folder}watched-{shard:0000}.bin";

    public static string ReaderStateFiles(string folder, int part) => $"{folder}input-{part:0000}.bin";

    public static string Covariates(string folder, int shard) => $"{folder}covariates-{shard:0000}.bin";

    public static string Roster(string folder, int shard) => $"{folder}roster-{shard:0000}.bin";

    /// <summary>The folder of a path, with its '/'.</summary>
    public static string FolderOf(string path) => path[..(path.LastIndexOf('/') + 1)];

    /// <summary>
    /// Whether a copy of the experiment would hold a file of this path. No such path leaves its folder.
    /// </summary>
    public static bool IsLasting(string path) =>
        LastingPath().Match(path) is { Success: true } match
        && (
            match.Groups["export"] is not { Success: true } export
            || Kinds.All.Any(kind => kind.Exports.Contains(export.Value))
        );

    /// <summary>Whether this is the path of an <see cref="Event"/>.</summary>
    public static bool IsEvent(string path) => EventPath().IsMatch(path);

    /// <summary>
    /// Files are deleted in the rising order of this. Exports are known by the state, and old files by the manifest, so
    /// a deletion that was interrupted can still tell what is left.
    /// </summary>
    public static int DeletionOrder(string path) =>
        Path.GetFileName(path) switch
        {
            State => 1,
            Manifest => 2,
            _ => 0,
        };

    /// <summary>Whether files of this path have a <see cref="Stamp"/>. Those that other programs read cannot.</summary>
    public static bool IsStamped(string path) =>
        path != Settings && Path.GetExtension(path) is ".json" or ".bin" && (IsLasting(path) || IsEvent(path));

    /// <summary>The revision and the stage in which a lasting file came to count. Later ones compare higher.</summary>
    public static (int Revision, int Stage) MomentOf(string path)
    {
        var groups = LastingPath().Match(path).Groups;
        int Number(string name) =>
            int.TryParse(groups[name].Value, CultureInfo.InvariantCulture, out var number) ? number : 0;
        return (Number("revision"), Number("stage"));
    }

    public static string ContentType(string path) =>
        Path.GetExtension(path) switch
        {
            ".json" => "application/json",
            ".html" => "text/html; charset=utf-8",
            ".csv" => "text/csv; charset=utf-8",
            ".parquet" => "application/vnd.apache.parquet",
            ".xlsx" => "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
            _ => "application/octet-stream",
        };

    [GeneratedRegex(@"\Aevents/[0-9]{1,9}\.json\z")]
    private static partial Regex EventPath();

    /// <summary>It lists every name, so that someone's own file in a stage's folder does not match.</summary>
    [GeneratedRegex(
        """
            \A( (experiment|manifest|stages/checksums)\.json
              | corrections/(?<revision>[0-9]{1,9})-[0-9a-f]{8}\.json
              | stages/(?<stage>[0-9]{1,9})(-(?<revision>[0-9]{1,9})(-[0-9a-f]+)?)?/
                ( (manifest|state|digest|account|history|shelf|input)\.json
                | (settled|controls|input)\.bin
                | (open|signal|null|null-parked|watched|roster|covariates|input)-[0-9]{4}\.bin
                | active-[0-9]{4}\.parquet
                | (?<export>[a-z-]+\.[a-z]+)
                )
            )\z
            """,
        RegexOptions.IgnorePatternWhitespace
    )]
    private static partial Regex LastingPath();
}

/// <summary>
/// The three files into which a stage sorts a shard's units. Only the open ones are written again in every stage.
/// </summary>
internal enum UnitGroup
{
    /// <summary>Active or parked.</summary>
    [JsonStringEnumMemberName("open")]
    Open,

    [JsonStringEnumMemberName("signal")]
    Signal,

    /// <summary>Null or undecided.</summary>
    [JsonStringEnumMemberName("null")]
    Null,
}
