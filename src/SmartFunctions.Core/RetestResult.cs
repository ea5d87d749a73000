namespace SmartFunctions.Core;

/// <summary>What more values showed of some apparent signals, before any signal was final.</summary>
/// <param name="Stage">The stage that brought the last of those values.</param>
/// <param name="Signals">The apparent signals that got them.</param>
/// <param name="Fell">The share of them that fell back to the null, beyond what the model forecast.</param>
public sealed record RetestResult(int Stage, long Signals, double Fell);
