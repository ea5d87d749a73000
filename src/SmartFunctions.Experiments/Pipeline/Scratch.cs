using System.Collections.Concurrent;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Experiments.Pipeline;

/// <summary>
/// The files that an attempt's steps hand to each other. The first writer of each wins, so all workers go on from the same numbers.
/// A stage has one seal, and only the attempt named in it may write the stage's lasting files. A small attempt keeps its scratch in memory,
/// and stores it inside the seal; either way, any worker can finish a sealed attempt without the input.
/// </summary>
internal sealed class Scratch(IStore store, Attempt attempt)
{
    private readonly ConcurrentDictionary<string, ReadOnlyMemory<byte>> memory = new();

    public static string Folder(int stage) => $"{Layout.Work}{stage}/";

    /// <summary>The attempt that has sealed the stage, if one has.</summary>
    public static async Task<Attempt?> SealedAsync(IStore store, int stage) => (await ReadSealAsync(store, stage))?.Json<Attempt>();

    public static async Task<Scratch> OpenAsync(IStore store, Attempt attempt)
    {
        var scratch = new Scratch(store, attempt);
        if (attempt is { Small: true, Sealed: true } && await ReadSealAsync(store, attempt.Stage) is { } seal && seal.Json<Attempt>().Id == attempt.Id)
        {
            Array.ForEach(seal.Json<string[]>(), name => scratch.memory[name] = seal.Bytes());
        }

        return scratch;
    }

    public Task WriteAsync(string name, Packer file) => WriteAsync(name, file.Finish());

    public Task WriteAsync(string name, ReadOnlyMemory<byte> bytes) => attempt.Small ? Task.FromResult(memory.TryAdd(name, bytes)) : ShareAsync(name, bytes);

    /// <summary>Writes a file that another worker will read, even in a small attempt.</summary>
    public Task ShareAsync(string name, ReadOnlyMemory<byte> bytes) => store.WriteAsync(PathOf(name), bytes, Precondition.Create);

    public async Task<Unpacker> ReadAsync(string name) => new(memory.TryGetValue(name, out var bytes) ? bytes : await store.ReadAsync(PathOf(name)), PathOf(name));

    public async Task<Unpacker> ReadAsync(string name, int start, int end) =>
        new(memory.TryGetValue(name, out var bytes) ? bytes[start..end] : await store.ReadRangeAsync(PathOf(name), start, end - start), PathOf(name));

    /// <summary>Drops what the last two steps do not read.</summary>
    public void Forget(IEnumerable<string> names)
    {
        foreach (var name in names)
        {
            memory.TryRemove(name, out _);
        }
    }

    /// <summary>Seals the stage, and returns whether this attempt holds the seal.</summary>
    public async Task<bool> SealAsync()
    {
        var files = memory.ToArray();
        var seal = new Packer(files.Sum(file => file.Value.Length + 64L) + 1024).AddJson(attempt with { Sealed = true }).AddJson(Array.ConvertAll(files, file => file.Key));
        Array.ForEach(files, file => seal.Add(file.Value.Span));

        // A second run of a small attempt has numbers of its own, so it gives way and is resumed from the seal.
        return await store.WriteAsync(SealPath(attempt.Stage), seal.Finish(), Precondition.Create) || (!attempt.Small && (await SealedAsync(store, attempt.Stage))?.Id == attempt.Id);
    }

    private static string SealPath(int stage) => Folder(stage) + "seal.bin";

    private static async Task<Unpacker?> ReadSealAsync(IStore store, int stage) =>
        await store.TryReadAsync(SealPath(stage)) is { } file ? new Unpacker(file.Bytes, SealPath(stage)) : null;

    private string PathOf(string name) => $"{Folder(attempt.Stage)}{attempt.Id}/{name}.bin";
}
