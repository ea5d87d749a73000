namespace SmartFunctions.Experiments.Pipeline;

/// <summary>
/// Steps leave a few large arrays behind. On a machine with memory to spare the collector lets those pile up to
/// gigabytes, although finding them takes it milliseconds, and reusing their pages is faster than taking new ones.
/// </summary>
internal static class SpentMemory
{
    private const long Allowance = 200L << 20;

    private static long allocatedAtLast;

    public static void Reclaim()
    {
        var now = GC.GetTotalAllocatedBytes();
        var last = Interlocked.Read(ref allocatedAtLast);
        if (now - last > Allowance && Interlocked.CompareExchange(ref allocatedAtLast, now, last) == last)
        {
            GC.Collect();
        }
    }
}
