using System.Text.Json.Serialization;

namespace SmartFunctions.Core;

/// <summary>One value of one unit, with whatever else is known about it.</summary>
/// <typeparam name="TUnit">The type of the units' ids.</typeparam>
/// <param name="Unit">The unit's id.</param>
/// <param name="Value">The value or count, or NaN when it is missing.</param>
public readonly record struct Measurement<TUnit>(TUnit Unit, double Value)
{
    /// <summary>The value's standard error. Give one with every value or with none, and none with counts.</summary>
    public double? StandardError { get; init; }

    /// <summary>The exposure of a count, or the trials of a yes/no outcome; 1 when absent. Give all or none.</summary>
    public double? Exposure { get; init; }

    /// <summary>The run, lane or day whose error this value shares with others of its stage.</summary>
    public string? Batch { get; init; }

    /// <summary>
    /// Numbers that were known of the unit before measuring, with NaN for a missing one. Only those of stage 1 are
    /// used.
    /// </summary>
    public IReadOnlyList<double>? Covariates { get; init; }

    /// <summary>Categories that were known of the unit, likewise, with null for a missing one.</summary>
    public IReadOnlyList<string?>? Categories { get; init; }
}

/// <summary>What kind of number a value is.</summary>
internal enum Family
{
    [JsonStringEnumMemberName("continuous")]
    Continuous,

    /// <summary>Events over exposure. Its standard error is stored as 1/√exposure.</summary>
    [JsonStringEnumMemberName("counts")]
    Counts,

    /// <summary>Successes over trials. Its standard error is stored as 1/√trials.</summary>
    [JsonStringEnumMemberName("yes-no")]
    YesNo,
}
