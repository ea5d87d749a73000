using SmartFunctions.Core.Covariates;
using SmartFunctions.Core.Mixtures;
using SmartFunctions.Core.Policy;
using SmartFunctions.Core.Prediction;
using SmartFunctions.Core.Summaries;

namespace SmartFunctions.Core.Engine;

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

    /// <summary>
    /// The rates if no unit is measured again, so that the open signals are missed. Format 1 lacks them.
    /// </summary>
    public ErrorRates? ExpectedIfStopped { get; init; }

    /// <summary>The values per unit in the last stage that had any.</summary>
    public Replicates Replicates { get; init; } = new(Mean: 1, Sd: 0);

    /// <summary>The mean number of values of the units that the last stage measured.</summary>
    public double Depth { get; init; } = 1;

    /// <summary>The median precision of the last stage's values.</summary>
    public double Precision { get; init; } = 1;

    /// <summary>
    /// The share of signals that the last cuts were planned to miss in the end, if they looked that far.
    /// </summary>
    public double? PlannedMdr { get; init; }

    /// <summary>What stage 1 showed each covariate to be worth.</summary>
    public CovariateWorth[]? Covariates { get; init; }

    public Scale? Scale { get; init; }

    public Model? Model { get; init; }

    /// <summary>The number of measurements at the last fit.</summary>
    public long FittedAt { get; init; }

    /// <summary>
    /// Whether learned noise still lacks the repeats that it needs before deciding anything for good.
    /// </summary>
    public bool Calibrating { get; init; }

    /// <summary>Some stages' checks of the model, for the report.</summary>
    public PredictiveCheck[]? Checks { get; init; }

    public Warning[] Warnings { get; init; } = [];

    public bool IsComplete() => Stage > 0 && Counts.Active == 0;

    /// <summary>Adds warnings. A new one replaces an older one with the same code.</summary>
    public ScreenState Warn(IReadOnlyCollection<Warning> added) =>
        this with
        {
            Warnings = [.. Warnings.Where(old => added.All(warning => warning.Code != old.Code)), .. added],
        };
}
