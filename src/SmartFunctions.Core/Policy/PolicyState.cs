using System.Diagnostics.CodeAnalysis;
using System.Text.Json.Serialization;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Policy;

/// <summary>The part of a screen's state that the policy and the checks need.</summary>
internal record PolicyState
{
    /// <summary>Log-odds beyond this say more about the model's tails than about their unit.</summary>
    public const double FarLogOdds = 8;

    /// <summary>The number of closed stages.</summary>
    [JsonPropertyName("stage")]
    public int Stage { get; init; }

    [JsonPropertyName("measurements")]
    public long Measurements { get; init; }

    [JsonPropertyName("counts")]
    public UnitCounts Counts { get; set; } = UnitCounts.None;

    [JsonPropertyName("expected")]
    public ErrorRates Expected { get; set; } = new(0, 0);

    /// <summary>Absent without controls.</summary>
    [JsonPropertyName("controls")]
    public ControlResults? Controls { get; init; }

    /// <summary>Whether controls come with every stage without being listed as units, as on a plate.</summary>
    [JsonPropertyName("hasUnlistedControls")]
    public bool HasUnlistedControls { get; init; }

    /// <summary>The values per unit in the last stage that had any.</summary>
    [JsonPropertyName("replicates")]
    public Replicates Replicates { get; set; } = new(Mean: 1, Sd: 0);

    /// <summary>The median precision of the last stage's values.</summary>
    [JsonPropertyName("precision")]
    public double Precision { get; set; } = 1;

    /// <summary>
    /// The share of signals that the last cuts were planned to miss in the end, if they looked that far.
    /// </summary>
    [JsonPropertyName("plannedMdr")]
    public double? PlannedMdr { get; init; }

    [JsonPropertyName("scale")]
    public Scale? Scale { get; init; }

    [JsonPropertyName("model")]
    public Model? Model { get; init; }

    /// <summary>The number of measurements at the last fit.</summary>
    [JsonPropertyName("fittedAt")]
    public long FittedAt { get; init; }

    /// <summary>
    /// The root mean square of what this stage's fit changed in the log-odds of the units that it measured.
    /// </summary>
    [JsonPropertyName("movement")]
    public double Movement { get; init; }

    /// <summary>Whether learned noise still lacks the repeats that it needs for a first fit.</summary>
    [JsonPropertyName("calibrating")]
    public bool Calibrating { get; init; }

    /// <summary>Whether the panel goes on, because the estimated null holds too few of the units.</summary>
    [JsonPropertyName("nullInDoubt")]
    public bool NullInDoubt { get; init; }

    /// <summary>The latest retest of signals, once one has begun.</summary>
    [JsonPropertyName("retest")]
    public Retest? Retest { get; init; }

    /// <summary>Present while errors are taken to persist.</summary>
    [JsonPropertyName("carryOver")]
    public CarryOver? CarryOver { get; init; }

    /// <summary>Present from the first stage of a rolling screen on.</summary>
    [JsonPropertyName("eras")]
    public Eras? Eras { get; init; }

    /// <summary>The undecided units that were retired, by the user or because their values stopped.</summary>
    [JsonPropertyName("retired")]
    public long Retired { get; init; }

    /// <summary>The share of signals that fade, once some have been watched after their decisions.</summary>
    [JsonPropertyName("fadingShare")]
    public double? FadingShare { get; init; }

    /// <summary>Whether units may join at any stage. Until stage 1 is fitted, only the settings say so.</summary>
    [JsonIgnore]
    [MemberNotNullWhen(true, nameof(Eras))]
    public bool Rolling => Eras is not null;

    /// <summary>What the latest retest has shown, once it has values.</summary>
    public RetestResult? Retested() =>
        Retest?.Fall is { } fall ? new(Math.Min(Stage, Retest.To), fall.Signals, fall.Share) : null;

    public bool IsComplete() => Stage > 0 && Counts.Active == 0 && !Rolling;
}
