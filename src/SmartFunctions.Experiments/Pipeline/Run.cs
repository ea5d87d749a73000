using SmartFunctions.Core.Units;
using SmartFunctions.Formats;

namespace SmartFunctions.Experiments.Pipeline;

/// <summary>
/// Some rows, sorted by shard. Shard i has <c>Rows[i]</c> of them, in the bytes from <c>Offsets[i]</c> up to the next
/// of one scratch file. Where those offsets are equal, the rows are held in memory.
/// </summary>
internal sealed record Run(string Name, int[] Offsets, int[] Rows)
{
    /// <summary>Splits a batch by shard, with a counting sort.</summary>
    public static Rows[] Split(Rows rows, int shards)
    {
        if (shards == 1)
        {
            return [rows];
        }

        var keys = rows.Ids.Keys;
        var ends = new int[shards + 1];
        var pool = System.Buffers.ArrayPool<int>.Shared;
        var count = rows.Count;
        var shardOfRow = pool.Rent(count);
        var order = pool.Rent(count);
        UnitHash.Shards(keys, shards, shardOfRow);
        foreach (var shard in shardOfRow.AsSpan(0, count))
        {
            ends[shard + 1]++;
        }

        for (var shard = 1; shard < shards; shard++)
        {
            ends[shard] += ends[shard - 1];
        }

        for (var row = 0; row < count; row++)
        {
            order[ends[shardOfRow[row]]++] = row;
        }

        Rows[] parts =
        [
            .. Enumerable
                .Range(0, shards)
                .Select(shard => rows.Select(order.AsSpan((shard == 0 ? 0 : ends[shard - 1])..ends[shard]))),
        ];
        pool.Return(shardOfRow);
        pool.Return(order);
        return parts;
    }

    /// <summary>Stores batches that <see cref="Split"/> has split.</summary>
    public static async Task<Run> WriteAsync(Scratch scratch, string name, List<Rows[]> batches)
    {
        var shards = batches[0].Length;
        var run = new Run(name, new int[shards + 1], new int[shards]);
        var blocks = new List<ReadOnlyMemory<byte>>();
        for (var shard = 0; shard < shards; shard++)
        {
            var parts = batches.ConvertAll(batch => batch[shard]).FindAll(part => part.Count > 0);
            run.Rows[shard] = parts.Sum(part => part.Count);
            blocks.Add(
                parts.Count == 0 || scratch.TryHold(Block.SlotOf(name, shard), parts)
                    ? default
                    : Block.SlotOf(name, shard).ToBytes(parts)
            );
            run.Offsets[shard + 1] = run.Offsets[shard] + blocks[^1].Length;
        }

        await (run.Offsets[^1] > 0 ? scratch.ShareAsync(name, [.. blocks]) : Task.CompletedTask);
        return run;
    }

    public Block BlockOf(int shard) => new(Name, Offsets[shard], Offsets[shard + 1]);
}
