namespace SmartFunctions.Core.Units;

/// <summary>The bounds on what one wild value, or one unit with very many, can do to an estimate.</summary>
internal static class Influence
{
    /// <summary>A value further out than this many standard deviations pulls no harder (Huber 1964).</summary>
    public const double ClipAtSds = 2.5;

    /// <summary>One unit counts for at most this many values.</summary>
    public const int MostOfOneUnit = 64;
}
