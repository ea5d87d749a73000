using SmartFunctions.Core;
using SmartFunctions.Core.Units;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats;

namespace SmartFunctions.Experiments.State;

/// <summary>Units of one shard, with their ids and all their measurements.</summary>
internal sealed record ShardUnits(Ids Ids, UnitHistories Histories)
{
    public long Bytes => Ids.Bytes + (5L * Ids.Count) + (8L * (Histories.Values.Length + Histories.Errors.Length));

    public static ShardUnits Unmeasured(Ids ids) => new(ids, UnitHistories.Unmeasured(ids.Keys));

    public static async Task<ShardUnits> ReadAsync(IStore store, string path) =>
        Unpack(new Unpacker(await store.ReadAsync(path), path));

    public static ShardUnits Unpack(Unpacker file)
    {
        var ids = file.Ids();
        var decisions = file.Array<Decision>();
        var starts = file.Array<int>();
        return new(
            ids,
            new UnitHistories(
                ids.Keys,
                decisions,
                starts.Length > 0 ? starts : UnitHistories.OneEach(ids.Count),
                file.Array<double>(),
                file.Array<double>()
            )
        );
    }

    /// <summary>The starts are left out when every unit has one value, as most do.</summary>
    public Packer Pack(long extraBytes = 0) =>
        new Packer(Bytes + extraBytes)
            .Add(Ids)
            .Add(Histories.Decisions)
            .Add(Histories.HasOneEach() ? [] : Histories.Starts)
            .Add(Histories.Values)
            .Add(Histories.Errors);

    public ShardUnits Select(int[] units)
    {
        var histories = Histories.Select(units);
        return new(Ids.Ends.Length == 0 ? Ids with { Keys = histories.Keys } : Ids.Select(units), histories);
    }
}
