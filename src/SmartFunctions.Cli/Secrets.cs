using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text.RegularExpressions;
using SmartFunctions.Experiments.Protocol;

namespace SmartFunctions.Cli;

/// <summary>Makes a server's keys, and recognises keys in text, so that none is echoed or put in a name.</summary>
internal static partial class Secrets
{
    public const string ServerKeyPattern = ServerKeyPrefix + "[A-Za-z0-9_-]{43}";

    private const string ServerKeyPrefix = "sms_";

    /// <summary>A parameter of a query. Without the question mark it may be a partition in a part's name.</summary>
    private const string InQuery = @"(?<=(\?|%3F)(\S*&)?(code|sig|key|token|secret)(=|%3D))(?!\.(\s|\z))[^\s&'""]+";

    /// <summary>A key after an experiment's name, where the question mark was mistyped.</summary>
    private const string AfterName = @"(?<=/experiments/[^\s/]+[&#;/]code=)[^\s&'""]+";

    private const string InConnectionString = @"(?<=(AccountKey|SharedAccessSignature)=)[^\s;'""]+";
    private const string Password = @"(?<=//[^\s/:@]*:)[^\s/@]+(?=@)";

    public static string NewServerKey() =>
        ServerKeyPrefix + Base64Url.EncodeToString(RandomNumberGenerator.GetBytes(32));

    public static bool AreIn(string text) => Secret().IsMatch(text);

    /// <summary>The text with three stars in place of each key.</summary>
    public static string Hide(string text) => Secret().Replace(text, "***");

    [GeneratedRegex(
        $"{InQuery}|{AfterName}|{InConnectionString}|{Password}|{KeyForm.Pattern}|{ServerKeyPattern}",
        RegexOptions.IgnoreCase | RegexOptions.ExplicitCapture
    )]
    private static partial Regex Secret();
}
