using SmartFunctions.Core;
using SmartFunctions.Core.Units;
using SmartFunctions.Experiments.Results;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats.Export;

namespace SmartFunctions.Experiments.Pipeline;

/// <summary>The unit files that a shard wrote, whether it has an active set, and its units for the report.</summary>
internal sealed record StoredShard(UnitGroup[] Written, bool HasActive, Example[] Examples, long? Repeats = null);

/// <summary>Writes a decided shard's part of the next stage.</summary>
internal static class Storing
{
    private static readonly (UnitGroup Group, Decision First, Decision Last)[] Groups =
    [
        (UnitGroup.Open, Decision.Active, Decision.Parked),
        (UnitGroup.Signal, Decision.Signal, Decision.Signal),
        (UnitGroup.Null, Decision.Null, Decision.Undecided),
    ];

    public static async Task RunAsync(StageRun run, int shard, UnitHistories histories, Scale scale)
    {
        var texts = await run.Scratch.ReadAsync(Slots.IdTexts.Of(shard), last: true);
        var units = new ShardUnits(texts with { Keys = histories.Keys }, histories);
        var target = new Target(run.Store, run.Attempt.Folder(), run.Attempt.Stage, await run.HasTextIdsAsync(), scale);
        await run.Scratch.WriteAsync(Slots.Stored.Of(shard), await WriteAsync(target, shard, units));
    }

    public static async Task<StoredShard> WriteAsync(Target target, int shard, ShardUnits units)
    {
        var histories = units.Histories;
        var written = new List<UnitGroup>();
        var writes = new List<Task>();
        foreach (var (group, first, last) in Groups)
        {
            var members = histories.Where(first, last);
            if (members.Length > 0)
            {
                var file = members.Length == histories.Count ? units : units.Select(members);
                writes.Add(target.Store.WriteAsync(Layout.Units(target.Folder, group, shard), file.ToBytes()));
                written.Add(group);
            }
        }

        var active = ActiveSet.Of(units);
        if (active.Ids.Count > 0)
        {
            var table = await ParquetExport.Writer.ToBytesAsync(
                active.Columns(target.TextIds, withRepeats: active.Repeats is not null)
            );
            writes.Add(target.Store.WriteAsync(Layout.Active(target.Folder, shard), table));
        }

        var stored = new StoredShard(
            [.. written],
            active.Ids.Count > 0,
            Digest.Choose(units, target.Scale, target.Stage),
            active.Repeats?.Sum(repeats => (long)repeats)
        );
        await Task.WhenAll(writes);
        return stored;
    }

    /// <summary>Where shards are written, and what they all share.</summary>
    internal sealed record Target(IStore Store, string Folder, int Stage, bool TextIds, Scale Scale);
}
