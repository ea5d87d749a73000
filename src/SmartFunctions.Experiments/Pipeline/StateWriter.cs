using SmartFunctions.Core;
using SmartFunctions.Core.Engine;
using SmartFunctions.Core.Policy;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Core.Units;
using SmartFunctions.Experiments.Results;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Experiments.Pipeline;

/// <summary>
/// Fills the folder of a new state, whose shards a stage or an amendment has written. Nothing counts until its manifest
/// is committed.
/// </summary>
internal sealed class StateWriter(Experiment experiment, string folder, Digest earlier)
{
    private readonly List<StoredShard> shards = [];
    private byte[]? issued = experiment.Issued;
    private Example[] examples = [.. earlier.Examples.Where(example => example.Decision != Decision.Active)];

    /// <summary>The manifest's summary of quality. Only a stage changes it.</summary>
    public QualitySummary? Quality { get; init; } = experiment.Manifest.Quality;

    /// <summary>For each group, the shards that have a file of it.</summary>
    public Dictionary<UnitGroup, int[]> Files() =>
        Enum.GetValues<UnitGroup>()
            .ToDictionary(group => group, group => Where(shard => shard.Written.Contains(group)));

    /// <summary>Null when no file is or has a base.</summary>
    public BaseFileIndex? BaseFileIndex() =>
        shards.Exists(shard => shard.IsBase || shard.BaseFiles.Count > 0)
            ? new(Where(shard => shard.IsBase), shards.SelectMany(shard => shard.BaseFiles).ToDictionary())
            : null;

    /// <summary>Notes the next shard.</summary>
    public void Add(StoredShard shard)
    {
        var standing = examples.ExceptBy(shard.Reopened, example => example.Id);
        examples = Digest.Merge(shard.Examples.Concat(standing), experiment.Settings.Screen.Rolling);
        shards.Add(shard with { Examples = [], Reopened = [] });
    }

    /// <summary>Writes all but the shards of a correction's state, and returns the manifest.</summary>
    public async Task<Manifest> FinishCorrectionAsync(Progress progress, Summary settled)
    {
        var memory = await experiment.MemoryAsync();
        issued = await experiment.IssueAsync();
        var ofRows = experiment.Manifest.Warnings.Except((await experiment.ProgressAsync()).Screen.Warnings);
        return await FinishAsync(progress, settled, memory, ofRows);
    }

    /// <summary>Writes all but the shards, and returns the manifest.</summary>
    /// <param name="progress">The new state.</param>
    /// <param name="settled">The decided units, binned.</param>
    /// <param name="memory">What the input's reader remembers, if it is one that does.</param>
    /// <param name="ofRows">The warnings about the last stage's files and rows.</param>
    public async Task<Manifest> FinishAsync(
        Progress progress,
        Summary settled,
        ReadOnlyMemory<byte> memory,
        IEnumerable<Warning> ofRows
    )
    {
        var state = progress.Screen;
        var manifest = new Manifest
        {
            Experiment = experiment.Id,
            State = state.IsComplete() ? ExperimentState.Complete : ExperimentState.Collecting,
            Rolling = experiment.Settings.Screen.Rolling,
            Stage = state.IsComplete() ? state.Stage : state.Stage + 1,
            ClosedStages = state.Stage,
            Counts = state.Counts,
            Measurements = state.Measurements,
            Expected = state.Expected,
            Controls = state.Controls,
            Retest = state.Retested(),
            SignalsWaitUntil = Retesting.Awaited(experiment.Settings.Screen, state),
            Verdict =
                state.Counts.Signal > 0 ? Verdict.Found
                : state.Counts.Null == state.Counts.Units && state.IsComplete() ? Verdict.None
                : Verdict.Open,
            Model = ModelSummary.Of(state),
            LastStage = progress.History[^1].Rows,
            Quality = Quality,
            Warnings = [.. state.Warnings, .. ofRows],
        };
        progress = progress with { Watched = Paths(shard => shard.Watched), Rosters = Paths(shard => shard.Roster) };
        var whole = new WholeState(manifest, progress, settled, earlier with { Examples = examples }, memory, issued);
        manifest = await StoreAsync(whole);

        // The audit opens in the same commit, so that no collector sees the experiment end and goes home.
        return state.IsComplete() && experiment.Settings.Screen.Audit
            ? await AuditOpening.AtEndAsync(experiment, whole with { Manifest = manifest })
            : manifest;
    }

    /// <summary>Writes a state, and returns its manifest with the active set of the shards that were added.</summary>
    public async Task<Manifest> StoreAsync(WholeState state)
    {
        var activeSet = Paths(shard => shard.Active)
            .ToDictionary(file => Layout.Active(folder, file.Key), file => file.Value);
        var exports = experiment.Settings.MemoryFile is null ? [] : await CarryInputAsync(state);
        var progress = state.Progress with
        {
            FormatVersion = Format.Version,
            ExportChecksums = activeSet.Concat(exports).ToDictionary(),
        };
        var manifest = experiment.Following(state.Manifest) with
        {
            StateFolder = folder,
            Repeats = shards.Sum(shard => shard.Repeats) is > 0 and var repeats ? repeats : null,
            ActiveSet = [.. activeSet.Keys],
            Exports = [.. exports.Keys],
        };
        await Task.WhenAll(
            WriteAsync(Layout.State, Json.Write(progress)),
            WriteAsync(Layout.Settled, new Packer().Add(state.Settled).Finish()),
            WriteAsync(Layout.Digest, Json.Write(state.Digest)),
            WriteAsync(Layout.Manifest, Json.Write(manifest, indented: true))
        );
        return manifest;
    }

    private int[] Where(Func<StoredShard, bool> test) =>
        [.. Enumerable.Range(0, shards.Count).Where(shard => test(shards[shard]))];

    private Dictionary<int, string> Paths(Func<StoredShard, string?> of) =>
        Where(shard => of(shard) is not null).ToDictionary(shard => shard, shard => of(shards[shard])!);

    private Task<bool> WriteAsync(string name, ReadOnlyMemory<byte> bytes) =>
        experiment.Store.WriteAsync(folder + name, bytes);

    /// <summary>
    /// Stores the input's memory, and the active set in its own forms. Returns their checksums, by path.
    /// </summary>
    private async Task<Dictionary<string, string>> CarryInputAsync(WholeState state)
    {
        await WriteAsync(experiment.Settings.MemoryFile!, state.Memory);
        if (state.Manifest.State == ExperimentState.Complete)
        {
            return [];
        }

        var active = ActiveSet.ReadAsync(experiment.Store, state.Progress);
        var input = experiment.Settings.Input.Open(state.Memory);
        input.Issued = state.Issued;
        var exports = await input.ExportAsync(active);
        await Task.WhenAll(exports.Select(export => WriteAsync(export.Key, export.Value)));
        return exports.ToDictionary(export => folder + export.Key, export => Stamp.Checksum(export.Value.Span));
    }
}
