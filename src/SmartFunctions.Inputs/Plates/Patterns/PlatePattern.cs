using System.Text.Json.Serialization;

namespace SmartFunctions.Inputs.Plates.Patterns;

/// <summary>A number for each place of a plate, row by row.</summary>
internal sealed record PlatePattern(
    [property: JsonPropertyName("Columns")] int Columns,
    [property: JsonPropertyName("Places")] double[] Places
)
{
    public static PlatePattern None { get; } = new(0, []);

    /// <summary>Zero for a well beyond the plate.</summary>
    public double At(Well well) =>
        well.Column < Columns && (well.Row * Columns) + well.Column is var place && place < Places.Length
            ? Places[place]
            : 0;

    public PlatePattern Times(double factor) => this with { Places = Array.ConvertAll(Places, each => factor * each) };
}
