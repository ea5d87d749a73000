using System.Collections.Concurrent;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.UnitTests.Experiments;

/// <summary>
/// A store that dates its files as blob storage does, in whole seconds, by a clock that a test moves.
/// </summary>
internal sealed class MemoryStore(TimeProvider clock) : IStore
{
    private readonly ConcurrentDictionary<string, (StoredFile File, byte[] Bytes)> files = [];
    private int writes;

    public StoredFile? Find(string path) => files.TryGetValue(path, out var stored) ? stored.File : null;

    public Stream Open(StoredFile file) =>
        files.TryGetValue(file.Path, out var stored) && stored.File.ETag == file.ETag
            ? new MemoryStream(stored.Bytes)
            : throw new FileNotFoundException(file.Path);

    public Task<IReadOnlyList<StoredFile>> ListAsync(string folder) =>
        Task.FromResult<IReadOnlyList<StoredFile>>([
            .. files
                .Values.Select(stored => stored.File)
                .Where(file => file.Path.StartsWith(folder, StringComparison.Ordinal))
                .OrderBy(file => file.Path, StringComparer.Ordinal),
        ]);

    public Task<(ReadOnlyMemory<byte> Bytes, string ETag)?> TryReadAsync(string path) =>
        Task.FromResult<(ReadOnlyMemory<byte>, string)?>(
            files.TryGetValue(path, out var stored) ? (stored.Bytes, stored.File.ETag) : null
        );

    public async Task<ReadOnlyMemory<byte>> ReadRangeAsync(string path, long offset, int length) =>
        (await this.ReadAsync(path)).Slice((int)offset, length);

    public Task<bool> WriteAsync(string path, ReadOnlyMemory<byte> bytes, Precondition precondition = default)
    {
        var old = Find(path);
        var mayWrite = !(precondition.Absent && old is not null) && (precondition.ETag ?? old?.ETag) == old?.ETag;
        if (mayWrite)
        {
            var second = DateTimeOffset.FromUnixTimeSeconds(clock.GetUtcNow().ToUnixTimeSeconds());
            files[path] = (new(path, bytes.Length, $"{Interlocked.Increment(ref writes)}", second), bytes.ToArray());
        }

        return Task.FromResult(mayWrite);
    }

    public Task DeleteAsync(string path) => Task.FromResult(files.TryRemove(path, out _));

    public async Task DeleteFolderAsync(string folder) =>
        await Task.WhenAll((await ListAsync(folder)).Select(file => DeleteAsync(file.Path)));
}
