namespace SmartFunctions.Testing;

/// <summary>Polls for a state. The deadline only ends a hang; no test measures time with it.</summary>
internal static class Wait
{
    /// <summary>Dozens of experiments may share one Azurite, and all the suites share the cores.</summary>
    public const int Seconds = 480;

    public static async Task<T> ForAsync<T>(Func<Task<T?>> look, Func<string>? lastSeen = null, int seconds = Seconds)
        where T : class
    {
        var deadline = DateTime.UtcNow.AddSeconds(seconds);
        for (var pause = 20; DateTime.UtcNow < deadline; await Task.Delay(pause = Math.Min(pause + 10, 500)))
        {
            if (await look() is { } found)
            {
                return found;
            }
        }

        throw new TimeoutException($"The awaited state never came. {lastSeen?.Invoke()}");
    }

    public static Task UntilAsync(Func<bool> holds, Func<string>? lastSeen = null) =>
        ForAsync(() => Task.FromResult(holds() ? "" : null), lastSeen);
}
