using SmartFunctions.Core;
using SmartFunctions.Core.Engine;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Core.Units;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats;

namespace SmartFunctions.Experiments.State;

/// <summary>Units of one shard, with their ids and all their measurements.</summary>
internal sealed record ShardUnits(Ids Ids, UnitHistories Histories)
{
    public static ShardUnits None { get; } = Unmeasured(Ids.Of([]), []);

    public static ShardUnits Unmeasured(Ids ids, Role[] roles) =>
        new(ids, UnitHistories.Unmeasured(ids.Keys) with { Roles = roles });

    /// <summary>The units of a file, or none without one.</summary>
    public static async Task<ShardUnits> ReadAsync(IStore store, UnitFile? stored)
    {
        if (stored is null)
        {
            return None;
        }

        var file = new Unpacker(await store.ReadAsync(stored.Path), stored.Path);
        var ids = file.Ids();
        var units = new ShardUnits(ids, file.Histories(ids.Keys));
        return stored.LostUndecided ? units.Select(units.Histories.Where(Decision.Active, Decision.Null)) : units;
    }

    public static ShardUnits Concat(params IEnumerable<ShardUnits> all)
    {
        var parts = all.Where(part => part.Ids.Count > 0).ToList();
        return parts is [var only]
            ? only
            : new(
                Ids.Concat(parts.ConvertAll(part => part.Ids)),
                UnitHistories.Concat(parts.ConvertAll(part => part.Histories))
            );
    }

    /// <summary>The units whose position passes a test.</summary>
    public ShardUnits Where(Predicate<int> isWanted) =>
        Array.FindAll(Arrays.Counting(Ids.Count), isWanted) is var units && units.Length < Ids.Count
            ? Select(units)
            : this;

    public Task WriteAsync(IStore store, string path) =>
        store.WritePiecesAsync(path, new Packer().Add(Ids).Add(Histories).Pieces());

    public ShardUnits Select(int[] units)
    {
        var histories = Histories.Select(units);
        return new(Ids.Ends.Length == 0 ? Ids with { Keys = histories.Keys } : Ids.Select(units), histories);
    }
}
