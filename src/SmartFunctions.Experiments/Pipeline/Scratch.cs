using System.Collections.Concurrent;
using System.Globalization;
using SmartFunctions.Core.Engine;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Experiments.Pipeline;

/// <summary>
/// What an attempt's steps hand to each other. The first writer of each file wins, so all workers go on from the same
/// numbers. Values stay in memory when one process runs all the steps.
/// </summary>
/// <param name="store">The experiment's store.</param>
/// <param name="attempt">The attempt.</param>
/// <param name="alone">
/// Whether this process holds the folder's lock. Then nobody shares or resumes the attempt, so it needs no seal, and
/// uses memory as far as that lasts.
/// </param>
internal sealed class Scratch(IStore store, Attempt attempt, bool alone = false) : IScratch
{
    /// <summary>
    /// Rises when the scratch files change. Another release's attempt is dropped, and its stage closed from the input.
    /// </summary>
    public const int Version = 9;

    private readonly long memoryBytes = Capacity.ScratchBytes(Capacity.Memory, Capacity.Lanes, attempt.Shards);

    private readonly ConcurrentDictionary<string, Held> memory = new();
    private long heldBytes;

    public static string Folder(int stage, int revision) =>
        $"{Layout.Work}{stage}{(revision == 0 ? "" : $"-{revision}")}/";

    /// <summary>Deletes the scratch of every stage that this manifest shows to be over.</summary>
    public static async Task ClearSpentAsync(IStore store, Manifest manifest)
    {
        var open = (
            manifest.Revision(),
            manifest.ClosedStages + (manifest.State == ExperimentState.Collecting ? 1 : 2)
        );
        foreach (var name in (await store.ListAsync(Layout.Work)).Select(file => file.Path.Split('/')[1]).Distinct())
        {
            var numbers = Array.ConvertAll(name.Split('-'), part =>
                int.TryParse(part, CultureInfo.InvariantCulture, out var number) ? number : 0
            );
            if ((numbers.ElementAtOrDefault(1), numbers[0]).CompareTo(open) < 0)
            {
                await store.DeleteFolderAsync($"{Layout.Work}{name}/");
            }
        }
    }

    /// <summary>Opens a shared attempt's scratch, with whatever its seal carries.</summary>
    public static async Task<Scratch> OpenAsync(IStore store, Attempt attempt)
    {
        var scratch = new Scratch(store, attempt);
        var seal = attempt is { Small: true, Sealed: true }
            ? await Seal.TryReadAsync(store, attempt.Stage, attempt.Revision)
            : null;
        foreach (var (name, bytes) in seal?.Attempt.Id == attempt.Id ? seal.Files : [])
        {
            scratch.memory[name] = new Held(Value: null, bytes.Length, () => bytes);
        }

        return scratch;
    }

    public Task WriteAsync<T>(Slot<T> slot, T value)
        where T : class => TryHold(slot, value) ? Task.CompletedTask : ShareAsync(slot.Name, slot.ToPieces(value));

    /// <summary>Keeps a value in memory, if all its readers are in this process and there is room.</summary>
    public bool TryHold<T>(Slot<T> slot, T value)
        where T : class
    {
        var bytes = slot.Bytes(value);
        var fits = attempt.Small || (alone && Interlocked.Read(ref heldBytes) + bytes < memoryBytes);
        if (fits)
        {
            Interlocked.Add(ref heldBytes, bytes);
            memory[slot.Name] = new Held(value, bytes, () => slot.ToBytes(value));
        }

        return fits;
    }

    /// <summary>Stores a file, even in a small attempt.</summary>
    public Task ShareAsync(string name, ReadOnlyMemory<byte>[] pieces) =>
        store.WritePiecesAsync(PathOf(name), pieces, Precondition.Create);

    public async Task<T> ReadAsync<T>(Slot<T> slot, bool last = false)
        where T : class
    {
        var path = PathOf(slot.Name);
        if (!memory.TryGetValue(slot.Name, out var held))
        {
            var stored = new Unpacker(await store.ReadAsync(path), path);
            await (last ? DiscardAsync(slot.Name) : Task.CompletedTask);
            return slot.Unpack(stored);
        }

        if (last && memory.TryRemove(slot.Name, out _))
        {
            Interlocked.Add(ref heldBytes, -held.Bytes);
        }

        return held.Value as T ?? slot.Unpack(new Unpacker(held.Pack(), path));
    }

    /// <summary>Frees the disk of a spent file, unless the step that needs it might run again.</summary>
    public Task DiscardAsync(string name) => alone ? store.DeleteAsync(PathOf(name)) : Task.CompletedTask;

    public async Task<Unpacker> ReadRangeAsync(string name, int start, int end) =>
        new(await store.ReadRangeAsync(PathOf(name), start, end - start), PathOf(name));

    /// <summary>Seals the stage, and returns whether this attempt holds the seal.</summary>
    public async Task<bool> SealAsync()
    {
        if (alone)
        {
            return true;
        }

        var files = memory.ToDictionary(file => file.Key, file => file.Value.Pack());
        if (await new Seal(attempt with { Sealed = true }, files).TryWriteAsync(store))
        {
            return true;
        }

        // A second run of a small attempt has numbers of its own, so it gives way and is resumed from the seal.
        return !attempt.Small
            && (await Seal.TryReadAsync(store, attempt.Stage, attempt.Revision))?.Attempt.Id == attempt.Id;
    }

    /// <summary>A folder that no other run of a step uses.</summary>
    public string NewFolder() => $"{Folder(attempt.Stage, attempt.Revision)}{attempt.Id}/{Guid.NewGuid():N}/";

    private string PathOf(string name) => $"{Folder(attempt.Stage, attempt.Revision)}{attempt.Id}/{name}.bin";

    /// <summary>
    /// A value in memory. One that came from a seal is still packed, and has no <paramref name="Value"/>.
    /// </summary>
    private sealed record Held(object? Value, long Bytes, Func<ReadOnlyMemory<byte>> Pack);
}
