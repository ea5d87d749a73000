using SmartFunctions.Core;
using SmartFunctions.Core.Units;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats.Export;

namespace SmartFunctions.Experiments.Pipeline;

/// <summary>
/// The unit files that a shard wrote, the checksum of its active set if it has one, and its units for the report.
/// </summary>
internal sealed record StoredShard(UnitGroup[] Written, string? Active, Example[] Examples, long? Repeats = null)
{
    /// <summary>The files of its watched units and of its roster, which an earlier stage may have written.</summary>
    public string? Watched { get; init; }

    public string? Roster { get; init; }

    /// <summary>The ids of the units that were decided, and are active again.</summary>
    public string[] Reopened { get; set; } = [];

    /// <summary>Whether its open units are in a base file.</summary>
    public bool IsBase { get; init; }

    /// <summary>See <see cref="BaseFileIndex.BaseFiles"/>.</summary>
    public Dictionary<string, string> BaseFiles { get; set; } = [];
}

/// <summary>Writes a decided shard's part of the next stage.</summary>
internal static class Storing
{
    public static async Task RunAsync(StageRun run, int shard, UnitHistories open, UnitHistories reviewed, Scale scale)
    {
        var texts = await run.Scratch.ReadAsync(Slots.IdTexts.Of(shard), last: true);
        var stage = run.Attempt.Stage;
        var settings = run.Experiment.Settings.Screen;
        var target = new Target(run.Store, run.Attempt.Folder(), stage, await run.HasTextIdsAsync(), scale, run.Before);

        // A rolling experiment stops carrying a decided unit along when its rows have stopped.
        var watched = new ShardUnits(texts[1], reviewed);
        bool IsReopened(int unit) => reviewed.Decisions[unit] == Decision.Active;
        bool Leaves(int unit) =>
            IsReopened(unit) || (settings.Rolling && stage - reviewed.Lives[unit].Seen >= settings.RetireAfter);
        var units = ShardUnits.Concat(new ShardUnits(texts[0] with { Keys = open.Keys }, open), watched.Where(Leaves));

        // A rolling experiment has no base files, since its parked units take rows too.
        var baseFile = await run.Scratch.ReadAsync(Slots.BaseFile.Of(shard), last: true);
        var stored = await WriteAsync(
            target,
            shard,
            units,
            reviewed.Count == 0 ? null : watched.Where(unit => !Leaves(unit)),
            settings.Rolling ? null : baseFile
        );

        if (run.Attempt.Covariates)
        {
            var covariates = await run.Scratch.ReadAsync(Slots.Covariates.Of(shard), last: true);
            await run.Store.WriteAsync(Layout.Covariates(target.Folder, shard), covariates);
        }

        long[] joined = settings.Rolling ? [.. open.Keys.Where((_, unit) => open.Lives[unit].Joined == stage)] : [];
        stored = stored with
        {
            Reopened = watched.Where(IsReopened).Ids.Names(),
            Roster =
                joined.Length > 0
                    ? await Roster.ExtendAsync(run.Store, run.Before, shard, target.Folder, joined)
                    : stored.Roster,
        };
        await run.Scratch.WriteAsync(Slots.Stored.Of(shard), stored);
    }

    /// <summary>Writes a shard's files.</summary>
    /// <param name="target">Where to.</param>
    /// <param name="shard">The shard.</param>
    /// <param name="units">The units to sort into their groups.</param>
    /// <param name="watched">All its watched units, or null when they are as they were.</param>
    /// <param name="baseFile">
    /// The file that holds some of the units already, or null if no file is to be or to have a base.
    /// </param>
    public static async Task<StoredShard> WriteAsync(
        Target target,
        int shard,
        ShardUnits units,
        ShardUnits? watched = null,
        BaseFile? baseFile = null
    )
    {
        var files = new GroupFiles(target.Store, target.Folder, shard, units, baseFile);
        List<Task> writes = [files.WriteAsync()];
        var active = units.Active();
        string? checksum = null;
        if (active.Ids.Count > 0)
        {
            var table = await ParquetExport.Writer.ToBytesAsync(
                active.Columns(target.TextIds, withRepeats: active.Repeats is not null)
            );
            checksum = Stamp.Checksum(table.Span);
            writes.Add(target.Store.WriteAsync(Layout.Active(target.Folder, shard), table));
        }

        var watchedPath = watched is null ? target.Before.WatchedFile(shard)?.Path : null;
        if (watched?.Ids.Count > 0)
        {
            watchedPath = Layout.Watched(target.Folder, shard);
            writes.Add(watched.WriteAsync(target.Store, watchedPath));
        }

        var stored = new StoredShard(
            [.. files.Groups],
            checksum,
            [
                .. new[] { units, watched ?? ShardUnits.None }.SelectMany(some =>
                    Digest.Choose(some, target.Scale, target.Stage)
                ),
            ],
            active.Repeats?.Sum(repeats => (long)repeats)
        )
        {
            Watched = watchedPath,
            IsBase = files.IsBase,
            BaseFiles = files.BaseFiles,
            Roster = target.Before.Rosters.GetValueOrDefault(shard),
        };
        await Task.WhenAll(writes);
        return stored;
    }

    /// <summary>Where shards are written, and what they all share.</summary>
    internal sealed record Target(IStore Store, string Folder, int Stage, bool TextIds, Scale Scale, Progress Before)
    {
        /// <summary>For a correction, which writes the last stage's state again.</summary>
        public Target(IStore store, string folder, Progress last)
            : this(store, folder, last.Screen.Stage, last.TextIds, last.Screen.Scale!, last) { }
    }
}
