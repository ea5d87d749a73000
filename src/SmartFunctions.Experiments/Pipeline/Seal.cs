using SmartFunctions.Core.Snapshot;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Experiments.Pipeline;

/// <summary>
/// A stage has one seal, and only the attempt named in it may write the stage's lasting files. It also carries the
/// scratch that was only in memory, so any worker can finish a sealed attempt without the input.
/// </summary>
/// <param name="Attempt">The attempt that holds it.</param>
/// <param name="Files">That scratch, by name.</param>
internal sealed record Seal(Attempt Attempt, Dictionary<string, ReadOnlyMemory<byte>> Files)
{
    public static string PathOf(int stage, int revision) =>
        $"{Scratch.Folder(stage, revision)}seal-{Scratch.Version}.bin";

    public static async Task<Seal?> TryReadAsync(IStore store, int stage, int revision)
    {
        if (await store.TryReadAsync(PathOf(stage, revision)) is not { } stored)
        {
            return null;
        }

        var file = new Unpacker(stored.Bytes, PathOf(stage, revision));
        var attempt = file.Json<Attempt>();
        var names = file.Json<string[]>();
        return new Seal(attempt, names.ToDictionary(name => name, _ => file.Bytes()));
    }

    /// <summary>False when the stage has a seal already.</summary>
    public Task<bool> TryWriteAsync(IStore store)
    {
        var file = new Packer().AddJson(Attempt).AddJson(Files.Keys.ToArray());
        foreach (var bytes in Files.Values)
        {
            file.AddBytes(bytes);
        }

        return store.WriteAsync(PathOf(Attempt.Stage, Attempt.Revision), file.Finish(), Precondition.Create);
    }
}
