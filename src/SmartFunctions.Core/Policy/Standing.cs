using SmartFunctions.Core.Models;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Policy;

/// <summary>Where a screen stands after a stage, as far as the policy and the checks need to know.</summary>
internal record Standing
{
    /// <summary>Log-odds beyond this say more about the model's tails than about their unit.</summary>
    public const double FarLogOdds = 8;

    /// <summary>The number of closed stages.</summary>
    public int Stage { get; init; }

    public long Measurements { get; init; }

    public UnitCounts Counts { get; init; } = UnitCounts.None;

    public ErrorRates Expected { get; init; } = new(0, 0);

    /// <summary>Absent without controls.</summary>
    public ControlResults? Controls { get; init; }

    /// <summary>Whether those come unasked, so that their number is not the user's choice.</summary>
    public bool HasUnlistedControls { get; init; }

    /// <summary>The values per unit in the last stage that had any.</summary>
    public Replicates Replicates { get; init; } = new(Mean: 1, Sd: 0);

    /// <summary>The median precision of the last stage's values.</summary>
    public double Precision { get; init; } = 1;

    /// <summary>
    /// The share of signals that the last cuts were planned to miss in the end, if they looked that far.
    /// </summary>
    public double? PlannedMdr { get; init; }

    public Scale? Scale { get; init; }

    public Model? Model { get; init; }

    /// <summary>The number of measurements at the last fit.</summary>
    public long FittedAt { get; init; }

    /// <summary>
    /// The root mean square of what this stage's fit changed in the log-odds of the units that it measured.
    /// </summary>
    public double Movement { get; init; }

    /// <summary>Whether learned noise still lacks the repeats that it needs for a first fit.</summary>
    public bool Calibrating { get; init; }

    /// <summary>Whether the panel goes on, because the estimated null holds too few of the units.</summary>
    public bool NullInDoubt { get; init; }

    /// <summary>Present from the first stage of a rolling screen on.</summary>
    public Eras? Eras { get; init; }

    /// <summary>The undecided units that were retired, by the user or because their values stopped.</summary>
    public long Retired { get; init; }

    /// <summary>The share of signals that fade, once some have been watched after their decisions.</summary>
    public double? FadingShare { get; init; }

    public bool IsComplete() => Stage > 0 && Counts.Active == 0 && Eras is null;
}
