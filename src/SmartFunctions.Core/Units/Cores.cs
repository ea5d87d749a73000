namespace SmartFunctions.Core.Units;

/// <summary>
/// Shares work whose pieces do not depend on each other, so that the number of cores changes no result.
/// </summary>
internal static class Cores
{
    /// <summary>Fewer pieces than this cost less than a second set of tools.</summary>
    private const int LeastShare = 200;

    /// <summary>The result for each position.</summary>
    /// <param name="count">The number of positions.</param>
    /// <param name="prepare">Makes one thread's tools, and returns what it does with a position.</param>
    public static T[] Map<T>(int count, Func<Func<int, T>> prepare)
    {
        var results = new T[count];
        var parts = Math.Clamp(count / LeastShare, 1, Environment.ProcessorCount);
        var next = 0;
        Parallel.For(0, parts, _ =>
        {
            Func<int, T>? of = null;
            for (int end; (end = Interlocked.Add(ref next, LeastShare)) - LeastShare < count; )
            {
                of ??= prepare();
                for (var at = end - LeastShare; at < Math.Min(end, count); at++)
                {
                    results[at] = of(at);
                }
            }
        });
        return results;
    }
}
