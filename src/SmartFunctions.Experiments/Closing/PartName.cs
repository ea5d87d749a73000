using static SmartFunctions.Formats.Lakehouse.UnfinishedJobs;

namespace SmartFunctions.Experiments.Closing;

/// <summary>What the name of a file in a stage's folder means.</summary>
internal static class PartName
{
    /// <summary>The batch is whole. Spark and Hadoop write it last.</summary>
    public const string Success = "_SUCCESS";

    /// <summary>A stored <see cref="CloseRequest"/>, which every closing rule obeys.</summary>
    public const string Close = "_CLOSE";

    /// <summary>More parts are coming, so only a marker may close the stage.</summary>
    public const string Hold = "_HOLD";

    /// <summary>The files that came before it close the stage even if they look like a mistake.</summary>
    public const string Force = "_FORCE";

    /// <summary>
    /// The start of a marker that the API writes. The rest is the id of a key that worked on the stage.
    /// </summary>
    public const string By = "_BY-";

    /// <summary>
    /// False for markers, checksums, hidden and temporary files, and anything under a folder of such a name.
    /// </summary>
    public static bool IsData(string relativePath) =>
        relativePath.Split('/').All(part => part is not ("" or ['_' or '.', ..] or ['~', '$', ..]) || IsPartition(part))
        && Path.GetExtension(relativePath) is not (".crc" or ".tmp");

    /// <summary>Whether a file shows, among the stage's other names, that a writer is still at work.</summary>
    public static bool IsHold(string relativePath, string[] names) =>
        relativePath == Hold
        || relativePath.Split('/').Contains("_temporary")
        || (
            relativePath.StartsWith(Started, StringComparison.Ordinal)
            && !names.Contains(Committed + relativePath[Started.Length..])
        );

    /// <summary>Whether the name says that the file is one of several.</summary>
    public static bool IsNumbered(string path) =>
        Path.GetFileName(path).StartsWith("part-", StringComparison.OrdinalIgnoreCase);

    /// <summary>A partition's folder is data, even where its column's name starts with an underscore.</summary>
    private static bool IsPartition(string part) =>
        part.StartsWith('_') && part.Contains('=', StringComparison.Ordinal);
}
