using System.Runtime.InteropServices;
using SmartFunctions.Core;
using SmartFunctions.Core.Units;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Experiments.Pipeline;

/// <summary>How a stage's rows met its active units.</summary>
/// <param name="Rows">Rows of active units.</param>
/// <param name="Covered">Active units with a row, even one without a value.</param>
/// <param name="Missing">Active units without a value.</param>
/// <param name="Unasked">One of the other rows' units.</param>
internal sealed record Coverage(long Rows, long Covered, long Missing, NamedKey? Unasked = null)
{
    public Coverage Plus(Coverage other) =>
        new(
            Rows + other.Rows,
            Covered + other.Covered,
            Missing + other.Missing,
            other.Unasked is null || Unasked?.Key < other.Unasked.Key ? Unasked : other.Unasked
        );
}

/// <summary>An id and its key. The lowest key picks the same example for any order of rows.</summary>
internal sealed record NamedKey(long Key, string Id);

/// <summary>Adds a shard's rows to its open units. At stage 1 the rows define the units.</summary>
internal static class Joining
{
    /// <summary>
    /// A large stage has a small block for a shard in each of many runs, and single reads would wait on storage.
    /// </summary>
    private const int ReadsAtOnce = 16;

    public static async Task<MeasuredUnits> RunAsync(StageRun run, int shard)
    {
        var blocks = BlocksAsync(run, shard);
        var (units, rows, unitOfRow, unasked) =
            run.Attempt.Stage == 1
                ? Define(Rows.Concat(await blocks.ToListAsync()))
                : await JoinAsync(run, shard, blocks);
        CheckRowsPerUnit(units.Ids, unitOfRow);
        var measured = new StageRows(unitOfRow, rows.Values, rows.Errors, rows.Batches)
        {
            Covariates = rows.Covariates,
        }.AppendTo(units.Histories, run.Attempt.Stage - 1);
        await run.Scratch.WriteAsync(Slots.IdTexts.Of(shard), units.Ids with { Keys = [] });
        await run.Scratch.WriteAsync(Slots.Coverage.Of(shard), Cover(measured, unitOfRow) with { Unasked = unasked });
        return measured;
    }

    private static async IAsyncEnumerable<Rows> BlocksAsync(StageRun run, int shard)
    {
        var all = await run.Scratch.ReadAsync(Slots.Blocks.Of(shard), last: true);
        foreach (var parts in all.Chunk(Math.Min(run.Attempt.Shards, ReadsAtOnce)))
        {
            var read = await Task.WhenAll(parts.Select(part => part.ReadAsync(run.Scratch, shard)));
            foreach (var block in read.SelectMany(blocks => blocks))
            {
                yield return block;
            }
        }
    }

    private static Joined Define(Rows rows)
    {
        var ids = rows.Ids;
        var unitOfRow = Arrays.Counting(ids.Count);
        if (!HasRepeats(ids.Keys))
        {
            return new(ShardUnits.Unmeasured(ids, rows.Roles), rows, unitOfRow);
        }

        var positions = new Dictionary<long, int>();
        var firstRows = new List<int>();
        for (var row = 0; row < ids.Count; row++)
        {
            ref var unit = ref CollectionsMarshal.GetValueRefOrAddDefault(positions, ids.Keys[row], out var seen);
            if (!seen)
            {
                unit = firstRows.Count;
                firstRows.Add(row);
            }
            else if (!ids.TextOf(row).SequenceEqual(ids.TextOf(firstRows[unit])))
            {
                throw InputException.Of(
                    $"the ids {Table.Quote(ids[row])} and {Table.Quote(ids[firstRows[unit]])} have the same 64-bit",
                    $"hash. Rename one of them."
                );
            }
            else if (rows.Roles.Length > 0 && rows.Roles[row] != rows.Roles[firstRows[unit]])
            {
                throw InputException.Of($"unit {Table.Quote(ids[row])} has two roles. Give all its rows the same.");
            }

            unitOfRow[row] = unit;
        }

        var firsts = CollectionsMarshal.AsSpan(firstRows);
        return new(ShardUnits.Unmeasured(ids.Select(firsts), Arrays.Select(rows.Roles, firsts)), rows, unitOfRow);
    }

