using SmartFunctions.Core;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats;

namespace SmartFunctions.Experiments.Pipeline;

/// <summary>
/// Looks up the units of one shard. Files are read from the latest back, and only as far as some row needs, so a stage
/// that keeps to its active set reads none of the decided units.
/// </summary>
internal sealed class KnownUnits(StageRun run, int shard, ShardUnits open)
{
    private const int WatchedFile = 0;
    private const int OpenFile = 1;

    private readonly bool isRolling = run.Experiment.Settings.Screen.Rolling;
    private readonly List<(int Stage, ShardUnits Units)> files = [];
    private readonly Dictionary<long, Place> places = [];
    private Queue<UnitFile>? unread;
    private bool hasAllPages = run.Before.Pages.Length == 0;
    private long[]? roster;

    /// <summary>
    /// Where whole areas are measured, most rows are for nulls, and only signals are looked up.
    /// </summary>
    public bool FindsAll { get; } = !run.Experiment.Settings.Kind.MeasuresAreas;

    private UnitGroup[] Groups => FindsAll ? [UnitGroup.Signal, UnitGroup.Null] : [UnitGroup.Signal];

    /// <summary>Whether a rolling experiment has a unit of this key. That needs none of the units' files.</summary>
    public async ValueTask<bool> HasJoinedAsync(long key) =>
        Array.BinarySearch(roster ??= await Roster.ReadAsync(run.Store, run.Before, shard), key) >= 0;

    /// <summary>Where the latest copy of a row's unit is, or null.</summary>
    public async ValueTask<Place?> FindAsync(Ids ids, int row)
    {
        if (isRolling && !await HasJoinedAsync(ids.Keys[row]))
        {
            return null;
        }

        Place place;
        while (!places.TryGetValue(ids.Keys[row], out place))
        {
            if (!await ReadNextAsync())
            {
                return null;
            }
        }

        var stored = files[place.File].Units.Ids;
        return ids.TextOf(row).SequenceEqual(stored.TextOf(place.Unit)) ? place
            : isRolling ? throw NewUnits.Clash(ids[row], stored[place.Unit])
            : null;
    }

    /// <summary>
    /// Whether a unit's later values are kept. An undecided one stays where it is while an amendment may reopen it.
    /// </summary>
    public bool CanWatch(Place place) =>
        files[place.File].Units.Histories.Decisions[place.Unit] switch
        {
            Decision.Signal or Decision.Null => true,
            Decision.Undecided => isRolling,
            _ => false,
        };

    /// <summary>
    /// The units that were watched, with those at these places, and the position of each place among them. Where
    /// nothing can change there are none, and the stored ones stand.
    /// </summary>
    public async Task<(ShardUnits Units, int[] Positions)> WatchAsync(List<Place> wanted)
    {
        if (wanted.Count == 0 && !isRolling)
        {
            return (ShardUnits.None, []);
        }

        if (files.Count == 0)
        {
            await ReadNextAsync();
        }

        var positions = files.ConvertAll(file => new int[file.Units.Ids.Count]);
        Array.Fill(positions[WatchedFile], 1);
        wanted.ForEach(place => positions[place.File][place.Unit] = 1);
        var parts = new List<ShardUnits>();
        var count = 0;
        foreach (var ((stage, units), position) in files.Zip(positions))
        {
            var part = units.Where(unit => position[unit] == 1);
            parts.Add(part with { Histories = part.Histories.DecidedIn(stage) });
            for (var unit = 0; unit < position.Length; unit++)
            {
                position[unit] = position[unit] == 1 ? count++ : -1;
            }
        }

        return (ShardUnits.Concat(parts), [.. wanted.Select(place => positions[place.File][place.Unit])]);
    }

    private async Task<bool> ReadNextAsync()
    {
        if (files.Count <= OpenFile)
        {
            Add(
                run.Before.Screen.Stage,
                files.Count == OpenFile ? open : await ShardUnits.ReadAsync(run.Store, run.Before.WatchedFile(shard))
            );
            return true;
        }

        unread ??= new(run.Before.DecidedFiles(shard, Groups).Reverse());
        if (unread.Count == 0 && !hasAllPages)
        {
            var whole = await run.Experiment.WholeProgressAsync();
            unread = new(
                whole.DecidedFiles(shard, Groups).Reverse().Where(file => file.Stage < run.Before.History[0].Stage)
            );
            hasAllPages = true;
        }

        if (!unread.TryDequeue(out var next))
        {
            return false;
        }

        Add(next.Stage, await ShardUnits.ReadAsync(run.Store, next));
        return true;
    }

    private void Add(int stage, ShardUnits units)
    {
        places.EnsureCapacity(places.Count + units.Ids.Count);
        for (var unit = 0; unit < units.Ids.Count; unit++)
        {
            places.TryAdd(units.Ids.Keys[unit], new(files.Count, unit));
        }

        files.Add((stage, units));
    }

    /// <summary>A unit's position in one of the files that have been read.</summary>
    internal readonly record struct Place(int File, int Unit);
}
