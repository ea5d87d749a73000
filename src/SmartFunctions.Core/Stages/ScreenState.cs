using SmartFunctions.Core.Mixtures;
using SmartFunctions.Core.Summaries;

namespace SmartFunctions.Core.Stages;

/// <summary>
/// What one stage hands to the next, apart from the units themselves. Its size does not depend on their number.
/// </summary>
internal sealed record ScreenState
{
    /// <summary>The number of closed stages.</summary>
    public int Stage { get; init; }

    public long Measurements { get; init; }

    public UnitCounts Counts { get; init; } = UnitCounts.None;

    public ErrorRates Expected { get; init; } = new(0, 0);

    public Scale? Scale { get; init; }

    public Model? Model { get; init; }

    /// <summary>The number of measurements at the last fit.</summary>
    public long FittedAt { get; init; }

    /// <summary>
    /// Whether learned noise still lacks the repeats that it needs before deciding anything for good.
    /// </summary>
    public bool Calibrating { get; init; }

    public Warning[] Warnings { get; init; } = [];

    public bool IsComplete() => Stage > 0 && Counts.Active == 0;

    /// <summary>Adds warnings. A new one replaces an older one with the same code.</summary>
    public ScreenState Warn(IReadOnlyCollection<Warning> added) =>
        this with
        {
            Warnings = [.. Warnings.Where(old => added.All(warning => warning.Code != old.Code)), .. added],
        };
}
