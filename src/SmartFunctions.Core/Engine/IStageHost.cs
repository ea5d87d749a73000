using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Engine;

/// <summary>
/// Where a stage's rows and shards live: in memory, in a folder or in blob storage. A host knows no statistics. A
/// method that returns false ends the attempt, and leaves the screen as it was.
/// </summary>
internal interface IStageHost
{
    /// <summary>The state after the previous stage.</summary>
    ScreenState Before { get; }

    StageShape Shape { get; }

    IScratch Scratch { get; }

    /// <summary>Says what becomes of a stage that looks like a mistake.</summary>
    Gate Gate { get; }

    /// <summary>
    /// Brings one part of the rows to their shards, and offers each row to the sample if there is one.
    /// </summary>
    Task RouteAsync(int route, ScaleSample? sample);

    /// <summary>Whether the routed rows can close the stage.</summary>
    Task<bool> AcceptRowsAsync();

    /// <summary>The user's units in one of the values', once the rows of stage 1 are routed.</summary>
    Task<double> UnitsPerValueAsync();

    /// <summary>What the stage has cost, or null if each value is one measurement.</summary>
    Task<Workload?> WorkloadAsync();

    /// <summary>A shard's units, with this stage's values added.</summary>
    Task<JoinedUnits> JoinAsync(int shard);

    /// <summary>The ids of some of its watched units, by their positions.</summary>
    Task<string[]> NameAsync(int shard, int[] watched);

    /// <summary>Whether the rows met enough of the active units to close the stage.</summary>
    Task<bool> AcceptUnitsAsync(StageSummary stage);

    /// <summary>The units that earlier stages decided, binned.</summary>
    Task<Summary> ReadSettledAsync();

    /// <summary>Makes this attempt the only one that may store units.</summary>
    Task<bool> SealAsync();

    /// <summary>
    /// Keeps the units that <see cref="JoinAsync"/> gave, in the same order, with their new decisions.
    /// </summary>
    Task StoreAsync(int shard, UnitHistories open, UnitHistories watched, Scale scale);

    /// <summary>Makes the stage final.</summary>
    Task<bool> CommitAsync(ScreenState state, Summary settled);
}
