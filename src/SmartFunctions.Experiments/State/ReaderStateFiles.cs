using SmartFunctions.Experiments.Storage;
using SmartFunctions.Inputs;

namespace SmartFunctions.Experiments.State;

/// <summary>
/// A reader's state files: the files of the last closed stage, and the drafts that replace them as it reads. A reader
/// works without awaiting, so this blocks.
/// </summary>
/// <param name="store">The experiment's store.</param>
/// <param name="stored">The paths of those files.</param>
/// <param name="drafts">Where drafts go, under a folder of their own.</param>
/// <param name="folder">That folder.</param>
internal sealed class ReaderStateFiles(IStore store, string[] stored, IStore drafts, string folder) : IReaderStateFiles
{
    private readonly SortedDictionary<int, string> drafted = [];

    /// <summary>The paths of the drafts, in order.</summary>
    public string[] Drafts => [.. drafted.Values];

    public ReadOnlyMemory<byte> Read(int part) =>
        (drafted.TryGetValue(part, out var path) ? drafts.ReadAsync(path) : store.ReadAsync(stored[part]))
            .GetAwaiter()
            .GetResult();

    public void Write(int part, ReadOnlyMemory<byte> bytes)
    {
        drafted[part] = Layout.ReaderStateFiles(folder, part);
        drafts.WriteAsync(drafted[part], bytes).GetAwaiter().GetResult();
    }
}
