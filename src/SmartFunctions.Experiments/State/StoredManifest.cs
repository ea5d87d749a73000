using System.Security.Cryptography;
using System.Text.Json.Serialization;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Experiments.State;

/// <summary>
/// An experiment's <c>manifest.json</c> as it was read. Its stamp says whose the other files must be.
/// </summary>
internal sealed record StoredManifest(Manifest Manifest, ReadOnlyMemory<byte> Bytes, string ETag)
{
    private const int FirstStampedFormat = 3;

    private static readonly string FirstPath = Layout.Stage(1, Layout.Manifest);

    /// <summary>Gives a new experiment its identity and its manifest. False when it has a manifest already.</summary>
    public static async Task<bool> CreateAsync(IStore store, Manifest first)
    {
        // Of several creators, the one that writes stage 1's copy chooses the identity.
        var fresh = new StampedStore(store, Stamp.Checksum(RandomNumberGenerator.GetBytes(16)), isStrict: true);
        var json = Json.Write(first, indented: true);
        await fresh.WriteAsync(FirstPath, json, Precondition.Create);
        var (stamp, written) = Stamp.Read(await store.ReadAsync(FirstPath), FirstPath);

        var identity = stamp?.Experiment ?? throw Stamp.Damaged(FirstPath, "its stamp is gone");
        var chosen = Json.Write(Migration.ManifestOf(written, FirstPath), indented: true);
        return await new StampedStore(store, identity, isStrict: true).WriteManifestAsync(
            chosen,
            first.StateFolder,
            Precondition.Create
        );
    }

    /// <summary>The manifest, and the store that checks the files behind it. Null when there is none.</summary>
    public static async Task<(StoredManifest, StampedStore)?> TryReadAsync(IStore store, string id, bool evenIfDamaged)
    {
        if (await store.TryReadAsync(Layout.Manifest) is not var (bytes, etag))
        {
            return null;
        }

        var manifest = new Manifest { Experiment = id };
        Stamp? stamp = null;
        try
        {
            (stamp, var content) = Stamp.Read(bytes, Layout.Manifest);
            var version = Json.Read<Versioned>(content, Layout.Manifest).FormatVersion;
            Format.Check(version, Layout.Manifest);
            if (stamp is null ? version >= FirstStampedFormat : stamp.Place != Stamp.PlaceOf(Layout.Manifest))
            {
                throw Stamp.Damaged(Layout.Manifest, stamp is null ? "its stamp is gone" : "it is a stage's copy");
            }

            manifest = Migration.ManifestOf(content, Layout.Manifest) with { Experiment = id };
        }
        catch (InvalidDataException) when (evenIfDamaged)
        {
            // The empty manifest stands in.
        }

        // Before its first stamp, an experiment is known by the manifest of stage 1, which holds when it was made.
        var identity = stamp?.Experiment
            ?? Stamp.Checksum(((await store.TryReadAsync(FirstPath))?.Bytes ?? default).Span);
        var stamped = new StampedStore(store, identity, isStrict: manifest.SettingsChecksum is not null);
        stamped.Expect(manifest.StateFolder, stamp?.Attempt);
        return (new(manifest, bytes, etag), stamped);
    }

    internal sealed record Versioned([property: JsonPropertyName("formatVersion")] int FormatVersion);
}
