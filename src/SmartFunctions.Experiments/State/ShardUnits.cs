using SmartFunctions.Core;
using SmartFunctions.Core.Units;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats;

namespace SmartFunctions.Experiments.State;

/// <summary>Units of one shard, with their ids and all their measurements.</summary>
internal sealed record ShardUnits(Ids Ids, UnitHistories Histories)
{
    public static ShardUnits Unmeasured(Ids ids) => new(ids, UnitHistories.Unmeasured(ids.Keys));

    public static async Task<ShardUnits> ReadAsync(IStore store, string path) => Unpack(new Unpacker(await store.ReadAsync(path), path));

    public static ShardUnits Unpack(Unpacker file)
    {
        var ids = file.Ids();
        return new(ids, new UnitHistories(ids.Keys, file.Array<Decision>(), file.Array<int>(), file.Array<double>(), file.Array<double>()));
    }

    public Packer Pack(long extraBytes = 0) =>
        new Packer(extraBytes + (13L * Ids.Count) + (4L * Ids.Ends.Length) + Ids.Text.Length + (8L * (Histories.Values.Length + Histories.Errors.Length)))
            .Add(Ids).Add(Histories.Decisions).Add(Histories.Starts).Add(Histories.Values).Add(Histories.Errors);

    public ShardUnits Select(int[] units) => new(Ids.Select(units), Histories.Select(units));
}
