using System.Text.Json.Serialization;
using SmartFunctions.Core.Scoring;

namespace SmartFunctions.Core.Policy;

/// <summary>Some stages in which apparent signals get more values, and before whose end no signal is final.</summary>
/// <param name="From">The first of them.</param>
/// <param name="To">The last.</param>
internal sealed record Retest([property: JsonPropertyName("from")] int From, [property: JsonPropertyName("to")] int To)
{
    /// <summary>What their values have shown so far.</summary>
    [JsonPropertyName("fall")]
    public Fall? Fall { get; init; }
}

/// <summary>The finding that errors carry over from stage to stage.</summary>
/// <param name="Since">The stage that showed it.</param>
/// <param name="EarlySignals">The signals that were final before the late stages had ended.</param>
/// <param name="Fell">The share of retested signals that fell back, if they showed it, and otherwise zero.</param>
internal sealed record CarryOver(
    [property: JsonPropertyName("since")] int Since,
    [property: JsonPropertyName("earlySignals")] long EarlySignals,
    [property: JsonPropertyName("fell")] double Fell
);
