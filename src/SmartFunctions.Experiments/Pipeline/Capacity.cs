namespace SmartFunctions.Experiments.Pipeline;

/// <summary>What this machine or container has room for.</summary>
internal static class Capacity
{
    /// <summary>
    /// A step on a shard of a million text ids holds about this much, with what it leaves to the collector.
    /// </summary>
    private const long StepBytes = 250L << 20;

    /// <summary>The runtime, the Parquet reader and the model take about this much.</summary>
    private const long FixedBytes = 200L << 20;

    /// <summary>A shard's scratch takes up to this much.</summary>
    private const long ShardBytes = 64L << 20;

    private const long MostScratchBytes = 1L << 30;

    /// <summary>The memory of the machine, or what its container or the runtime's settings allow.</summary>
    public static long Memory => GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;

    /// <summary>Two for each core, since a step that waits for the disk leaves its core idle.</summary>
    public static int Lanes => 2 * Environment.ProcessorCount;

    /// <summary>The steps that may run at once.</summary>
    public static int Steps(long memory, int cores) => (int)Math.Clamp((memory - FixedBytes) / StepBytes, 1, cores);

    /// <summary>
    /// The scratch to keep in memory: all of a stage that fits beside the steps, and otherwise little.
    /// </summary>
    public static long ScratchBytes(long memory, int cores, int shards)
    {
        var spare = Math.Min(MostScratchBytes, (memory - FixedBytes - (Steps(memory, cores) * StepBytes)) / 2);
        return shards * ShardBytes <= spare ? spare : 0;
    }
}
