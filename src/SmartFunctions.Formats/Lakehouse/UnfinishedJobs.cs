using System.Text.RegularExpressions;

namespace SmartFunctions.Formats.Lakehouse;

/// <summary>A job that has written into a folder and has not committed.</summary>
/// <param name="Marker">The path that shows it.</param>
/// <param name="Parts">The files that are known to be its own.</param>
/// <param name="IsBesideCommitted">Whether another job has committed, whose files are a whole table.</param>
internal sealed record UnfinishedJob(string Marker, string[] Parts, bool IsBesideCommitted);

/// <summary>Reads the markers of Databricks, and the <c>_temporary</c> folder of Spark and Hadoop.</summary>
internal static partial class UnfinishedJobs
{
    /// <summary>Databricks writes these before and after a job's files, with the job's id, and removes neither.</summary>
    public const string Started = "_started_",
        Committed = "_committed_";

    public static UnfinishedJob[] Find(IReadOnlyCollection<string> paths) =>
        [.. OfDatabricks(paths), .. OfHadoop(paths)];

    /// <summary>
    /// The files that Databricks' commits disown: those that an overwrite replaced, and those of a task that failed.
    /// </summary>
    public static IEnumerable<string> Disowned(IReadOnlyCollection<string> paths, FolderOpener open)
    {
        var partsOfJob = PartsOfJobs(paths);
        foreach (var path in paths.Where(path => NameOf(path).StartsWith(Committed, StringComparison.Ordinal)))
        {
            var marker = open(path);
            string[] Listed(string list) =>
                marker.Guard<string[]>(() =>
                    [
                        .. JsonLines
                            .Read(marker)
                            .SelectMany(line =>
                                line.TryGetProperty(list, out var names) ? names.EnumerateArray().ToArray() : []
                            )
                            .Select(name => FolderOf(path) + name.GetString()),
                    ]
                );
            var added = Listed("added");
            var failed =
                added.Length == 0 ? [] : partsOfJob[(FolderOf(path), NameOf(path)[Committed.Length..])].Except(added);
            foreach (var file in Listed("removed").Concat(failed))
            {
                yield return file;
            }
        }
    }

    /// <summary>A job marks each of its folders. One that has committed in only some has left half a table.</summary>
    private static IEnumerable<UnfinishedJob> OfDatabricks(IReadOnlyCollection<string> paths)
    {
        (string Folder, string Job)[] Marked(string start) =>
            [
                .. from path in paths
                where NameOf(path).StartsWith(start, StringComparison.Ordinal)
                where !NameOf(path).StartsWith(start + "vacuum", StringComparison.Ordinal)
                select (FolderOf(path), NameOf(path)[start.Length..]),
            ];
        var commits = Marked(Committed);
        var committed = commits.Select(commit => commit.Job).ToHashSet();
        var partsOfJob = PartsOfJobs(paths);
        return from start in Marked(Started).Except(commits)
            select new UnfinishedJob(
                start.Folder + Started + start.Job,
                [.. partsOfJob[start]],
                IsBesideCommitted: committed.Count > 0 && !committed.Contains(start.Job)
            );
    }

    /// <summary>Spark moves a task's parts out as soon as it ends. They have the job's id in their names.</summary>
    private static IEnumerable<UnfinishedJob> OfHadoop(IReadOnlyCollection<string> paths) =>
        from path in paths
        let folder = Temporary().Match(path)
        where folder.Success
        group SparkJobOf(path) by folder.Groups["root"].Value into pending
        let jobs = pending.Where(job => job.Length > 0).ToHashSet()
        select new UnfinishedJob(
            pending.Key + "_temporary",
            [
                .. paths.Where(path =>
                    path.StartsWith(pending.Key, StringComparison.Ordinal)
                    && !Temporary().IsMatch(path)
                    && jobs.Contains(SparkJobOf(path))
                ),
            ],
            IsBesideCommitted: paths.Contains(pending.Key + "_SUCCESS")
        );

    private static ILookup<(string Folder, string Job), string> PartsOfJobs(IEnumerable<string> paths) =>
        paths.ToLookup(path => (FolderOf(path), DatabricksJob().Match(NameOf(path)).Value));

    private static string SparkJobOf(string path) => SparkJob().Match(NameOf(path)).Value;

    private static string NameOf(string path) => path[FolderOf(path).Length..];

    private static string FolderOf(string path) => path[..(path.LastIndexOf('/') + 1)];

    [GeneratedRegex(@"(?<=\btid-)[0-9A-Za-z]+")]
    private static partial Regex DatabricksJob();

    [GeneratedRegex(@"(?<=\Apart-.*)[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")]
    private static partial Regex SparkJob();

    [GeneratedRegex(@"\A(?<root>(.*?/)??)_temporary(/|\z)")]
    private static partial Regex Temporary();
}
