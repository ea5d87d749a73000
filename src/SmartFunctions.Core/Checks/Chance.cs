using MathNet.Numerics.Distributions;

namespace SmartFunctions.Core.Checks;

/// <summary>How far a statistic must lie from its forecast before a check puts it down to more than chance.</summary>
internal static class Chance
{
    /// <summary>With this many values, medians and correlations are near enough to Gaussian.</summary>
    public const int ManyValues = 30;

    /// <summary>Eight statistics in each of 30 stages raise a false alarm once in 400 screens at this level.</summary>
    private const double Level = 1e-5;

    /// <summary>The level in standard errors of a Gaussian statistic: 4.4.</summary>
    public static double Errors { get; } = -Normal.InvCDF(0, 1, Level / 2);

    /// <summary>Minus the log of the level.</summary>
    public static double Surprise { get; } = -Math.Log(Level);

    /// <summary>
    /// The level as a Kolmogorov distance times √n, by the inequality of Dvoretzky, Kiefer and Wolfowitz.
    /// </summary>
    public static double Distance { get; } = Math.Sqrt(Math.Log(2 / Level) / 2);

    /// <summary>Whether there are too many rare events for chance, by Chernoff's bound.</summary>
    public static bool AreTooMany(int events, double expected) =>
        events > expected && (events * Math.Log(events / expected)) - (events - expected) > Surprise;
}
