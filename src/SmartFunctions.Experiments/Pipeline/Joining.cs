using SmartFunctions.Core.Units;
using SmartFunctions.Experiments.State;
using SmartFunctions.Formats;
using SmartFunctions.Inputs;

namespace SmartFunctions.Experiments.Pipeline;

/// <summary>Adds a shard's rows to its units. At stage 1 the rows define the units.</summary>
internal static class Joining
{
    /// <summary>
    /// A large stage has a small block for a shard in each of many runs, and single reads would wait on storage.
    /// </summary>
    private const int ReadsAtOnce = 16;

    public static async Task<JoinedUnits> RunAsync(StageRun run, int shard)
    {
        var (before, baseFile) = await ShardUnits.ReadOpenAsync(run.Store, run.Before.AskedFile(shard));
        var matching = new RowMatching(run, shard, before);
        var blocks = BlocksAsync(run, shard);
        var (open, watched) =
            run.Attempt.Stage == 1
                ? (NewUnits.Of(Rows.Concat(await blocks.ToListAsync())), MatchedRows.None)
                : await matching.RunAsync(blocks);
        var units = new JoinedUnits(open.Measure(run.Attempt.Stage), watched.Measure(run.Attempt.Stage));
        var coverage = Coverage.Of(units, open) with
        {
            Unasked = matching.Unasked,
            UnknownIds = matching.UnknownIds,
            Overlap = PartOverlap.Of(open, run.Plan.Files.Length),
            Grouping = GroupingOf(open, units.Open).Plus(GroupingOf(watched, units.Watched)),
        };
        await run.Scratch.WriteAsync(Slots.IdTexts.Of(shard), [open.Units.Ids with { Keys = [] }, watched.Units.Ids]);
        await run.Scratch.WriteAsync(Slots.Coverage.Of(shard), coverage);
        await run.Scratch.WriteAsync(Slots.BaseFile.Of(shard), baseFile);
        if (run.Attempt.Covariates)
        {
            var categories = (await run.Scratch.ReadAsync(Slots.Gathered)).Categories;
            var file = StoredCovariates.Pack(open.Units.Ids.Keys, units.Open.Covariates, categories);
            await run.Scratch.WriteAsync(Slots.Covariates.Of(shard), file.ToArray());
        }

        return units;
    }

    private static Grouping GroupingOf(MatchedRows rows, MeasuredUnits measured)
    {
        var ids = rows.Units.Ids;
        return rows.UnitOfRow.Length == ids.Count && !measured.Fresh.Contains(0)
            ? Grouping.OfSingleRows(ids.Count)
            : Grouping.Of(rows.RowsOfUnit, unit => ids.Keys[unit], unit => ids[unit]);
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
}
