using SmartFunctions.Core;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Cli.Commands;

/// <summary>Keeps a command's output from replacing an experiment's file, or one that the command was given.</summary>
internal static class OutputPath
{
    /// <summary>Pages of one kind share this many bytes before their titles, and images their first card.</summary>
    private const int HeadBytes = 80;

    /// <summary>Other systems ignore the case of names, as they are usually set up.</summary>
    private static readonly bool IgnoresCase = !OperatingSystem.IsLinux();

    /// <summary>Refuses a path that must not be written. A command that takes long calls it before it starts.</summary>
    /// <param name="path">The output, if one was asked for.</param>
    /// <param name="others">The command's other files, as far as they were given.</param>
    public static void Check(string? path, params string?[] others)
    {
        if (path is null || IsDevice(path))
        {
            return;
        }

        if (others.OfType<string>().Any(other => AreSame(path, other)))
        {
            throw InputException.InFile(
                path,
                "the command was given this file twice, and its output would replace it. Choose another name."
            );
        }

        if ((ExperimentOf(Path.GetFullPath(path)) ?? ExperimentOf(Resolved(path))) is { } experiment)
        {
            throw InputException.InFile(
                path,
                $"the experiment in {experiment} stores a file of its own under this name. Choose another name."
            );
        }
    }

    /// <summary>
    /// In an experiment's folder, an output replaces only an earlier one of its kind: a table with the same columns, or
    /// a file that starts alike.
    /// </summary>
    /// <param name="path">The output.</param>
    /// <param name="written">Where its new content lies.</param>
    public static void CheckReplacing(string path, string written)
    {
        var isGuarded =
            File.Exists(path) && FoldersAbove(Path.GetFullPath(path)).Any(folder => new OwnFiles(folder).IsExperiment);
        if (isGuarded && new FileInfo(path).Length > 0 && !KindOf(path, path).SequenceEqual(KindOf(written, path)))
        {
            throw InputException.InFile(
                path,
                "this file lies in an experiment's folder, and is no earlier output of this command. Choose another name, or remove it."
            );
        }
    }

    /// <summary>Whether it is a device or a pipe, such as <c>/dev/stdout</c>, which is written in place.</summary>
    public static bool IsDevice(string path) =>
        Path.GetDirectoryName(Path.GetFullPath(path)) is "/dev" or "/dev/fd" or "/dev/pts";

    /// <summary>Whether two paths lead to one file.</summary>
    public static bool AreSame(string first, string second) => Folded(Resolved(first)) == Folded(Resolved(second));

    /// <summary>The folder of the experiment that has, or will have, a file at this full path.</summary>
    private static string? ExperimentOf(string path)
    {
        foreach (var folder in FoldersAbove(path))
        {
            var name = Folded(Path.GetRelativePath(folder, path).Replace('\\', '/'));
            var own = new OwnFiles(folder);
            if (OwnFiles.IsReserved(name) && own.IsExperiment && own.PlaceOf(name) == name)
            {
                return folder;
            }
        }

        return null;
    }

    private static IEnumerable<string> FoldersAbove(string path) =>
        Path.GetDirectoryName(path) is { } folder ? FoldersAbove(folder).Prepend(folder) : [];

    /// <summary>
    /// A table's columns, or a page's or an image's first bytes. Format 3 had no column <c>trusted</c>.
    /// </summary>
    private static string[] KindOf(string content, string name)
    {
        try
        {
            var file = InputFile.Local(content);
            if (Path.GetExtension(name) is ".html" or ".htm" or ".fits")
            {
                using var stream = file.OpenContent(HeadBytes, out var head, out _);
                return [Convert.ToHexString(head)];
            }

            using var table = Table.Open(file, "unit");
            return [.. table.Columns.Except(["trusted"])];
        }
        catch (InputException)
        {
            return [content];
        }
    }

    private static string Folded(string path) => IgnoresCase ? path.ToLowerInvariant() : path;

    /// <summary>The full path, with every link on the way followed.</summary>
    private static string Resolved(string path)
    {
        var full = Path.TrimEndingDirectorySeparator(Path.GetFullPath(path));
        if (Path.GetDirectoryName(full) is not { } parent)
        {
            return full;
        }

        var entry = new FileInfo(Path.Join(Resolved(parent), Path.GetFileName(full)));
        return entry.LinkTarget is null
            ? entry.FullName
            : Resolved(entry.ResolveLinkTarget(returnFinalTarget: true)!.FullName);
    }
}
