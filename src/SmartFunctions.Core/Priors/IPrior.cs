using SmartFunctions.Core.Engine;
using SmartFunctions.Core.Mixtures;
using SmartFunctions.Core.Prediction;
using SmartFunctions.Core.Summaries;

namespace SmartFunctions.Core.Priors;

/// <summary>How effects are spread over the units, and how that is learned from their values.</summary>
internal interface IPrior
{
    /// <summary>A new model, or null when the last one stands.</summary>
    PriorFit? Fit(Evidence evidence);

    /// <summary>Reasons to doubt the state's model that are particular to this prior.</summary>
    IEnumerable<Warning> Doubts(ScreenState state, Summary all);
}

/// <summary>All that is known when a stage's values have arrived.</summary>
/// <param name="All">Every unit, binned.</param>
/// <param name="Repeats">A sample of this stage's values, each with its unit's earlier ones.</param>
/// <param name="Units">Their number.</param>
/// <param name="Before">The state after the previous stage.</param>
/// <param name="Now">The state with this stage counted, and still with the old model.</param>
internal sealed record Evidence(Summary All, Repeat[] Repeats, long Units, ScreenState Before, ScreenState Now);

/// <summary>A model, and what had to be assumed to get it.</summary>
internal sealed record PriorFit(Model Model, params Warning[] Warnings)
{
    /// <summary>False when the last model only gained this stage's level.</summary>
    public bool IsRefit { get; init; } = true;
}
