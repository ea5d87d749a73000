namespace SmartFunctions.Inputs.Plates;

/// <summary>A plate, normalised. Its scores are in its own standard deviations.</summary>
internal sealed record ScoredPlate(Plate Plate, PlateSurface Surface)
{
    /// <summary>Its samples that have a reading.</summary>
    public Well[] Samples { get; } = Plate.Measured(WellRole.Sample);

    public Well[] Negatives { get; } = Plate.Measured(WellRole.Negative);

    /// <summary>Whether its negative controls set its level, and not its samples.</summary>
    public bool IsOnControls { get; init; }

    /// <summary>Whether so many of its samples are active that they were not all used to normalise it.</summary>
    public bool IsFullOfActives { get; init; }

    /// <summary>Its standard deviation over a typical plate's.</summary>
    public double Noise { get; init; } = 1;

    /// <summary>The variance of the error of its level, which all its scores share.</summary>
    public double LevelVariance { get; init; }

    /// <summary>What its own pattern adds to the variance of a score, where only a typical one was removed.</summary>
    public double PatternVariance { get; init; }

    /// <summary>Whether its samples are mostly inactive, so that their bulk shows the noise.</summary>
    public bool IsOrdinary => !IsOnControls && !IsFullOfActives;

    /// <summary>The variance of a well's score, without that of the level.</summary>
    public double VarianceAt(Well well) => Math.Pow(Math.Max(1, Surface.Errors.At(well)), 2) + PatternVariance;

    /// <summary>The median score of the wells of a role. Null if it has too few.</summary>
    public double? MedianOf(WellRole role, int fewest = 1) =>
        Plate.Measured(role) is var wells && wells.Length >= fewest
            ? Robust.Median(wells.Select(Surface.ScoreOf))
            : null;
}
