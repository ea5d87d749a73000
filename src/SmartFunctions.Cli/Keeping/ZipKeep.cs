using System.IO.Compression;
using SmartFunctions.Cli.Commands;
using SmartFunctions.Core;
using SmartFunctions.Experiments.Keeping;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Cli.Keeping;

/// <summary>An experiment's files in a zip file, under the paths that they have in a folder.</summary>
internal sealed class ZipKeep(string path) : IKeep
{
    public string Name => path;

    public async Task<Verification> VerifyAsync(FileSink? sink = null)
    {
        using var zip = new ZipStore(path);
        return await Verification.RunAsync(new ReadOnlyStore(zip), path, sink);
    }

    public Task FillAsync(Func<FileSink, Task> fill) =>
        File.Exists(path)
            ? throw new InputException($"{path} exists, and is never overwritten. Choose another name.")
            : Verb.WriteFileAsync(path, async file =>
            {
                await using var zip = new ZipArchive(file, ZipArchiveMode.Create, leaveOpen: true);
                await fill(
                    async (name, bytes) =>
                    {
                        await using var entry = await zip.CreateEntry(name, CompressionLevel.Fastest).OpenAsync();
                        await entry.WriteAsync(bytes);
                    }
                );
            });
}
