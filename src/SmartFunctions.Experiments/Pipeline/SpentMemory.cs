namespace SmartFunctions.Experiments.Pipeline;

/// <summary>
/// Steps leave a few large arrays behind. On a machine with memory to spare the collector lets those pile up to
/// gigabytes, although finding them takes it milliseconds, and reusing their pages is faster than taking new ones.
/// </summary>
internal static class SpentMemory
{
    private const long Allowance = 200L << 20;

    private static long heldAtLast;

    /// <summary>Small objects that have died already are not in the heap's size, and call for no collection.</summary>
    public static void Reclaim()
    {
        var now = GC.GetTotalMemory(forceFullCollection: false);
        var last = Interlocked.Read(ref heldAtLast);
        var hasGrown = now - last > Allowance;
        if ((hasGrown || now < last) && Interlocked.CompareExchange(ref heldAtLast, now, last) == last && hasGrown)
        {
            GC.Collect();
            Interlocked.Exchange(ref heldAtLast, GC.GetTotalMemory(forceFullCollection: false));
        }
    }
}
