namespace SmartFunctions.Formats.Inputs.AbTests;

/// <summary>
/// A metric's running totals at a checkpoint. With information I = 1/Var(difference) and score S = I·difference, the
/// increments ΔS/ΔI between checkpoints are independent, with the true difference as their mean and variance 1/ΔI.
/// Their weighted mean is always the latest cumulative difference, so a restated total is absorbed by the next
/// increment.
/// </summary>
/// <param name="Count">The subjects in both arms.</param>
/// <param name="Score">S.</param>
/// <param name="Information">I.</param>
/// <param name="FirstError">
/// The standard error at the metric's first usable checkpoint, which puts all metrics on one scale.
/// </param>
internal sealed record AbTotals(double Count, double Score, double Information, double FirstError)
{
    // A smaller gain is mostly the noise of the variance estimates. It is left to add up.
    private const double LeastGain = 0.01;

    public static AbTotals None { get; } = new(0, 0, 0, 0);

    /// <summary>
    /// The totals at a checkpoint, or null when it has a missing number, an arm of under two subjects or no variance.
    /// </summary>
    public static AbTotals? At(Checkpoint row)
    {
        var variance = (row.VarianceControl / row.CountControl) + (row.VarianceTreatment / row.CountTreatment);
        var score = (row.MeanTreatment - row.MeanControl) / variance;
        return
            row is { CountControl: >= 2, CountTreatment: >= 2 }
            && variance > 0
            && double.IsFinite(score)
            && double.IsFinite(1 / variance)
            ? new AbTotals(row.Count, score, 1 / variance, Math.Sqrt(variance))
            : null;
    }

    /// <summary>
    /// The new evidence since an earlier checkpoint, in that metric's first standard errors; null when there is none.
    /// </summary>
    public (double Value, double Error, AbTotals Totals)? Since(AbTotals earlier)
    {
        var unit = earlier.Information > 0 ? earlier.FirstError : FirstError;
        var gain = Information - earlier.Information;
        return Count != earlier.Count && gain * unit * unit >= LeastGain
            ? ((Score - earlier.Score) / gain / unit, 1 / (Math.Sqrt(gain) * unit), this with { FirstError = unit })
            : null;
    }
}

/// <summary>One row of cumulative summaries.</summary>
internal sealed record Checkpoint(
    double CountControl,
    double CountTreatment,
    double MeanControl,
    double MeanTreatment,
    double VarianceControl,
    double VarianceTreatment
)
{
    public double Count => CountControl + CountTreatment;
}
