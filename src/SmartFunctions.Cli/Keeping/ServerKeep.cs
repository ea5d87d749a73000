using System.Runtime.InteropServices;
using SmartFunctions.Cli.Display;
using SmartFunctions.Cli.Targets;
using SmartFunctions.Core;
using SmartFunctions.Experiments.Keeping;
using SmartFunctions.Experiments.Protocol;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Cli.Keeping;

/// <summary>
/// An experiment's files behind the HTTP API. They are checked here, since that may outlast any request.
/// </summary>
internal sealed class ServerKeep(Api api, Terminal terminal) : IKeep, IReadableStore
{
    private const string Files = "/files";

    public string Name => api.Name;

    public Task<Verification> VerifyAsync(FileSink? sink = null) =>
        Verification.RunAsync(new ReadOnlyStore(this), Name, sink);

    public async Task FillAsync(Func<FileSink, Task> fill)
    {
        await api.CallAsync<LastingFile[]>(HttpMethod.Delete, Files);
        var transfers = new Transfers(api, terminal);
        try
        {
            await fill(
                (path, bytes) =>
                    path == Layout.Manifest
                        ? api.CallAsync<Part>(HttpMethod.Put, RouteOf(path), new ReadOnlyMemoryContent(bytes))
                        : transfers.UploadAsync(RouteOf(path), bytes.Length, () => StreamOf(bytes))
            );
        }
        catch (Exception error) when (error is InputException or InvalidDataException)
        {
            await api.CallAsync<LastingFile[]>(HttpMethod.Delete, Files);
            throw;
        }
    }

    public async Task<IReadOnlyList<StoredFile>> ListAsync(string folder) =>
        [
            .. (await api.CallAsync<LastingFile[]>(HttpMethod.Get, Files))
                .Where(file => file.Path.StartsWith(folder, StringComparison.Ordinal))
                .Select(file => new StoredFile(file.Path, file.Size, "", default)),
        ];

    public async Task<(ReadOnlyMemory<byte> Bytes, string ETag)?> TryReadAsync(string path)
    {
        try
        {
            using var response = await api.SendAsync(HttpMethod.Get, RouteOf(path));
            return (await response.Content.ReadAsByteArrayAsync(), "");
        }
        catch (InputException error) when (Api.IsNotFound(error))
        {
            return null;
        }
    }

    private static string RouteOf(string path) => $"{Files}/{Uri.EscapeDataString(LastingFile.NameOf(path))}";

    private static MemoryStream StreamOf(ReadOnlyMemory<byte> bytes) =>
        MemoryMarshal.TryGetArray(bytes, out var array)
            ? new(array.Array!, array.Offset, array.Count)
            : new(bytes.ToArray());
}
