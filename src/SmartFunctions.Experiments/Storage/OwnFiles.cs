using System.Text;
using System.Text.RegularExpressions;

namespace SmartFunctions.Experiments.Storage;

/// <summary>
/// Tells an experiment's files from those that people keep in its folder. A file is the experiment's own when it has
/// one of the names in <see cref="Layout"/> and, if a person might choose that name too, the content to match.
/// </summary>
/// <param name="root">The folder.</param>
internal sealed partial class OwnFiles(string root)
{
    /// <summary>It goes before the name of the settings or the report, if someone's file has that.</summary>
    public const string Aside = "smart-";

    /// <summary>A stamp, a format version and a report's title all lie within this many bytes of an end.</summary>
    private const int EndBytes = 4096;

    private const string ReportTitle = "SmartFunctions report</title>";

    /// <summary>Whether the folder holds an experiment, even a damaged one.</summary>
    public bool IsExperiment => File.Exists(Full(Layout.Manifest)) && IsOwn(Layout.Manifest);

    /// <summary>Whether an experiment in a folder may write a file of this path.</summary>
    public static bool IsReserved(string path) =>
        Layout.IsLasting(path)
        || Layout.IsEvent(path)
        || path is Layout.Report or Aside + Layout.Report or Aside + Layout.Settings
        || IsUnmistakable(path);

    /// <summary>Whether a file lies at this path that the experiment did not write.</summary>
    public bool IsForeign(string path) => File.Exists(Full(path)) && !IsOwn(path);

    /// <summary>Where a file of the experiment lies, or would be written.</summary>
    public string PlaceOf(string path) =>
        path switch
        {
            Layout.Settings or Layout.Report when IsOwn(Aside + path) => Aside + path,
            Layout.Report when IsForeign(path) => Aside + path,
            _ => path,
        };

    /// <summary>Whether no person would choose this name, so that even a file that is damaged is known by it.</summary>
    private static bool IsUnmistakable(string path) =>
        path.EndsWith(FolderStore.Unfinished, StringComparison.Ordinal)
        || ScratchPath().IsMatch(path)
        || (Layout.IsLasting(path) && ShardOrCorrection().IsMatch(path));

    [GeneratedRegex(@"\Awork/[0-9]+(-[0-9]+)?/[0-9a-f]{16}/.+\.bin\z")]
    private static partial Regex ScratchPath();

    [GeneratedRegex(@"-[0-9]{4}\.(bin|parquet)\z|\Acorrections/")]
    private static partial Regex ShardOrCorrection();

    [GeneratedRegex("""\A\{\s*"formatVersion": ?(?<version>[0-9]+),""")]
    private static partial Regex VersionedJson();

    private bool IsOwn(string path)
    {
        if (IsUnmistakable(path))
        {
            return true;
        }

        return path switch
        {
            Layout.Report or Aside + Layout.Report => Head(path).Contains(ReportTitle, StringComparison.Ordinal),
            Layout.Settings or Aside + Layout.Settings => IsMarked(path),
            Layout.Manifest => IsMarked(path) || IsMarked(Layout.Stage(1, path)),
            _ when Layout.IsStamped(path) => IsMarked(path) || IsBeforeStamps(Layout.FolderOf(path)),
            _ => Layout.IsLasting(path) && IsExport(path),
        };
    }

    /// <summary>Whether the file starts with a format version, or ends with a stamp.</summary>
    private bool IsMarked(string path) =>
        VersionedJson().IsMatch(Head(path)) || Tail(path).Contains(Stamp.Marker, StringComparison.Ordinal);

    /// <summary>Whether format 1 or 2 wrote the state in this folder.</summary>
    private bool IsBeforeStamps(string folder) =>
        VersionedJson().Match(Head(folder + Layout.Manifest)).Groups["version"].Value is "1" or "2";

    /// <summary>An export is known by its checksum in the state, or by its name in an older manifest.</summary>
    private bool IsExport(string path)
    {
        var folder = Layout.FolderOf(path);
        var (list, entry) = IsBeforeStamps(folder)
            ? (Layout.Manifest, $"\"{path}\"")
            : (Layout.State, $"\"{path}\":\"{Stamp.Checksum(File.ReadAllBytes(Full(path)))}\"");
        return File.Exists(Full(folder + list))
            && File.ReadAllText(Full(folder + list)).Contains(entry, StringComparison.Ordinal);
    }

    private string Head(string path) => ReadEnd(path, atStart: true);

    private string Tail(string path) => ReadEnd(path, atStart: false);

    /// <summary>The text at one end of a file, or none if there is no such file.</summary>
    private string ReadEnd(string path, bool atStart)
    {
        if (!File.Exists(Full(path)))
        {
            return "";
        }

        using var file = File.OpenHandle(Full(path), share: FileShare.ReadWrite | FileShare.Delete);
        var bytes = new byte[EndBytes];
        var offset = atStart ? 0 : Math.Max(0, RandomAccess.GetLength(file) - EndBytes);
        return Encoding.Latin1.GetString(bytes, 0, RandomAccess.Read(file, bytes, offset));
    }

    private string Full(string path) => Path.Join(root, path);
}
