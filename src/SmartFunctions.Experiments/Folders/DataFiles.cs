using SmartFunctions.Core;
using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Lakehouse;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Experiments.Folders;

/// <summary>The local files that a path stands for, as far as logs and jobs' markers keep them.</summary>
internal static class DataFiles
{
    /// <summary>The file itself, or the data files under the folder.</summary>
    public static StoredFile[] Of(string path)
    {
        var isFile = File.Exists(path);
        string[] entries =
            isFile ? [path]
            : Directory.Exists(path) ? [.. TableRoot.EntriesUnder(path)]
            : throw InputException.InFile(path, "there is no such file or folder.");
        if (isFile && !TableRoot.MayHold(path))
        {
            return [Describe(path)];
        }

        var place = Resolve(path, isFile);
        var root = Array.Exists(entries, TableRoot.MayHold) ? TableRoot.Above(place) : null;
        if (isFile && root is null)
        {
            return [Describe(path)];
        }

        var only = root is null ? "" : Within(root.Folder, place) + (isFile ? "" : "/");
        var own = entries.ToDictionary(entry => isFile ? only : only + Within(path, entry));
        var all = own.Concat(
                (root?.Records ?? []).Select(file => KeyValuePair.Create(Within(root!.Folder, file), file))
            )
            .ToDictionary();
        var logs = TableFolders.Read(all.Keys, name => InputFile.Local(all[name]), only);
        string[] data = [.. own.Keys.Where(PartName.IsData)];
        StoredFile[] files =
        [
            .. data.Except(logs.Superseded)
                .Select(name => Describe(own[name]) with { Partitions = logs.Partitions.GetValueOrDefault(name) })
                .OrderBy(file => file.Path, StringComparer.Ordinal),
        ];

        // A file that is named on its own has nothing to do with another job's parts.
        var unfinished = Array.FindAll(logs.Unfinished, job =>
            !isFile || job.Parts.Length == 0 || job.Parts.Contains(only)
        );
        if (Array.Find(unfinished, job => !job.IsBesideCommitted || files.Length == 0) is { } pending)
        {
            throw InputException.InFile(
                path,
                $"{Table.Quote(pending.Marker)} shows a job that has not committed, "
                    + $"so its parts may be only some of the rows. Wait for it, "
                    + $"or run it again. If the parts are whole, delete that marker."
            );
        }

        return files is [var first, .. var others]
            ? [first with { Note = NoteOn([.. data.Intersect(logs.Superseded)], unfinished) }, .. others]
            : throw InputException.InFile(path, WhyEmpty(isFile, data.Length > 0));
    }

    private static string WhyEmpty(bool isFile, bool isSuperseded) =>
        !isSuperseded ? "the folder holds no data files."
        : isFile
            ? "by the log of its Delta or Spark table, this file has been replaced "
                + "or was never committed. Name its folder, to send the current files."
        : "by the log of its Delta or Spark table, none of the files in this folder is current.";

    private static string? NoteOn(string[] leftOut, UnfinishedJob[] unfinished)
    {
        var uncommitted = unfinished.SelectMany(job => job.Parts).ToHashSet();
        string[] replaced = [.. leftOut.Except(uncommitted).Order(StringComparer.Ordinal)];
        var notes = new List<FormattableString>();
        if (unfinished is [var job, ..])
        {
            notes.Add(
                $"{Table.Quote(job.Marker)} shows a job that has not committed. What it wrote is left out, with {leftOut.Length - replaced.Length:N0} part(s) beside the committed ones."
            );
        }

        if (replaced is [var example, ..])
        {
            notes.Add(
                $"{replaced.Length:N0} file(s) such as {Table.Quote(example)} are not current by their table's log, and are left out."
            );
        }

        return notes.Count == 0 ? null : string.Join(' ', notes.Select(FormattableString.Invariant));
    }

    /// <summary>A link such as <c>latest</c> may lead into a table.</summary>
    private static string Resolve(string path, bool isFile)
    {
        var full = Path.TrimEndingDirectorySeparator(Path.GetFullPath(path));
        FileSystemInfo entry = isFile ? new FileInfo(full) : new DirectoryInfo(full);
        return Path.TrimEndingDirectorySeparator(entry.ResolveLinkTarget(returnFinalTarget: true)?.FullName ?? full);
    }

    private static string Within(string folder, string path) => Path.GetRelativePath(folder, path).Replace('\\', '/');

    private static StoredFile Describe(string path) =>
        FolderStore.Describe(
            File.ResolveLinkTarget(path, returnFinalTarget: true) as FileInfo ?? new FileInfo(path),
            path
        );
}
