namespace SmartFunctions.Inputs;

/// <summary>
/// A score S and its information I. The estimate is S/I, with variance 1/I, and those of separate data add up.
/// </summary>
internal readonly record struct Knowledge(double Score, double Information)
{
    public Knowledge Plus(Knowledge other) => new(Score + other.Score, Information + other.Information);
}
