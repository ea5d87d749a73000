using System.Runtime.InteropServices;
using SmartFunctions.Core;
using SmartFunctions.Core.Checks;
using SmartFunctions.Core.Stages;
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
internal sealed record Coverage(long Rows, long Covered, long Missing)
{
    public Coverage Plus(Coverage other) => new(Rows + other.Rows, Covered + other.Covered, Missing + other.Missing);
}

/// <summary>A shard's open units, with this stage's values.</summary>
internal sealed record MeasuredShard(Ids Ids, MeasuredUnits Units);

/// <summary>What the fit needs of them.</summary>
internal sealed record ShardSummary(StageSummary Summary, Coverage Coverage);

/// <summary>Adds a shard's rows to its open units. At stage 1 the rows define the units.</summary>
internal static class SummariseStep
{
    private const int ReadsAtOnce = 16;

    public static async Task RunAsync(StageRun run, int shard)
    {
        var gathered = await Gathered.ReadAsync(run);

        // A large stage has a small block for this shard in each of many runs, and reading them one by one would wait
        // on storage.
        var blocks = gathered
            .Routed.Runs.Chunk(Math.Min(run.Attempt.Shards, ReadsAtOnce))
            .ToAsyncEnumerable()
            .SelectMany(
                async (Run[] parts, CancellationToken _) =>
                    (await Task.WhenAll(parts.Select(part => part.ReadAsync(run.Scratch, shard)))).SelectMany(block =>
                        block
                    )
            );
        var (units, rows, unitOfRow) =
            run.Attempt.Stage == 1
                ? Define(run, Rows.Concat(await blocks.ToListAsync()))
                : await JoinAsync(run, shard, blocks);
        var measured = units.Histories.Append(unitOfRow, rows.Values, rows.Errors);
        var summary = StageSummary.Of(measured, gathered.Scale, run.Settings);
        var bytes = (units with { Histories = measured.Histories }).Bytes + (4L * measured.Fresh.Length);
        await run.Scratch.WriteAsync($"measured-{shard}", new MeasuredShard(units.Ids, measured), bytes, static shard =>
            new ShardUnits(shard.Ids, shard.Units.Histories).Pack(4L * shard.Ids.Count).Add(shard.Units.Fresh)
        );
        await run.Scratch.WriteAsync(
            $"summary-{shard}",
            new ShardSummary(summary, Cover(measured, unitOfRow)),
            500_000,
            static both =>
                new Packer()
                    .Add(both.Summary.Open)
                    .Add(both.Summary.Repeats)
                    .Add([both.Summary.Measurements, both.Summary.Units])
                    .AddJson(both.Coverage)
        );
    }

    public static Task<MeasuredShard> ReadUnitsAsync(StageRun run, int shard, bool last = false) =>
        run.Scratch.ReadAsync($"measured-{shard}", UnpackUnits, last);

    public static Task<ShardSummary> ReadSummaryAsync(StageRun run, int shard) =>
        run.Scratch.ReadAsync($"summary-{shard}", UnpackSummary, last: true);

    private static MeasuredShard UnpackUnits(Unpacker file)
    {
        var units = ShardUnits.Unpack(file);
        return new(units.Ids, new MeasuredUnits(units.Histories, file.Array<int>()));
    }

    private static ShardSummary UnpackSummary(Unpacker file)
    {
        var open = file.Summary();
        var repeats = file.Array<Repeat>();
        var counts = file.Array<long>();
        return new(new StageSummary(open, repeats, counts[0], counts[1]), file.Json<Coverage>());
    }

    private static (ShardUnits Units, Rows Rows, int[] UnitOfRow) Define(StageRun run, Rows rows)
    {
        var ids = rows.Ids;
        int[] unitOfRow = [.. Enumerable.Range(0, ids.Count)];
        if (!HasRepeats(ids.Keys))
        {
            return (ShardUnits.Unmeasured(ids), rows, unitOfRow);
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
                throw new InputException(
                    $"{run.FileNames()}: the ids {Table.Quote(ids[row])} and {Table.Quote(ids[firstRows[unit]])} have the same 64-bit hash. Rename one of them."
                );
            }

            unitOfRow[row] = unit;
        }

        return (ShardUnits.Unmeasured(ids.Select(CollectionsMarshal.AsSpan(firstRows))), rows, unitOfRow);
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
        var taken = new System.Collections.BitArray(1 << Bits);
        var shared = new System.Collections.BitArray(1 << Bits);
        foreach (var key in keys)
        {
            var bit = (int)(UnitHash.Of(key) >> (64 - Bits));
            (taken[bit] ? shared : taken)[bit] = true;
        }

        var suspects = new HashSet<long>();
        return Array.Exists(keys, key => shared[(int)(UnitHash.Of(key) >> (64 - Bits))] && !suspects.Add(key));
    }

    private static async Task<(ShardUnits Units, Rows Rows, int[] UnitOfRow)> JoinAsync(
        StageRun run,
        int shard,
        IAsyncEnumerable<Rows> blocks
    )
    {
        var units = run.Before.UnitFiles(shard, UnitGroup.Open).ToArray() is [var file]
            ? await ShardUnits.ReadAsync(run.Store, file.Path)
            : ShardUnits.Unmeasured(Ids.Of([]));
        var active = units.Histories.Where(Decision.Active, Decision.Active).ToDictionary(unit => units.Ids.Keys[unit]);
        var kept = new List<Rows>();
        var unitOfRow = new List<int>();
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
            }

            kept.Add(block.Select(CollectionsMarshal.AsSpan(asked)));
        }

        return (units, Rows.Concat(kept), [.. unitOfRow]);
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
}
