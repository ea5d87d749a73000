using System.Text.Json.Serialization;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Formats;

namespace SmartFunctions.Experiments.Storage;

/// <summary>A file in a store. Its ETag changes whenever its content does.</summary>
internal sealed record StoredFile(
    [property: JsonPropertyName("path")] string Path,
    [property: JsonPropertyName("size")] long Size,
    [property: JsonPropertyName("eTag")] string ETag,
    [property: JsonPropertyName("modified")] DateTimeOffset Modified
)
{
    /// <summary>See <see cref="InputFile.Partitions"/>.</summary>
    [JsonPropertyName("partitions")]
    public string? Partitions { get; init; }

    /// <summary>For the account: which files of its local folder were left out.</summary>
    [JsonPropertyName("note")]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Note { get; init; }

    public InputFile AsInput(Func<Stream> open)
    {
        var input = new InputFile(Path, Size, open) { Partitions = Partitions };
        if (Note is not null)
        {
            input.Account.Note($"{Note}");
        }

        return input;
    }
}

/// <summary>What must hold for a write to happen.</summary>
/// <param name="Absent">The file does not exist.</param>
/// <param name="ETag">The file has this ETag.</param>
internal readonly record struct Precondition(bool Absent = false, string? ETag = null)
{
    public static Precondition Create => new(Absent: true);
}

/// <summary>Files that can be listed and read. Paths use '/'.</summary>
internal interface IReadableStore
{
    /// <summary>The files under a folder, at any depth. The folder is empty or ends in '/'.</summary>
    Task<IReadOnlyList<StoredFile>> ListAsync(string folder);

    /// <summary>The file's content and ETag, or null when it does not exist.</summary>
    Task<(ReadOnlyMemory<byte> Bytes, string ETag)?> TryReadAsync(string path);
}

/// <summary>Files under one folder or blob prefix. A write is seen whole or not at all.</summary>
internal interface IStore : IReadableStore
{
    /// <exception cref="FileNotFoundException">The file does not exist.</exception>
    Task<ReadOnlyMemory<byte>> ReadRangeAsync(string path, long offset, int length);

    /// <summary>Returns false, and changes nothing, when the precondition fails.</summary>
    Task<bool> WriteAsync(string path, ReadOnlyMemory<byte> bytes, Precondition precondition = default);

    /// <summary>Writes some pieces as one file.</summary>
    Task<bool> WritePiecesAsync(string path, ReadOnlyMemory<byte>[] pieces, Precondition precondition = default) =>
        WriteAsync(path, Packer.Join(pieces), precondition);

    /// <summary>False for a file that a deletion leaves alone, since someone else put it there.</summary>
    bool MayDelete(string path) => true;

    /// <summary>Deletes a file, which need not exist.</summary>
    Task DeleteAsync(string path);

    /// <summary>Deletes everything under a folder, which need not exist.</summary>
    Task DeleteFolderAsync(string folder);
}

/// <summary>A zip file or a server's files, as a store from which an experiment can be opened and read.</summary>
internal sealed class ReadOnlyStore(IReadableStore files) : IStore
{
    public Task<IReadOnlyList<StoredFile>> ListAsync(string folder) => files.ListAsync(folder);

    public Task<(ReadOnlyMemory<byte> Bytes, string ETag)?> TryReadAsync(string path) => files.TryReadAsync(path);

    public async Task<ReadOnlyMemory<byte>> ReadRangeAsync(string path, long offset, int length) =>
        (await this.ReadAsync(path)).Slice((int)offset, length);

    public Task<bool> WriteAsync(string path, ReadOnlyMemory<byte> bytes, Precondition precondition = default) =>
        throw new NotSupportedException();

    public Task DeleteAsync(string path) => throw new NotSupportedException();

    public Task DeleteFolderAsync(string folder) => throw new NotSupportedException();
}

internal static class StoreExtensions
{
    public static async Task<ReadOnlyMemory<byte>> ReadAsync(this IStore store, string path) =>
        (await store.TryReadAsync(path))?.Bytes
        ?? throw new FileNotFoundException($"{path} is missing from the experiment.", path);

    public static async Task<T?> TryReadJsonAsync<T>(this IStore store, string path)
        where T : class => await store.TryReadAsync(path) is { } file ? Json.Read<T>(file.Bytes, path) : null;

    public static async Task<T> ReadJsonAsync<T>(this IStore store, string path) =>
        Json.Read<T>(await store.ReadAsync(path), path);
}
