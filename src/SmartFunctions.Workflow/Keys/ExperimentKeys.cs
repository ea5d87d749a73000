using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Serialization;
using System.Text.RegularExpressions;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Experiments.Protocol;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Workflow.Keys;

/// <summary>
/// The keys of one experiment. Storage holds the SHA-256 of each, which is enough for 256 random bits. It is asked on
/// every request, so a revocation holds at once on all servers.
/// </summary>
internal sealed partial class ExperimentKeys(IStore store)
{
    public async Task<KeyInfo> CreateAsync(KeyRole role, string? name, DateTimeOffset now)
    {
        while (true)
        {
            var id = Convert.ToHexStringLower(RandomNumberGenerator.GetBytes(KeyForm.IdBytes));
            var secret = Base64Url.EncodeToString(RandomNumberGenerator.GetBytes(KeyForm.SecretBytes));
            var key = $"{KeyForm.Prefix}{id}_{secret}";
            var info = new KeyInfo(id, role, name, now);
            if (await store.WriteAsync(PathOf(id), Json.Write(new StoredKey(info, Hash(key))), Precondition.Create))
            {
                return info with { Key = key };
            }
        }
    }

    /// <summary>Revoked keys stay in the list, since stages name them.</summary>
    public async Task<KeyInfo[]> ListAsync()
    {
        var files = await store.ListAsync(Layout.Keys);
        var stored = await Task.WhenAll(files.Select(file => store.ReadJsonAsync<StoredKey>(file.Path)));
        return [.. stored.Select(key => key.Info).OrderBy(key => key.CreatedAt)];
    }

    /// <summary>Null when there is no key with this id.</summary>
    public async Task<KeyInfo?> RevokeAsync(string id, DateTimeOffset now)
    {
        if (!IdForm().IsMatch(id) || await store.TryReadJsonAsync<StoredKey>(PathOf(id)) is not { } stored)
        {
            return null;
        }

        var revoked = stored.Info with { RevokedAt = stored.Info.RevokedAt ?? now };
        await store.WriteAsync(PathOf(id), Json.Write(new StoredKey(revoked, Hash: [])));
        return revoked;
    }

    /// <summary>What is known of a key, or null unless it is one of this experiment's and still holds.</summary>
    public async Task<KeyInfo?> FindAsync(string key) =>
        KeyForm.IsKey(key)
        && await store.TryReadJsonAsync<StoredKey>(PathOf(KeyForm.IdOf(key))) is { } stored
        && CryptographicOperations.FixedTimeEquals(stored.Hash, Hash(key))
            ? stored.Info
            : null;

    private static string PathOf(string id) => $"{Layout.Keys}{id}.json";

    private static byte[] Hash(string key) => SHA256.HashData(Encoding.UTF8.GetBytes(key));

    [GeneratedRegex(@"\A[0-9a-f]{8}\z")]
    private static partial Regex IdForm();

    /// <summary>A revoked key has no hash, so nothing matches it.</summary>
    internal sealed record StoredKey(
        [property: JsonPropertyName("info")] KeyInfo Info,
        [property: JsonPropertyName("hash")] byte[] Hash
    );
}
