using System.IO.Enumeration;
using SmartFunctions.Experiments.Closing;

namespace SmartFunctions.Experiments.Folders;

/// <summary>The table that a local path is part of, found upward as Delta's own readers find it.</summary>
/// <param name="Folder">The full path of its folder.</param>
/// <param name="Records">The logs and markers that speak of that part, and lie outside it.</param>
internal sealed record TableRoot(string Folder, string[] Records)
{
    /// <summary>
    /// The folders in which tables keep their logs, and patterns for a log's files and for the data beside it. Anyone
    /// may have a folder of metadata or snapshots.
    /// </summary>
    private static readonly (string Folder, string Files, string Data)[] Logs =
    [
        ("_delta_log", "*", "*"),
        ("_spark_metadata", "*", "*"),
        (".hoodie", "hoodie.properties", "*"),
        ("metadata", "*.metadata.json*", "data"),
        ("snapshot", "snapshot-*", "bucket-*"),
        ("snapshot", "snapshot-*", "*=*"),
    ];

    /// <summary>Whether a file is named as the writers of tables name theirs. No log speaks for any other.</summary>
    public static bool MayHold(string file) =>
        Path.GetExtension(file) is ".parquet" or ".orc" or ".avro" || PartName.IsNumbered(file);

    /// <summary>Null when nothing above this full path says anything of it.</summary>
    public static TableRoot? Above(string path)
    {
        TableRoot? marked = null;
        var isPartOfJob = true;
        for (
            var part = path;
            Path.GetDirectoryName(part) is { } folder && PartName.IsData(Path.GetFileName(part));
            part = folder
        )
        {
            var name = Path.GetFileName(part);
            if (LogOf(folder, name) is [_, ..] log)
            {
                return new(folder, log);
            }

            // A job's markers speak for the files beside them, and for its partitions.
            isPartOfJob &= PartName.IsNumbered(name) || name.Contains('=', StringComparison.Ordinal);
            if (
                isPartOfJob
                && MarkersOf(folder, withDatabricks: name.Contains("tid-", StringComparison.Ordinal)) is [_, ..] markers
            )
            {
                marked = new(folder, [.. marked?.Records ?? [], .. markers]);
            }
        }

        return marked;
    }

    /// <summary>The files under a folder, and each <c>_temporary</c>, which tells even when it is empty.</summary>
    public static IEnumerable<string> EntriesUnder(string folder) =>
        Directory
            .EnumerateFiles(folder, "*", SearchOption.AllDirectories)
            .Concat(Directory.EnumerateDirectories(folder, "_temporary", SearchOption.AllDirectories));

    private static string[] LogOf(string folder, string part) =>
        [
            .. from log in Logs
            let place = Path.Join(folder, log.Folder)
            where FileSystemName.MatchesSimpleExpression(log.Data, part) && Directory.Exists(place)
            from file in Directory.EnumerateFiles(place, log.Files, new EnumerationOptions())
            select file,
        ];

    private static string[] MarkersOf(string folder, bool withDatabricks)
    {
        string[] patterns = withDatabricks ? ["_started_*", "_committed_*"] : [];
        var success = Path.Join(folder, PartName.Success);
        var temporary = Path.Join(folder, "_temporary");
        return
        [
            .. patterns.SelectMany(pattern => Directory.EnumerateFiles(folder, pattern, new EnumerationOptions())),
            .. File.Exists(success) ? [success] : (string[])[],
            .. Directory.Exists(temporary) ? EntriesUnder(temporary).Append(temporary) : [],
        ];
    }
}
