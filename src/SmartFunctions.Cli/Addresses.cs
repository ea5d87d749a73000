using System.Text.RegularExpressions;
using SmartFunctions.Core;

namespace SmartFunctions.Cli;

/// <summary>
/// Tells URLs from paths. A mistyped URL is neither, and no message repeats it, since it may hold a key.
/// </summary>
internal static partial class Addresses
{
    /// <summary>One letter would be a drive.</summary>
    private const string AnyScheme = @"\A\s*[a-z][a-z0-9+.-]+:[/\\]";

    private const string SchemeWithoutColon = @"\A\s*[a-z]*[:;]?//.*/api/";

    /// <summary>The packages make a path absolute, which leaves one slash after the scheme.</summary>
    private const string SchemeInPath = @"[a-z]{2}:/[^/]+/api/";

    private const string HostAndPort = @"\A\s*(localhost|\d+(\.\d+){3}|\[[0-9a-f:]+\]):\d+(/|\z)|:\d+/api/";
    private const string HostAndRoute = @"\A\s*(localhost|[\w-]+(\.[\w-]+)+)/api/(keyed/)?experiments/";

    /// <summary>The URL that a place is, or null for a path.</summary>
    public static Uri? UrlOf(string place)
    {
        if (Uri.TryCreate(place, UriKind.Absolute, out var url) && url.Scheme is "http" or "https")
        {
            return url;
        }

        return IsNoPath(place)
            ? throw new InputException(
                "an experiment's place looks like a URL or holds a key, but is no valid http:// or https:// URL. "
                    + "Write it like http://127.0.0.1:7071/api/experiments/NAME, or give a folder a plain name."
            )
            : null;
    }

    /// <summary>Refuses to make a file or folder whose name is a URL, or holds a key.</summary>
    public static void RefuseAsPath(string path)
    {
        if (IsNoPath(path))
        {
            throw new InputException("the path to write looks like a URL, or holds a key. Give a plain, local one.");
        }
    }

    private static bool IsNoPath(string text) =>
        Secrets.AreIn(text) || (UrlShape().IsMatch(text) && !Path.Exists(text));

    [GeneratedRegex(
        $"{AnyScheme}|{SchemeWithoutColon}|{SchemeInPath}|{HostAndPort}|{HostAndRoute}",
        RegexOptions.IgnoreCase | RegexOptions.ExplicitCapture
    )]
    private static partial Regex UrlShape();
}
