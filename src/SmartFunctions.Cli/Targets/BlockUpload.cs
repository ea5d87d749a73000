using System.Buffers.Binary;
using System.Security.Cryptography;
using Azure;
using Azure.Storage.Blobs;
using Azure.Storage.Blobs.Specialized;

namespace SmartFunctions.Cli.Targets;

/// <summary>
/// Writes a file to storage in blocks. A request that fails is sent again with a new URL, so an upload outlasts both
/// its URL and a broken connection, and never sends more than one block twice for that.
/// </summary>
/// <param name="newUrl">Asks the server for an upload URL.</param>
/// <param name="clock">Times the pauses between tries.</param>
internal sealed class BlockUpload(Func<Task<Uri>> newUrl, TimeProvider clock)
{
    /// <summary>A blob has up to 50,000 blocks, which then hold 390 GiB.</summary>
    public const int BlockBytes = 8 << 20;

    /// <summary>Storage that has taken no block after these tries is out of reach.</summary>
    private const int FirstTries = 3;

    /// <summary>With <see cref="Backoff"/>'s pauses, these tries span about a quarter of an hour.</summary>
    private const int LaterTries = 60;

    private readonly List<string> blocks = [];
    private BlockBlobClient? blob;

    public async Task RunAsync(Stream content)
    {
        // Two uploads under one name must not take each other's blocks. Storage wants ids as long as the page's.
        var id = RandomNumberGenerator.GetBytes(16);
        var buffer = new byte[BlockBytes];
        while (await content.ReadAtLeastAsync(buffer, buffer.Length, throwOnEndOfStream: false) is > 0 and var length)
        {
            BinaryPrimitives.WriteInt32BigEndian(id, blocks.Count);
            var block = Convert.ToBase64String(id);
            await PersistAsync(client => client.StageBlockAsync(block, new MemoryStream(buffer, 0, length)));
            blocks.Add(block);
        }

        await PersistAsync(client => client.CommitBlockListAsync(blocks));
    }

    private async Task PersistAsync(Func<BlockBlobClient, Task> request)
    {
        var backoff = new Backoff(clock);
        for (var tries = 1; ; tries++)
        {
            try
            {
                blob ??= new(
                    await newUrl(),
                    new BlobClientOptions { Retry = { MaxRetries = 0, NetworkTimeout = TimeSpan.FromMinutes(10) } }
                );
                await request(blob);
                return;
            }
            catch (Exception error)
                when (error
                        is RequestFailedException { Status: not 400 }
                            or HttpRequestException
                            or IOException
                            or TaskCanceledException
                    && tries < (blocks.Count == 0 ? FirstTries : LaterTries)
                )
            {
                blob = null;
                await backoff.WaitAsync();
            }
        }
    }
}
