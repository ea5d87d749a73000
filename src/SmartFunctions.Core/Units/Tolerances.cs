namespace SmartFunctions.Core.Units;

/// <summary>How exactly the numerical methods work. These set speed and digits, and are no part of the model.</summary>
internal static class Tolerances
{
    /// <summary>A search ends after this many rounds. Nearly all have settled in ten.</summary>
    public const int MostRounds = 40;

    /// <summary>A robust mean settles within this many rounds of reweighting from the median.</summary>
    public const int Reweightings = 8;

    /// <summary>A step that does not gain after this many halvings is given up.</summary>
    public const int MostHalvings = 4;

    /// <summary>No step changes a log by more than this, beyond which a quadratic approximation fails.</summary>
    public const double LongestStep = 1;

    /// <summary>The step of a forward difference, and the accuracy of a root.</summary>
    public const double Nudge = 1e-4;

    /// <summary>A share under this is the rounding of arithmetic.</summary>
    public const double Rounding = 1e-9;

    /// <summary>A gain in log-likelihood that moves no parameter by more than a fifth of its standard error.</summary>
    public const double NegligibleGain = 0.02;

    /// <summary>A kind of unit with less of a posterior than this moves no slope, plan or check.</summary>
    public const double NegligibleChance = 2e-4;

    /// <summary>A kind that expects fewer units than this is not in use.</summary>
    public const double NegligibleUnits = 0.002;

    /// <summary>
    /// A log-likelihood this far under the best is held there, which keeps products clear of denormal numbers.
    /// </summary>
    public const double LogFloor = -200;

    /// <summary>Results are shared by values within one over this of a standard error, and likewise by logs.</summary>
    public const int Steps = 64;

    /// <summary>A table of shared results stops growing at this many numbers, or 32 MB.</summary>
    public const int MostRemembered = 1 << 22;
}
