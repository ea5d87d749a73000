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
        var (units, _) = await ReadWithBaseAsync(store, stored);
        return stored is { LostUndecided: true }
            ? units.Select(units.Histories.Where(Decision.Active, Decision.Null))
            : units;
    }

    /// <summary>The same for a file of open units, with the file that the next stage may have as its base.</summary>
    public static async Task<(ShardUnits Units, BaseFile BaseFile)> ReadOpenAsync(IStore store, UnitFile? stored)
    {
        var (units, baseFile) = await ReadWithBaseAsync(store, stored);
        return (
            units,
            baseFile ?? (stored is { IsBase: true } ? BaseFile.Of(stored.Path, units.Histories) : BaseFile.None)
        );
    }

    /// <summary>The open units of every shard, or of one. Those of an open audit are among them.</summary>
    public static async IAsyncEnumerable<ShardUnits> OpenAsync(IStore store, Progress progress, int? shard = null)
    {
        foreach (var file in progress.ShardsOr(shard).Select(progress.AskedFile).OfType<UnitFile>())
        {
            yield return await ReadAsync(store, file);
        }
    }

    public static ShardUnits Concat(params IEnumerable<ShardUnits> all)
    {
        var parts = all.Where(part => part.Ids.Count > 0).ToList();
        if (parts is [var only])
        {
            return only;
        }

        var ids = Ids.Concat(parts.ConvertAll(part => part.Ids));
        return new(ids, UnitHistories.Concat(parts.ConvertAll(part => part.Histories), ids.Keys));
    }

    /// <summary>The active ones, in order of id.</summary>
    public Asked Active()
    {
        var active = Histories.Where(Decision.Active, Decision.Active);
        var ids = Ids.Select(active);
        if (ids.Order() is var order && !Arrays.IsCounting(order))
        {
            ids = ids.Select(order);
            active = Arrays.Select(active, order);
        }

        return new(ids, Histories.Repeats.Length == 0 ? null : Array.ConvertAll(active, Histories.RepeatsOf));
    }

    /// <summary>The units whose position passes a test.</summary>
    public ShardUnits Where(Predicate<int> isWanted) =>
        Array.FindAll(Arrays.Counting(Ids.Count), isWanted) is var units && units.Length < Ids.Count
            ? Select(units)
            : this;

    public Task WriteAsync(IStore store, string path, BaseReference? reference = null)
    {
        var file = new Packer().Add(Ids).Add(Histories);
        return store.WritePiecesAsync(path, (reference?.Pack(file) ?? file).Pieces());
    }

    public ShardUnits Select(int[] units)
    {
        var histories = Histories.Select(units);
        return new(Ids.Ends.Length == 0 ? Ids with { Keys = histories.Keys } : Ids.Select(units), histories);
    }

    /// <summary>Any referenced units come first.</summary>
    private static async Task<(ShardUnits Units, BaseFile? BaseFile)> ReadWithBaseAsync(IStore store, UnitFile? stored)
    {
        if (stored is null)
        {
            return (None, null);
        }

        var (own, reference) = await UnpackAsync(store, stored.Path);
        if (reference is null)
        {
            return (own, null);
        }

        var path = stored.BaseFile ?? throw Stamp.Damaged(stored.Path, "the state names no file for its other units");
        var (all, _) = await UnpackAsync(store, path);
        var places = reference.Places();
        var referenced = all.Select(places);
        Array.Fill(referenced.Histories.Decisions, reference.Decision);
        return (Concat(referenced, own), new(path, all.Ids.Count, all.Histories.Errors.Length > 0, places));
    }

    private static async Task<(ShardUnits Own, BaseReference? BaseReference)> UnpackAsync(IStore store, string path)
    {
        var file = new Unpacker(await store.ReadAsync(path), path);
        var ids = file.Ids();
        return (new(ids, file.Histories(ids.Keys)), BaseReference.Unpack(file));
    }
}
