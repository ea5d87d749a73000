using System.Collections.Concurrent;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Experiments.Pipeline;

/// <summary>
/// What an attempt's steps hand to each other. The first writer of each file wins, so all workers go on from the same
/// numbers. A stage has one seal, and only the attempt named in it may write the stage's lasting files. A small attempt
/// keeps its scratch in memory, and stores it inside the seal; either way, any worker can finish a sealed attempt
/// without the input.
/// </summary>
/// <param name="store">The experiment's store.</param>
/// <param name="attempt">The attempt.</param>
/// <param name="alone">
/// Whether this process holds the folder's lock. Then nobody shares or resumes the attempt, so it needs no seal, and
/// uses memory as far as that lasts.
/// </param>
internal sealed class Scratch(IStore store, Attempt attempt, bool alone = false)
{
    private const long MemoryBytes = 320L << 20;

    private readonly ConcurrentDictionary<string, Held> memory = new();
    private long heldBytes;

    public static string Folder(int stage) => $"{Layout.Work}{stage}/";

    /// <summary>The attempt that has sealed the stage, if one has.</summary>
    public static async Task<Attempt?> SealedAsync(IStore store, int stage) =>
        (await ReadSealAsync(store, stage))?.Json<Attempt>();

    public static async Task<Scratch> OpenAsync(IStore store, Attempt attempt, bool alone)
    {
        var scratch = new Scratch(store, attempt, alone);
        if (
            attempt is { Small: true, Sealed: true }
            && await ReadSealAsync(store, attempt.Stage) is { } seal
            && seal.Json<Attempt>().Id == attempt.Id
        )
        {
            foreach (var name in seal.Json<string[]>())
            {
                var bytes = seal.Bytes();
                scratch.memory[name] = new Held(null, bytes.Length, () => bytes);
            }
        }

        return scratch;
    }

    /// <summary>Keeps a value in memory if it may, and otherwise packs and stores it.</summary>
    /// <remarks>
    /// <paramref name="pack"/> is kept too, so it must be static: a closure would keep a whole step's arrays alive.
    /// </remarks>
    public Task WriteAsync<T>(string name, T value, long bytes, Func<T, Packer> pack)
        where T : class =>
        TryHold(name, value, bytes, pack) ? Task.CompletedTask : ShareAsync(name, pack(value).Finish());

    public Task WriteJsonAsync<T>(string name, T value)
        where T : class => WriteAsync(name, value, 0, static value => new Packer().AddJson(value));

    public bool TryHold<T>(string name, T value, long bytes, Func<T, Packer> pack)
        where T : class
    {
        if (!attempt.Small && !(alone && Interlocked.Read(ref heldBytes) + bytes <= MemoryBytes))
        {
            return false;
        }

        Interlocked.Add(ref heldBytes, bytes);
        memory[name] = new Held(value, bytes, () => pack(value).Finish());
        return true;
    }

    /// <summary>Stores a file, even in a small attempt.</summary>
    public Task ShareAsync(string name, ReadOnlyMemory<byte> bytes) =>
        store.WriteAsync(PathOf(name), bytes, Precondition.Create);

    /// <summary>Reads a value. The <paramref name="last"/> step that needs it frees its memory.</summary>
    public async Task<T> ReadAsync<T>(string name, Func<Unpacker, T> unpack, bool last = false)
        where T : class
    {
        if (memory.TryGetValue(name, out var held) && last && memory.TryRemove(name, out _))
        {
            Interlocked.Add(ref heldBytes, -held.Bytes);
        }

        return held?.Value as T
            ?? unpack(new Unpacker(held?.Pack() ?? await store.ReadAsync(PathOf(name)), PathOf(name)));
    }

    public Task<T> ReadJsonAsync<T>(string name)
        where T : class => ReadAsync(name, file => file.Json<T>());

    public async Task<Unpacker> ReadRangeAsync(string name, int start, int end) =>
        new(await store.ReadRangeAsync(PathOf(name), start, end - start), PathOf(name));

    /// <summary>Seals the stage, and returns whether this attempt holds the seal.</summary>
    public async Task<bool> SealAsync()
    {
        if (alone)
        {
            return true;
        }

        var files = memory.ToArray();
        var seal = new Packer(files.Sum(file => file.Value.Bytes + 4096))
            .AddJson(attempt with { Sealed = true })
            .AddJson(Array.ConvertAll(files, file => file.Key));
        Array.ForEach(files, file => seal.Add(file.Value.Pack().Span));

        // A second run of a small attempt has numbers of its own, so it gives way and is resumed from the seal.
        return await store.WriteAsync(SealPath(attempt.Stage), seal.Finish(), Precondition.Create)
            || (!attempt.Small && (await SealedAsync(store, attempt.Stage))?.Id == attempt.Id);
    }

    private static string SealPath(int stage) => Folder(stage) + "seal.bin";

    private static async Task<Unpacker?> ReadSealAsync(IStore store, int stage) =>
        await store.TryReadAsync(SealPath(stage)) is { } file ? new Unpacker(file.Bytes, SealPath(stage)) : null;

    private string PathOf(string name) => $"{Folder(attempt.Stage)}{attempt.Id}/{name}.bin";

    private sealed record Held(object? Value, long Bytes, Func<ReadOnlyMemory<byte>> Pack);
}
