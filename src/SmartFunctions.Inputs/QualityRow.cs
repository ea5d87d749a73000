using System.Text.Json.Serialization;

namespace SmartFunctions.Inputs;

/// <summary>How one sample, plate or pass compares with its peers. docs/quality.md describes each figure.</summary>
/// <param name="Name">Its name, as the setting <c>exclude</c> takes it.</param>
/// <param name="Figures">Its figures by their names, in the order in which they are shown.</param>
internal sealed record QualityRow(
    [property: JsonPropertyName("name")] string Name,
    [property: JsonPropertyName("figures")] Dictionary<string, double?> Figures
)
{
    /// <summary>A sample's group.</summary>
    [JsonPropertyName("group")]
    public string? Group { get; init; }

    /// <summary>Why it is odd, and what was done about that. Null for a sound one.</summary>
    [JsonPropertyName("reason")]
    public string? Reason { get; init; }

    /// <summary>A sample's distance from each sample of its stage, in the order of their rows.</summary>
    [JsonPropertyName("distances")]
    public double[]? Distances { get; init; }
}
