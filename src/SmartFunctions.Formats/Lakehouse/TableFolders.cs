using System.Text.RegularExpressions;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Formats.Lakehouse;

/// <summary>Opens a file of a folder, by its path within that folder.</summary>
internal delegate InputFile FolderOpener(string path);

/// <summary>A file that a log names, with its partition values if the log gives those.</summary>
internal sealed record LoggedFile(string Uri, string? Partitions = null);

/// <summary>What the logs in a folder say of its files, by their paths.</summary>
/// <param name="Superseded">The files that are no longer part of their table.</param>
/// <param name="Partitions">The current files' <see cref="InputFile.Partitions"/>.</param>
/// <param name="Unfinished">
/// The jobs that have not committed. Beside one that has, their parts are among the superseded files.
/// </param>
internal sealed record TableLogs(
    HashSet<string> Superseded,
    Dictionary<string, string?> Partitions,
    UnfinishedJob[] Unfinished
);

/// <summary>
/// Folders as lakehouse tools leave them. They keep the files that a later write replaced, and only their logs say
/// which are current.
/// </summary>
internal static partial class TableFolders
{
    /// <summary>
    /// Reads the logs. A table whose log cannot be read is refused by name.
    /// </summary>
    /// <param name="paths">All files of a folder, hidden ones too, with '/' between folders.</param>
    /// <param name="open">Opens one of them.</param>
    /// <param name="only">
    /// A folder that ends in '/', or a file, if the paths hold no more of the table than that and its log.
    /// </param>
    public static TableLogs Read(IReadOnlyCollection<string> paths, FolderOpener open, string only = "")
    {
        foreach (var path in paths)
        {
            if (Unsupported().Match(path).Groups.Values.Skip(1).FirstOrDefault(group => group.Success) is { } format)
            {
                throw open(path)
                    .Refuse(
                        $"this is part of a table in the format {format.Name.Replace('_', ' ')}, whose log is not read here, so its current files are not known. Export the rows as plain Parquet, or as a Delta table."
                    );
            }
        }

        HashSet<string> superseded = [.. UnfinishedJobs.Disowned(paths, open)];
        var partitions = new Dictionary<string, string?>();
        var unlogged = paths.ToHashSet();
        foreach (
            var log in paths
                .Select(path => (Path: path, Match: Log().Match(path)))
                .Where(file => file.Match.Success)
                .GroupBy(
                    file => (Root: file.Match.Groups["root"].Value, IsDelta: file.Match.Groups["delta"].Success),
                    file => file.Path
                )
        )
        {
            var named = log.Key.IsDelta ? DeltaLog.CurrentFiles([.. log], open) : StreamedFiles(log, open);
            var files = paths
                .Where(path => path.StartsWith(log.Key.Root, StringComparison.Ordinal))
                .Except(log)
                .ToArray();
            unlogged.ExceptWith(files);
            LoggedFile[] logged = [.. named.Where(file => log.Key.Root.Length > 0 || IsWithin(file.Uri, only))];
            var current = Locate(
                    logged.Select(file => file.Uri),
                    files,
                    log.Key.Root,
                    open(log.Max(StringComparer.Ordinal)!)
                )
                .ToArray();
            superseded.UnionWith(files.Except(current));
            foreach (var (path, file) in current.Zip(logged))
            {
                partitions[path] = file.Partitions is "" ? null : file.Partitions;
            }
        }

        var unfinished = UnfinishedJobs.Find(unlogged);
        superseded.UnionWith(unfinished.Where(job => job.IsBesideCommitted).SelectMany(job => job.Parts));
        return new(superseded, partitions, unfinished);
    }

    private static bool IsWithin(string uri, string only)
    {
        var path = "/" + Uri.UnescapeDataString(uri);
        return only is "" or [.., '/']
            ? path.Contains("/" + only, StringComparison.Ordinal)
            : path.EndsWith("/" + only, StringComparison.Ordinal);
    }

    /// <summary>A log names its files by URIs, which may be absolute and from where the table was written.</summary>
    private static IEnumerable<string> Locate(IEnumerable<string> named, string[] files, string root, InputFile log)
    {
        var byName = files.ToLookup(Path.GetFileName);
        return named
            .Select(uri => "/" + Uri.UnescapeDataString(uri))
            .Select(path =>
                byName[Path.GetFileName(path)]
                    .Where(file => path.EndsWith("/" + file[root.Length..], StringComparison.Ordinal))
                    .MaxBy(file => file.Length)
                ?? throw log.Refuse(
                    $"the table's log lists the file '{Table.Visible(path[1..])}', which is not in its folder. Copy the whole table."
                )
            );
    }

    /// <summary>
    /// Spark's streams write a line of JSON for each file that they have committed, after a line with their version.
    /// </summary>
    private static IEnumerable<LoggedFile> StreamedFiles(IEnumerable<string> log, FolderOpener open) =>
        log.Where(path => char.IsAsciiDigit(Path.GetFileName(path)[0]))
            .Select(path => open(path))
            .SelectMany(file =>
                file.Guard(() =>
                    JsonLines.Read(file).Select(line => new LoggedFile(line.GetProperty("path").GetString()!)).ToList()
                )
            );

    [GeneratedRegex(@"\A(?<root>(.*/)?)((?<delta>_delta_log)|_spark_metadata)/[^/]+\z")]
    private static partial Regex Log();

    [GeneratedRegex(
        @"(\A|/)((?<Apache_Iceberg>metadata/[^/]*\.metadata\.json(\.gz)?\z)|(?<Apache_Hudi>\.hoodie/)|(?<Apache_Paimon>snapshot/snapshot-[0-9]+\z)|(?<Hive_ACID>(delete_)?delta_[0-9]{7}_[0-9]{7}[^/]*/))",
        RegexOptions.ExplicitCapture
    )]
    private static partial Regex Unsupported();
}
