namespace SmartFunctions.Testing;

/// <summary>
/// The real time, with shorter pauses and with jumps. It keeps running, since Azurite and the Durable Task engine do.
/// </summary>
internal sealed class QuickClock : TimeProvider
{
    private const int Speed = 20;

    /// <summary>Shorter pauses would have polls take the cores.</summary>
    private static readonly TimeSpan Shortest = TimeSpan.FromMilliseconds(100);

    private long skippedTicks;

    /// <summary>While this holds, a pause passes at once, and the time moves on by all of it.</summary>
    public Func<bool> SkipsPauses { get; init; } = () => false;

    public override long TimestampFrequency => TimeSpan.TicksPerSecond;

    private TimeSpan Skipped => TimeSpan.FromTicks(Interlocked.Read(ref skippedTicks));

    public void Skip(TimeSpan time) => Interlocked.Add(ref skippedTicks, time.Ticks);

    public override DateTimeOffset GetUtcNow() => System.GetUtcNow() + Skipped;

    public override long GetTimestamp() => (System.GetElapsedTime(0) + Skipped).Ticks;

    public override ITimer CreateTimer(TimerCallback callback, object? state, TimeSpan dueTime, TimeSpan period)
    {
        if (SkipsPauses())
        {
            Skip(dueTime);
            return System.CreateTimer(callback, state, TimeSpan.Zero, period);
        }

        var shortened =
            dueTime <= Shortest ? dueTime : TimeSpan.FromTicks(Math.Max(Shortest.Ticks, dueTime.Ticks / Speed));
        return System.CreateTimer(callback, state, shortened, period);
    }
}