    /// <summary>
    /// Most stages have one row per unit, often in order. Otherwise a bit per hash fits in the cache where a dictionary
    /// does not, so only the few keys that share a bit go into a set.
    /// </summary>
    private static bool HasRepeats(long[] keys)
    {
        var rising = 1;
        while (rising < keys.Length && keys[rising - 1] < keys[rising])
        {
            rising++;
        }

        if (rising >= keys.Length)
        {
            return false;
        }

        const int Bits = 24;
        var taken = new ulong[(1 << Bits) / 64];
        var shared = new ulong[taken.Length];
        foreach (var key in keys)
        {
            var bit = (int)(UnitHash.Of(key) >> (64 - Bits));
            shared[bit / 64] |= taken[bit / 64] & (1UL << bit);
            taken[bit / 64] |= 1UL << bit;
        }

        var suspects = new HashSet<long>(keys.Length / 8);
        foreach (var key in keys)
        {
            var bit = (int)(UnitHash.Of(key) >> (64 - Bits));
            if ((shared[bit / 64] & (1UL << bit)) != 0 && !suspects.Add(key))
            {
                return true;
            }
        }

        return false;
    }

    private static async Task<Joined> JoinAsync(StageRun run, int shard, IAsyncEnumerable<Rows> blocks)
    {
        var units = run.Before.UnitFiles(shard, UnitGroup.Open).ToArray() is [var file]
            ? await ShardUnits.ReadAsync(run.Store, file)
            : ShardUnits.Unmeasured(Ids.Of([]), []);
        var active = units.Histories.Where(Decision.Active, Decision.Active).ToDictionary(unit => units.Ids.Keys[unit]);
        var kept = new List<Rows>();
        var unitOfRow = new List<int>();
        NamedKey? unasked = null;
        await foreach (var block in blocks)
        {
            var asked = new List<int>();
            for (var row = 0; row < block.Count; row++)
            {
                if (
                    active.TryGetValue(block.Ids.Keys[row], out var unit)
                    && block.Ids.TextOf(row).SequenceEqual(units.Ids.TextOf(unit))
                )
                {
                    asked.Add(row);
                    unitOfRow.Add(unit);
                }
                else if (!(unasked?.Key <= block.Ids.Keys[row]))
                {
                    unasked = new(block.Ids.Keys[row], block.Ids[row]);
                }
            }

            kept.Add(block.Select(CollectionsMarshal.AsSpan(asked)));
        }

        return new(units, Rows.Concat(kept), [.. unitOfRow], unasked);
    }

    private static Coverage Cover(MeasuredUnits units, int[] unitOfRow)
    {
        if (!units.Fresh.Contains(0))
        {
            return new Coverage(unitOfRow.Length, units.Fresh.Length, 0);
        }

        var covered = new bool[units.Fresh.Length];
        Array.ForEach(unitOfRow, unit => covered[unit] = true);
        var missing = 0;
        for (var unit = 0; unit < covered.Length; unit++)
        {
            missing += units.IsHeld(unit) ? 1 : 0;
        }

        return new Coverage(unitOfRow.Length, covered.AsSpan().Count(true), missing);
    }

    private static void CheckRowsPerUnit(Ids ids, int[] unitOfRow)
    {
        if (unitOfRow.Length <= Limits.UnitRows || Arrays.IsCounting(unitOfRow))
        {
            return;
        }

        var rows = new int[ids.Count];
        foreach (var unit in unitOfRow)
        {
            if (++rows[unit] > Limits.UnitRows)
            {
                throw InputException.Of(
                    $"unit {Table.Quote(ids[unit])} has {unitOfRow.AsSpan().Count(unit):N0} rows, over the limit of {Limits.UnitRows:N0} in a stage.",
                    $"Check the column of ids, or send the mean of its rows with a standard error."
                );
            }
        }
    }

    private sealed record Joined(ShardUnits Units, Rows Rows, int[] UnitOfRow, NamedKey? Unasked = null);
}
