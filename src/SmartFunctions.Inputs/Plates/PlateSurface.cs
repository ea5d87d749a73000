using SmartFunctions.Inputs.Plates.Patterns;

namespace SmartFunctions.Inputs.Plates;

/// <summary>What an inactive sample would read in each well of a plate, and how widely such samples scatter.</summary>
internal sealed record PlateSurface(double Centre, double Spread)
{
    /// <summary>What each place adds to the centre.</summary>
    public PlatePattern Pattern { get; init; } = PlatePattern.None;

    /// <summary>The same without the effects of single places, where the plate's own samples gave it.</summary>
    public PlatePattern Smooth { get; init; } = PlatePattern.None;

    /// <summary>The error of each score, which is over 1 where the pattern is unsure.</summary>
    public PlatePattern Errors { get; init; } = PlatePattern.None;

    public double At(Well well) => Centre + Pattern.At(well);

    public double ScoreOf(Well well) => (well.Value - At(well)) / Spread;
}
