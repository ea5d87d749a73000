using System.Collections.Concurrent;
using SmartFunctions.Core.Snapshot;

namespace SmartFunctions.Experiments.Storage;

/// <summary>
/// One experiment's view of a store. It stamps the lasting files that it writes, and refuses one that is damaged or
/// that belongs elsewhere.
/// </summary>
/// <param name="raw">The files as they are stored.</param>
/// <param name="identity">The experiment's identity.</param>
/// <param name="isStrict">
/// Whether a file without a stamp must be among those that <see cref="AdoptAsync"/> listed. That holds unless the last
/// stage was closed in format 1 or 2.
/// </param>
internal sealed class StampedStore(IStore raw, string identity, bool isStrict) : IStore
{
    private readonly ConcurrentDictionary<string, string> attempts = new();
    private Task<Dictionary<string, string>>? adopted;

    public IStore Raw => raw;

    public string Identity => identity;

    /// <summary>
    /// Notes which attempt wrote a folder, or is to. Two copies that went separate ways differ in that.
    /// </summary>
    public void Expect(string folder, string? attempt)
    {
        if (attempt is not (null or Stamp.NoAttempt))
        {
            attempts.TryAdd(folder, attempt);
        }
    }

    /// <summary>The checksums of the files that formats 1 and 2 wrote, by path.</summary>
    public Task<Dictionary<string, string>> AdoptedAsync() => adopted ??= ReadAdoptedAsync();

    /// <summary>Lists the checksums of those of these files that have no stamp. The files stay as they are.</summary>
    public async Task AdoptAsync(IEnumerable<string> paths)
    {
        var checksums = new SortedDictionary<string, string>(StringComparer.Ordinal);
        foreach (var path in paths)
        {
            if (await raw.TryReadAsync(path) is var (bytes, _) && Stamp.Read(bytes, path).Stamp is null)
            {
                checksums[path] = Stamp.Checksum(bytes.Span);
            }
        }

        await WriteAsync(Layout.Adopted, Json.Write(checksums.ToDictionary(), indented: true));
    }

    /// <summary>The content of a file that was read as it is stored.</summary>
    /// <exception cref="InvalidDataException">It is damaged, or belongs elsewhere.</exception>
    public async Task<ReadOnlyMemory<byte>> CheckAsync(string path, ReadOnlyMemory<byte> file)
    {
        var (stamp, content) = Stamp.Read(file, path);
        if (stamp is null)
        {
            var isSound =
                !isStrict
                || (
                    path != Layout.Adopted
                    && (await AdoptedAsync()).GetValueOrDefault(path) == Stamp.Checksum(file.Span)
                );
            return isSound ? content : throw Stamp.Damaged(path);
        }

        var origin =
            stamp.Experiment != identity ? "another experiment"
            : stamp.Place != Stamp.PlaceOf(path) ? "another stage or shard"
            : attempts.GetValueOrDefault(Layout.FolderOf(path), stamp.Attempt) != stamp.Attempt
                ? "a copy of this experiment that closed that stage on other files"
            : null;
        return origin is null ? content : throw Stamp.Damaged(path, $"it belongs to {origin}");
    }

    /// <summary>Writes the manifest, whose stamp names the attempt of the state that it points to.</summary>
    public Task<bool> WriteManifestAsync(byte[] json, string stateFolder, Precondition precondition) =>
        raw.WritePiecesAsync(Layout.Manifest, StampOf(Layout.Manifest, stateFolder).PutInJson(json), precondition);

    public Task<bool> WriteAsync(string path, ReadOnlyMemory<byte> bytes, Precondition precondition = default) =>
        Layout.IsStamped(path)
            ? WritePiecesAsync(path, [bytes], precondition)
            : raw.WriteAsync(path, bytes, precondition);

    public Task<bool> WritePiecesAsync(string path, ReadOnlyMemory<byte>[] pieces, Precondition precondition)
    {
        if (!Layout.IsStamped(path))
        {
            return raw.WritePiecesAsync(path, pieces, precondition);
        }

        var stamp = StampOf(path, Layout.FolderOf(path));
        var file = Path.GetExtension(path) == ".json" ? stamp.PutInJson(Packer.Join(pieces)) : stamp.Put(pieces);
        return raw.WritePiecesAsync(path, file, precondition);
    }

    public async Task<(ReadOnlyMemory<byte> Bytes, string ETag)?> TryReadAsync(string path) =>
        await raw.TryReadAsync(path) is var (bytes, etag)
            ? (Layout.IsStamped(path) ? await CheckAsync(path, bytes) : bytes, etag)
            : null;

    public Task<IReadOnlyList<StoredFile>> ListAsync(string folder) => raw.ListAsync(folder);

    public Task<ReadOnlyMemory<byte>> ReadRangeAsync(string path, long offset, int length) =>
        raw.ReadRangeAsync(path, offset, length);

    public bool MayDelete(string path) => raw.MayDelete(path);

    public Task DeleteAsync(string path) => raw.DeleteAsync(path);

    public Task DeleteFolderAsync(string folder) => raw.DeleteFolderAsync(folder);

    private Stamp StampOf(string path, string folder) =>
        new(identity, attempts.GetValueOrDefault(folder, Stamp.NoAttempt), Stamp.PlaceOf(path));

    private async Task<Dictionary<string, string>> ReadAdoptedAsync() =>
        await this.TryReadJsonAsync<Dictionary<string, string>>(Layout.Adopted) ?? [];
}
