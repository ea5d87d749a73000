namespace SmartFunctions.Core.Engine;

/// <summary>What a stage's values took, where a reader makes them from other things, such as samples.</summary>
/// <param name="Measurements">What counts against the budget.</param>
/// <param name="Repeats">The same work, counted as an active set asks for it.</param>
internal sealed record Workload(long Measurements, long Repeats);
