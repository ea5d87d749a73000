using System.Text.Json.Serialization;

namespace SmartFunctions.Inputs.Images.Comparing;

/// <summary>A clear, round source of one pass.</summary>
/// <param name="X">Its centre.</param>
/// <param name="Y">The same.</param>
/// <param name="Width">The standard deviation of the Gaussian that fits it, in pixels.</param>
/// <param name="Height">Its light in standard deviations, under that Gaussian.</param>
internal sealed record Star(
    [property: JsonPropertyName("x")] float X,
    [property: JsonPropertyName("y")] float Y,
    [property: JsonPropertyName("width")] float Width,
    [property: JsonPropertyName("height")] float Height
)
{
    /// <summary>Its light within an aperture. Only the first pass's stars have it.</summary>
    [JsonPropertyName("flux")]
    public float Flux { get; init; }

    [JsonPropertyName("fluxError")]
    public float FluxError { get; init; }

    public double DistanceTo(double x, double y) => double.Hypot(X - x, Y - y);
}
