using SmartFunctions.Core.Checks;

namespace SmartFunctions.Inputs.Plates.Checks;

/// <summary>
/// Finds the plates whose level is of another order than their peers', as when nothing grew or a reagent was left out.
/// Normalising would pass their noise for inactive compounds. Another gain alone is no fault, so a plate that shows its
/// assay to have worked is spared.
/// </summary>
/// <param name="areLogs">Whether the readings are in log2.</param>
/// <param name="window">The usual distance of the positive controls from the negative ones.</param>
/// <param name="replicates">Knows which plates match the other readings of their compounds.</param>
internal sealed class DeadPlates(bool areLogs, double? window, ReplicateCheck replicates)
{
    /// <summary>Sound plates differ severalfold in gain. A background is an order below its signal.</summary>
    private const double OddFactor = 10;

    public void Check(ScoredPlate[] plates, PlateCalibration calibration, PlateFindings findings)
    {
        var read = Array.FindAll(plates, plate => plate.Samples.Length > 0);
        if (read.Length == 0)
        {
            return;
        }

        // The upper median is a live plate's even if one run of two is dead, and stage 1 speaks for a later one.
        double[] levels = [.. read.Select(plate => LogLevel(plate.Surface.Centre, plate.Surface.Spread))];
        var middle = levels.Order().ElementAt(levels.Length / 2);
        var usual = Math.Max(middle, LogLevel(calibration.Centre, calibration.Spread));
        if (!areLogs && !(calibration.Centre > Chance.Errors * calibration.Spread))
        {
            // Readings that scatter about zero have lost their background, and their levels have no ratio.
            return;
        }

        foreach (var (plate, level) in read.Zip(levels))
        {
            var factor = double.Exp2(Math.Abs(level - usual));
            if (factor > OddFactor && !HasWorked(plate))
            {
                var side = level < usual ? "lower" : "higher";
                findings.RefuseInstead(
                    plate.Plate,
                    $"reads {factor:N0} times {side} than is usual, and neither controls nor replicates show that its",
                    $"assay worked. It may be dead, as when nothing grew or a reagent was left out"
                );
            }
        }
    }

    /// <summary>A plain level that is lost in its own noise counts as that noise.</summary>
    private double LogLevel(double centre, double spread) => areLogs ? centre : Math.Log2(Math.Max(centre, spread));

    private bool HasWorked(ScoredPlate plate)
    {
        var depth = Math.Sign(window ?? 0) * plate.MedianOf(WellRole.Positive);
        return depth > Chance.Errors || replicates.Correlates(plate);
    }
}
