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
    public const string Digest = "digest.json";
    public const string Memory = "input.json";

    public static string Stage(int stage, string name = "") => $"stages/{stage}/{name}";

    public static string Active(int stage, int shard) => Stage(stage, $"active-{shard:0000}.parquet");

    public static string Units(int stage, UnitGroup group, int shard) =>
        Stage(stage, $"{group.ToString().ToLowerInvariant()}-{shard:0000}.bin");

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
/// The three files into which a stage sorts a shard's units. Only the open ones are ever written again.
/// </summary>
internal enum UnitGroup
{
    /// <summary>Active or parked.</summary>
    Open,

    Signal,

    /// <summary>Null or undecided.</summary>
    Null,
}
