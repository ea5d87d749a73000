using SmartFunctions.Core.Fitting;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Engine;

/// <summary>Takes the errors that batches share out of some units' values, in three steps of a stage.</summary>
internal sealed class Levelling(IStageHost host)
{
    private IScratch Scratch => host.Scratch;

    /// <summary>Puts a shard's units aside, and sums up how far each batch lies from its forecasts.</summary>
    public async Task CompareAsync(BatchSlots slots, int shard, MeasuredUnits units, Scale scale)
    {
        await Scratch.WriteAsync(slots.Joined.Of(shard), units);
        if (host.Shape.Batched)
        {
            var residuals = BatchResiduals.Residuals(units, host.Before.Model, scale);
            await Scratch.WriteAsync(slots.Residuals.Of(shard), residuals);
            await Scratch.WriteAsync(slots.Batches.Of(shard), BatchResiduals.Of(units, residuals));
        }
    }

    /// <summary>Finds each batch's error from all shards.</summary>
    public async Task FindAsync(BatchSlots slots, Scale scale)
    {
        if (host.Shape.Batched)
        {
            var residuals = await Scratch.AddUpAsync(slots.Batches, host.Shape.Shards, (sum, shard) => sum.Plus(shard));
            await Scratch.WriteAsync(slots.Levels, BatchLevels.Of(residuals, scale.LeastClip()));
        }
    }

    /// <summary>The shard's units without those errors.</summary>
    public async Task<MeasuredUnits> RemoveAsync(BatchSlots slots, int shard, Scale scale)
    {
        var units = await Scratch.ReadAsync(slots.Joined.Of(shard), last: true);
        if (!host.Shape.Batched)
        {
            return units;
        }

        var levels = await Scratch.ReadAsync(slots.Levels);
        return levels.Remove(units, await Scratch.ReadAsync(slots.Residuals.Of(shard), last: true), scale);
    }
}
