using SmartFunctions.Core.Snapshot;

namespace SmartFunctions.Core.Engine;

/// <summary>Holds what one step of a stage hands to a later one, which may run on another machine.</summary>
internal interface IScratch
{
    Task WriteAsync<T>(Slot<T> slot, T value)
        where T : class;

    /// <summary>Reads a value. The <paramref name="last"/> step that needs it frees its memory.</summary>
    Task<T> ReadAsync<T>(Slot<T> slot, bool last = false)
        where T : class;
}

/// <summary>A place in the scratch, and how its value turns into bytes when it has to leave memory.</summary>
/// <param name="Name">Its name, unique within a stage.</param>
/// <param name="Bytes">About how much memory a value takes.</param>
/// <param name="Pack">Writes a value.</param>
/// <param name="Unpack">Reads it back.</param>
internal sealed record Slot<T>(string Name, Func<T, long> Bytes, Func<Packer, T, Packer> Pack, Func<Unpacker, T> Unpack)
{
    /// <summary>The same place for one shard or route.</summary>
    public Slot<T> Of(int part) => this with { Name = $"{Name}-{part}" };

    public ReadOnlyMemory<byte> ToBytes(T value) => Packer.Join(ToPieces(value));

    public ReadOnlyMemory<byte>[] ToPieces(T value) => Pack(new Packer(), value).Pieces();
}

/// <summary>Makes slots, and reads them.</summary>
internal static class Slot
{
    /// <summary>A slot for a small record.</summary>
    public static Slot<T> Json<T>(string name) =>
        new(name, _ => 0, (file, value) => file.AddJson(value), file => file.Json<T>());

    /// <summary>The sum over the shards, of which one is in memory at a time.</summary>
    public static async Task<T> AddUpAsync<T>(this IScratch scratch, Slot<T> slot, int shards, Func<T, T, T> plus)
        where T : class
    {
        var sum = await scratch.ReadAsync(slot.Of(0), last: true);
        for (var shard = 1; shard < shards; shard++)
        {
            sum = plus(sum, await scratch.ReadAsync(slot.Of(shard), last: true));
        }

        return sum;
    }

    public static Slot<T[]> Array<T>(string name)
        where T : unmanaged =>
        new(
            name,
            array => (long)array.Length * System.Runtime.CompilerServices.Unsafe.SizeOf<T>(),
            (file, array) => file.Add<T>(array),
            file => file.Array<T>()
        );
}
