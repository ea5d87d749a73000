using SmartFunctions.Core.Models;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Fitting;

/// <summary>How effects are spread over the units, and how that is learned from their values.</summary>
internal interface IPrior
{
    /// <summary>A new model, or null when the last one stands.</summary>
    PriorFit? Fit(Evidence evidence);
}

/// <summary>All that is known when a stage's values have arrived.</summary>
/// <param name="All">Every unit, binned.</param>
/// <param name="Scale">The standard scale.</param>
/// <param name="Stages">The number of stages, this one included.</param>
/// <param name="Last">The model of the stage before.</param>
/// <param name="HasRepeats">Whether enough units have several values to learn from.</param>
internal sealed record Evidence(Summary All, Scale Scale, int Stages, Model? Last, bool HasRepeats)
{
    /// <summary>
    /// Whether each value of a control is of another well, so that controls show no lasting deviation.
    /// </summary>
    public bool HasUnlistedControls { get; init; }

    /// <summary>In a rolling screen, the stratum of each era, oldest first. Its strata say nothing else.</summary>
    public int[]? Eras { get; init; }
}

/// <summary>A model, and what had to be assumed to get it.</summary>
internal sealed record PriorFit(Model Model, params Warning[] Warnings);
