using SmartFunctions.Core;
using SmartFunctions.Core.Engine;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Experiments.State;

/// <summary>
/// A stage's <c>state.json</c>: the model, and the record of all earlier stages. Its size does not grow with the number
/// of units.
/// </summary>
internal sealed record Progress
{
    public int FormatVersion { get; init; } = Format.Version;

    /// <summary>Fixed by stage 1, as are the next two.</summary>
    public int Shards { get; init; }

    public bool TextIds { get; init; }

    public bool HasErrors { get; init; }

    public ScreenState Screen { get; init; } = new();

    public StageRecord[] History { get; init; } = [];

    /// <summary>
    /// The files that hold a shard's units, each with the stage that wrote it. Every unit is in exactly one.
    /// </summary>
    public IEnumerable<(int Stage, string Path)> UnitFiles(int shard, params UnitGroup[] groups) =>
        from record in History
        from kind in groups
        where (kind != UnitGroup.Open || record.Stage == Screen.Stage) && record.Shards[kind].Contains(shard)
        select (record.Stage, Layout.Units(record.Stage + 1, kind, shard));
}

/// <summary>A closed stage.</summary>
/// <param name="Stage">Its number.</param>
/// <param name="ClosedAt">When it was committed.</param>
/// <param name="Rows">What became of its rows.</param>
/// <param name="Counts">Where the units stood after it.</param>
/// <param name="Expected">The error rates after it.</param>
/// <param name="Files">The files that it closed on.</param>
/// <param name="Shards">The shards for which it wrote a file of each group.</param>
internal sealed record StageRecord(
    int Stage,
    DateTimeOffset ClosedAt,
    RowCounts Rows,
    UnitCounts Counts,
    ErrorRates Expected,
    InputRecord[] Files,
    Dictionary<UnitGroup, int[]> Shards
);

/// <summary>An input file: its version, the hash of its content, and its rows and values.</summary>
internal sealed record InputRecord(string Name, string ETag, string Hash, long Rows = 0, long Values = 0);
