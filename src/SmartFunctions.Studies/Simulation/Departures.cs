namespace SmartFunctions.Studies.Simulation;

/// <summary>
/// The ways in which real replicates differ from independent Gaussians of one scale. They can be combined.
/// </summary>
[Flags]
internal enum Departures
{
    None = 0,

    /// <summary>Each unit's variance is scaled inverse χ² with 4 degrees of freedom.</summary>
    WideScales = 1,

    /// <summary>The same with 10.</summary>
    MildScales = 2,

    /// <summary>Effects count against the larger of the unit's own standard deviation and the typical one.</summary>
    ScaledEffects = 4,

    /// <summary>Errors are gamma with shape 2, centred and scaled to variance 1.</summary>
    Skew = 8,

    /// <summary>Each unit keeps a bias that is Student t with 3 degrees of freedom, and sd 0.3.</summary>
    HeavyBias = 16,

    /// <summary>Each 200 units are a named batch, which shares a new error of sd 0.7 in each stage.</summary>
    Batches = 32,

    /// <summary>Each stage is shifted by a Gaussian of sd 0.4.</summary>
    StageShifts = 64,

    /// <summary>Stages after the first are 1.5 times as noisy.</summary>
    NoisierLater = 128,

    /// <summary>
    /// Values are Poisson counts whose null mean is 4. Batches and shifts multiply the rate, as a run's depth does.
    /// </summary>
    Counts = 256,

    /// <summary>
    /// Each value has a standard error from 0.5 to 2, which is given as an estimate on 4 degrees of freedom.
    /// </summary>
    EstimatedErrors = 512,
}
