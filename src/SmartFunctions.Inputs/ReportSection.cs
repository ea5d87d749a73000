using System.Text.Json;
using SmartFunctions.Core;

namespace SmartFunctions.Inputs;

/// <summary>A section that a kind of input adds to the report.</summary>
/// <param name="Title">Its heading.</param>
/// <param name="Note">Its text.</param>
/// <param name="Drawing">The name of the function in <c>report-sections.js</c> that draws its picture, if any.</param>
/// <param name="Data">What that draws.</param>
internal sealed record ReportSection(string Title, string Note, string? Drawing = null, JsonElement? Data = null);

/// <summary>Some of an experiment's units, and the stage that stored them.</summary>
internal sealed record UnitBlock(int Stage, Ids Ids, Decision[] Decisions, Func<double[]> NullProbabilities);

/// <summary>Reads the blocks that hold the units with these decisions. Those may hold others too.</summary>
internal delegate IAsyncEnumerable<UnitBlock> UnitSource(params Decision[] wanted);

/// <summary>One value of a unit, as the model takes it.</summary>
/// <param name="Stage">The stage that brought it.</param>
/// <param name="Value">The value.</param>
/// <param name="Se">Its standard error, if the input has any.</param>
internal sealed record UnitValue(int Stage, double Value, double? Se)
{
    public string? Plate { get; init; }

    public string? Well { get; init; }

    /// <summary>What the instrument gave, before it was normalised.</summary>
    public float? Reading { get; init; }
}
