using SmartFunctions.Core;
using SmartFunctions.Core.Scoring;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats;
using SmartFunctions.Inputs;

namespace SmartFunctions.Experiments.Results;

/// <summary>Some units, and the stage that stored them.</summary>
internal sealed record UnitsOfStage(int Stage, ShardUnits Units);

/// <summary>Reads back units, a file at a time, and each as it was stored last.</summary>
internal static class StoredUnits
{
    /// <summary>The units of some groups, in all shards.</summary>
    public static async IAsyncEnumerable<UnitsOfStage> ReadAsync(Experiment experiment, params UnitGroup[] groups)
    {
        var progress = await experiment.WholeProgressAsync();
        for (var shard = 0; shard < progress.Shards; shard++)
        {
            await foreach (var part in OfShardAsync(experiment.Store, progress, shard, groups))
            {
                yield return part;
            }
        }
    }

    /// <summary>The units of some groups in one shard, the latest first, as far back as the progress records.</summary>
    public static async IAsyncEnumerable<UnitsOfStage> OfShardAsync(
        IStore store,
        Progress progress,
        int shard,
        params UnitGroup[] groups
    )
    {
        // Only in a rolling experiment can a unit move from one group to another.
        var isRolling = progress.Screen.Rolling;
        var read = isRolling ? Enum.GetValues<UnitGroup>() : groups;
        var watched = progress.WatchedFile(shard);
        UnitFile?[] files =
        [
            watched,
            read.Contains(UnitGroup.Open) ? progress.OpenFile(shard) : null,
            .. progress.DecidedFiles(shard, read).Reverse(),
        ];
        var seen = new HashSet<long>();
        foreach (var file in files.OfType<UnitFile>())
        {
            var units = await ShardUnits.ReadAsync(store, file);
            var keys = units.Ids.Keys;
            var decisions = units.Histories.Decisions;
            yield return new(
                file.Stage,
                isRolling || watched is not null
                    ? units.Where(unit => seen.Add(keys[unit]) && groups.Contains(GroupOf(decisions[unit])))
                    : units
            );
        }
    }

    public static async Task<Ids> SignalsAsync(Experiment experiment) =>
        Ids.Concat(await ReadAsync(experiment, UnitGroup.Signal).Select(part => part.Units.Ids).ToListAsync());

    /// <summary>The units as a kind of input reads them for its own tables and pictures.</summary>
    public static UnitSource SourceOf(Experiment experiment) => wanted => BlocksAsync(experiment, wanted);

    public static UnitGroup GroupOf(Decision decision) =>
        decision <= Decision.Parked ? UnitGroup.Open
        : decision == Decision.Signal ? UnitGroup.Signal
        : UnitGroup.Null;

    private static async IAsyncEnumerable<UnitBlock> BlocksAsync(Experiment experiment, Decision[] wanted)
    {
        var state = (await experiment.ProgressAsync()).Screen;
        var present = wanted.Where(decision => decision != Decision.Undecided || state.Counts.Undecided > 0);
        await foreach (var (stage, (ids, units)) in ReadAsync(experiment, [.. present.Select(GroupOf).Distinct()]))
        {
            double[] Chances() =>
                Array.ConvertAll(new ScoreTable(state.Model!, state.Scale!).ScoreAll(units), Score.NullProbability);
            yield return new(stage, ids, units.Decisions, Chances);
        }
    }
}
