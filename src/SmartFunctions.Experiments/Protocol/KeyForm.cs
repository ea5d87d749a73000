using System.Text.Json.Serialization;
using System.Text.RegularExpressions;

namespace SmartFunctions.Experiments.Protocol;

/// <summary>What a key for one experiment may do. The route table says which routes each role has.</summary>
internal enum KeyRole
{
    [JsonStringEnumMemberName("collector")]
    Collector,

    [JsonStringEnumMemberName("reader")]
    Reader,
}

/// <summary>The body of a request for a key. The name says whose it is.</summary>
internal sealed record KeyRequest(KeyRole? Role, string? Name = null);

/// <summary>A key as it is listed. Only the answer to its creation has the <paramref name="Key"/> itself.</summary>
internal sealed record KeyInfo(
    [property: JsonPropertyName("id")] string Id,
    [property: JsonPropertyName("role")] KeyRole Role,
    [property: JsonPropertyName("name")] string? Name,
    [property: JsonPropertyName("createdAt")] DateTimeOffset CreatedAt,
    [property: JsonPropertyName("revokedAt")] DateTimeOffset? RevokedAt = null,
    [property: JsonPropertyName("key")] string? Key = null
);

/// <summary>How an experiment's own key is written.</summary>
internal static partial class KeyForm
{
    /// <summary>Tells these keys from those of the server or the Functions host.</summary>
    public const string Prefix = "smk_";

    public const string Pattern = Prefix + "[0-9a-f]{8}_[A-Za-z0-9_-]{43}";
    public const int IdBytes = 4;
    public const int SecretBytes = 32;

    public static bool IsKey(string? text) => text is not null && Whole().IsMatch(text);

    /// <summary>The part of a key that is no secret.</summary>
    public static string IdOf(string key) => key.Substring(Prefix.Length, 2 * IdBytes);

    [GeneratedRegex($@"\A{Pattern}\z")]
    private static partial Regex Whole();
}
