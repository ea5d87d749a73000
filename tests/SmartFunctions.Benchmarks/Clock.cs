using System.Diagnostics;
using MathNet.Numerics.Statistics;

namespace SmartFunctions.Benchmarks;

/// <summary>Wall-clock seconds.</summary>
internal static class Clock
{
    public static async Task<double> OnceAsync(Func<Task> work)
    {
        var start = Stopwatch.GetTimestamp();
        await work();
        return Stopwatch.GetElapsedTime(start).TotalSeconds;
    }

    /// <summary>
    /// Each contender's median, after one round to warm up. They take turns, so that a slow spell of the machine hits
    /// all alike.
    /// </summary>
    public static async Task<double[]> MediansAsync(int rounds, params Func<Task<double>>[] contenders)
    {
        var times = Array.ConvertAll(contenders, _ => new List<double>());
        for (var round = 0; round <= rounds; round++)
        {
            foreach (var (contender, own) in contenders.Zip(times))
            {
                GC.Collect();
                own.Add(await contender());
            }
        }

        return Array.ConvertAll(times, own => own.Skip(1).Median());
    }
}
