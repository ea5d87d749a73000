namespace SmartFunctions.Cli.Targets;

/// <summary>The pauses between polls. Each poll keeps an instance billed, so they grow with the wait.</summary>
internal sealed class Backoff(TimeProvider clock)
{
    /// <summary>An answer is then never late by more than a fifth of the wait.</summary>
    private const double Growth = 1.2;

    private static readonly TimeSpan Longest = TimeSpan.FromSeconds(30);

    public TimeSpan Pause { get; private set; } = TimeSpan.FromMilliseconds(50);

    /// <summary>Whether the wait has lasted long enough for a person to wonder.</summary>
    public bool IsLong => Pause.TotalSeconds >= 1;

    public Task WaitAsync(CancellationToken token = default)
    {
        var pause = Pause;
        Pause = pause * Growth < Longest ? pause * Growth : Longest;
        return Task.Delay(pause, clock, token);
    }
}
