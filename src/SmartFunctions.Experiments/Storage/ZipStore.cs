using System.IO.Compression;
using SmartFunctions.Core;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Experiments.Storage;

/// <summary>
/// The experiment in a zip file, at its top or in one folder. Nothing is extracted by an entry's name.
/// </summary>
internal sealed class ZipStore : IReadableStore, IDisposable
{
    /// <summary>An entry is read whole. No file that a stage writes comes near this.</summary>
    public const long MostEntryBytes = 1L << 30;

    private readonly ZipArchive archive;
    private readonly Dictionary<string, ZipArchiveEntry> entries = [];
    private readonly Lock reading = new();

    public ZipStore(string path)
    {
        try
        {
            archive = File.Exists(path)
                ? ZipFile.OpenRead(path)
                : throw InputException.InFile(path, "there is no such file.");
            Index(path);
        }
        catch (Exception error)
        {
            archive?.Dispose();
            if (error is InvalidDataException)
            {
                throw InputException.InFile(path, $"it is not a whole zip file. {error.Message}");
            }

            throw;
        }
    }

    public Task<IReadOnlyList<StoredFile>> ListAsync(string folder) =>
        Task.FromResult<IReadOnlyList<StoredFile>>([
            .. entries
                .Where(entry => entry.Key.StartsWith(folder, StringComparison.Ordinal))
                .Select(entry => new StoredFile(entry.Key, entry.Value.Length, "", default)),
        ]);

    public Task<(ReadOnlyMemory<byte> Bytes, string ETag)?> TryReadAsync(string path) =>
        Task.FromResult<(ReadOnlyMemory<byte>, string)?>(entries.ContainsKey(path) ? (Read(path), "") : null);

    public void Dispose() => archive.Dispose();

    private static string NameOf(ZipArchiveEntry entry) => entry.FullName.Replace('\\', '/');

    private void Index(string path)
    {
        var room = Limits.ExpandedBytes(new FileInfo(path).Length);
        var left = room;
        foreach (var entry in archive.Entries)
        {
            var name = NameOf(entry);
            if (name is ['/', ..] or [_, ':', ..] || name.Split('/').Contains(".."))
            {
                throw InputException.InFile(path, $"its entry {Table.Quote(name)} leaves its folder.");
            }

            if (entry.Length is < 0 or > MostEntryBytes || (left -= entry.Length) < 0)
            {
                throw InputException.InFile(
                    path,
                    $"with {Table.Quote(name)} it expands past the limit of {room >> 20} MiB, or {MostEntryBytes >> 20} MiB for one file."
                );
            }
        }

        var manifest = archive
            .Entries.Select(NameOf)
            .Where(name => Path.GetFileName(name) == Layout.Manifest)
            .MinBy(name => name.Count('/'));
        var root = Layout.FolderOf(manifest ?? "");
        foreach (var entry in archive.Entries.Where(entry => NameOf(entry).StartsWith(root, StringComparison.Ordinal)))
        {
            if (!entries.TryAdd(NameOf(entry)[root.Length..], entry))
            {
                throw InputException.InFile(path, $"it holds {Table.Quote(entry.FullName)} twice.");
            }
        }
    }

    private byte[] Read(string path)
    {
        var bytes = new byte[entries[path].Length];
        try
        {
            lock (reading)
            {
                using var content = entries[path].Open();
                content.ReadExactly(bytes);
            }
        }
        catch (Exception error) when (error is InvalidDataException or EndOfStreamException)
        {
            throw Stamp.Damaged(path, "it cannot be unpacked");
        }

        return bytes;
    }
}
