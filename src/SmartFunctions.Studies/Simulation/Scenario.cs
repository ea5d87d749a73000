using SmartFunctions.Core;

namespace SmartFunctions.Studies.Simulation;

/// <summary>How simulated measurement errors depart from independent Gaussians.</summary>
internal enum Errors
{
    Gaussian,

    /// <summary>Student t with 5 degrees of freedom, scaled to variance 1.</summary>
    StudentT,

    /// <summary>Each unit keeps a Gaussian bias of sd 0.3.</summary>
    Bias,

    /// <summary>One value in a hundred has ten times the standard deviation.</summary>
    Outliers,

    /// <summary>Known standard errors from 0.5 to 2, and a tenth of the values missing.</summary>
    Uneven,

    /// <summary>Neighbours r apart have correlation exp(−r²).</summary>
    GaussianProcess,

    /// <summary>Correlation 0.5 at lag 1, and 0.4 at lag 2.</summary>
    Banded,

    /// <summary>Correlation 0.5^r.</summary>
    Autoregressive,
}

/// <summary>A simulated truth, and the settings that the methods get.</summary>
/// <param name="Units">The number of units, p.</param>
/// <param name="Truth">
/// The share of signals and their effects, counted from the null mean. A share of zero is the global null.
/// </param>
/// <param name="Settings">The error limits, the direction, and whether the null is known.</param>
internal sealed record Scenario(int Units, Prior Truth, ScreenSettings Settings)
{
    public static NullDistribution Standard { get; } = new(0, 1);

    public NullDistribution Null { get; init; } = Standard;

    public Errors Errors { get; init; }

    /// <summary>When there are any, they take the place of <see cref="Errors"/> and <see cref="Null"/>.</summary>
    public Departures Departures { get; init; }

    /// <summary>When above zero, a covariate marks a tenth of the units, of which this share are signals.</summary>
    public double RichShare { get; init; }

    /// <summary>The number of covariates that say nothing.</summary>
    public int UselessCovariates { get; init; }

    /// <summary>So many of the units, the first, are negative controls.</summary>
    public int Controls { get; init; }

    /// <summary>Their noise, over that of the samples.</summary>
    public double ControlNoise { get; init; } = 1;

    /// <summary>A uniform distribution of effects, as the midpoints of 40 equal parts.</summary>
    public static double[] Uniform(double low, double high) =>
        [.. Enumerable.Range(0, 40).Select(i => low + ((high - low) * (i + 0.5) / 40))];

    /// <summary>The share of signals among the units that the covariate does not mark.</summary>
    public double PoorShare() => (Truth.Pi - (World.RichUnits * RichShare)) / (1 - World.RichUnits);
}
