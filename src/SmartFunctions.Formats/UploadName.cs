using System.Text.RegularExpressions;

namespace SmartFunctions.Formats;

/// <summary>
/// The name under which <c>smart stage</c> uploads a file, such as <c>3fa9c1d2e4b5-2&amp;day=3&amp;part-0.csv</c>. It
/// has the id of the batch, the file's number, its folders and its own name. A part's name can hold neither '/' nor
/// '%', so '&amp;' stands for the first, and '~' starts an escape.
/// </summary>
internal static partial class UploadName
{
    /// <summary>A batch's id is this many bytes, in hexadecimal.</summary>
    public const int BatchBytes = 6;

    /// <summary>The name of a batch's file, given its path.</summary>
    public static string Of(string batch, int number, IEnumerable<string> path) =>
        string.Join('&', path.Select(Escape).Prepend($"{batch}-{number}"));

    /// <summary>The id of the batch that a stored file was uploaded with, or null if it came in another way.</summary>
    public static string? BatchOf(string path) =>
        Upload().Match(path) is { Success: true } match ? match.Groups["batch"].Value : null;

    /// <summary>The path with an upload's name replaced by the folders and the name that it stands for.</summary>
    public static string Restore(string path) =>
        Upload()
            .Replace(path, match =>
                Uri.UnescapeDataString(match.Groups["own"].Value.Replace('&', '/').Replace('~', '%'))
            );

    private static string Escape(string name) => Unsafe().Replace(name, match => $"~{(int)match.Value[0]:X2}");

    [GeneratedRegex(@"(?<=\A|/)(?<batch>[0-9a-f]{6,12})-[0-9]+&(?<own>[^/]*)\z")]
    private static partial Regex Upload();

    /// <summary>What a part's name cannot hold, and an end that would make it invalid or a temporary file's.</summary>
    [GeneratedRegex(@"[&~%/\\?#\x00-\x1F\x7F]|[. ]\z|\.(?=(tmp|crc)\z)")]
    private static partial Regex Unsafe();
}
