using Azure;
using Azure.Storage.Blobs;
using Azure.Storage.Blobs.Models;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Workflow;

/// <summary>A store under a prefix of a blob container. Once the token is cancelled, it takes no more writes.</summary>
internal sealed class BlobStore(BlobContainerClient container, string prefix, CancellationToken writes = default)
    : IStore
{
    private const int Concurrency = 8;

    public BlobClient Blob(string path) => container.GetBlobClient(prefix + path);

    public async Task<IReadOnlyList<StoredFile>> ListAsync(string folder) =>
        await container
            .GetBlobsAsync(BlobTraits.None, BlobStates.None, prefix + folder, default)
            .Select(blob => new StoredFile(
                blob.Name[prefix.Length..],
                blob.Properties.ContentLength ?? 0,
                Bare(blob.Properties.ETag!.Value),
                blob.Properties.LastModified!.Value
            ))
            .ToListAsync();

    public async Task<(ReadOnlyMemory<byte> Bytes, string ETag)?> TryReadAsync(string path) =>
        await DownloadAsync(path, default);

    public async Task<ReadOnlyMemory<byte>> ReadRangeAsync(string path, long offset, int length) =>
        (await DownloadAsync(path, new HttpRange(offset, length)))?.Bytes
        ?? throw new FileNotFoundException($"{path} is missing from the experiment.", path);

    /// <summary>A seekable stream of exactly that version of the file. Reading fails if it has been replaced.</summary>
    public Stream Open(StoredFile file) =>
        Blob(file.Path)
            .OpenRead(
                new BlobOpenReadOptions(allowModifications: false)
                {
                    BufferSize = (int)Math.Clamp(file.Size, 1, 4 << 20),
                    Conditions = new() { IfMatch = Quoted(file.ETag) },
                }
            );

    public async Task<bool> WriteAsync(string path, ReadOnlyMemory<byte> bytes, Precondition precondition = default)
    {
        var options = new BlobUploadOptions
        {
            Conditions = new()
            {
                IfNoneMatch = precondition.Absent ? ETag.All : null,
                IfMatch = precondition.ETag is { } etag ? Quoted(etag) : null,
            },
            HttpHeaders = new() { ContentType = Layout.ContentType(path) },
        };
        try
        {
            await Blob(path).UploadAsync(new BinaryData(bytes), options, writes);
            return true;
        }
        catch (RequestFailedException error)
            when (error.Status == 412 || error.ErrorCode == BlobErrorCode.BlobAlreadyExists)
        {
            return false;
        }
    }

    public Task DeleteAsync(string path) => Blob(path).DeleteIfExistsAsync();

    /// <summary>
    /// A hierarchical namespace lists folders too, and deletes only empty ones. So the deepest go first.
    /// </summary>
    public async Task DeleteFolderAsync(string folder)
    {
        foreach (
            var level in (await ListAsync(folder))
                .GroupBy(file => file.Path.Count('/'))
                .OrderByDescending(level => level.Key)
        )
        {
            await Parallel.ForEachAsync(
                level,
                new ParallelOptions { MaxDegreeOfParallelism = Concurrency },
                async (file, token) => await Blob(file.Path).DeleteIfExistsAsync(cancellationToken: token)
            );
        }
    }

    // Listings give ETags without quotes, and headers with them.
    private static string Bare(ETag etag) => etag.ToString("G").Trim('"');

    private static ETag Quoted(string etag) => new($"\"{etag}\"");

    private async Task<(ReadOnlyMemory<byte> Bytes, string ETag)?> DownloadAsync(string path, HttpRange range)
    {
        try
        {
            using var download = (
                await Blob(path).DownloadStreamingAsync(new BlobDownloadOptions { Range = range })
            ).Value;
            var bytes = GC.AllocateUninitializedArray<byte>((int)download.Details.ContentLength);
            await download.Content.ReadExactlyAsync(bytes);
            return (bytes, Bare(download.Details.ETag));
        }
        catch (RequestFailedException error) when (error.Status == 404)
        {
            return null;
        }
    }
}
