using MathNet.Numerics.Distributions;
using SmartFunctions.Core.Checks;

namespace SmartFunctions.Inputs.Plates.Checks;

/// <summary>
/// Finds the library plates whose samples lie elsewhere, from their negative controls, than those of their peers do.
/// If the samples also scatter widely and the controls do not, many are active. Otherwise either may be at fault.
/// </summary>
internal sealed class ShiftedSamples(ScoredPlate[] plates, PlateCalibration calibration, PlateFindings findings)
{
    /// <summary>Samples scatter widely from this many times the typical spread on, or the controls'.</summary>
    private const double Wide = 1.5;

    /// <summary>Beside a wide scatter, a shift of so many standard errors is enough.</summary>
    private const double ShownFrom = 3;

    /// <summary>Without that, it must be as large as a clear hit, in standard deviations.</summary>
    private const double LeastLoneShift = 3;

    /// <summary>The plates to normalise on their controls.</summary>
    public List<ScoredPlate> FindActive()
    {
        List<ScoredPlate> active = [];
        if (plates.Length < PlateCalibration.FewestPlates)
        {
            return active;
        }

        var controlled = plates.Where(plate => plate.Negatives.Length >= PlateCalibration.FewestForSpread).ToArray();
        var (usual, scatter) = Robust.Level(Array.ConvertAll(controlled, plate => ControlsOf(plate).Centre));
        foreach (var plate in plates.Where(plate => plate.IsOrdinary))
        {
            if (plate.Negatives.Length < PlateCalibration.FewestForSpread)
            {
                CheckShape(plate);
                continue;
            }

            var controls = ControlsOf(plate);
            var shift = Math.Abs(controls.Centre - usual);
            var error = Math.Max(
                scatter,
                Math.Max(controls.Spread, calibration.ControlSpread) / Math.Sqrt(plate.Negatives.Length)
            );
            if (
                NoiseOf(plate) > Wide * Math.Max(1, controls.Spread / calibration.ControlSpread)
                && shift > ShownFrom * error
            )
            {
                active.Add(plate);
                findings.Mend(plate.Plate, $"is full of actives, and was normalised on its negative controls");
            }
            else if (shift > Chance.Errors * error && shift > (LeastLoneShift * NoiseOf(plate)) + DepthOfPattern(plate))
            {
                findings.Refuse(
                    plate.Plate,
                    $"has its samples {shift:F1} standard deviations from where its negative controls put inactive",
                    $"ones. Either those controls failed, or nearly all its compounds are active"
                );
            }
        }

        return active;
    }

    /// <summary>
    /// Noise is one bell. Wide samples of another shape, by Kolmogorov's distance, hold many actives.
    /// </summary>
    private void CheckShape(ScoredPlate plate)
    {
        if (NoiseOf(plate) <= Wide)
        {
            return;
        }

        double[] scores = [.. plate.Samples.Select(plate.Surface.ScoreOf).Order()];
        var distance = scores.Select((z, rank) => Math.Abs(Normal.CDF(0, 1, z) - ((rank + 0.5) / scores.Length))).Max();
        if (distance * Math.Sqrt(scores.Length) > Chance.Distance)
        {
            findings.Refuse(
                plate.Plate,
                $"seems full of actives, and has under {PlateCalibration.FewestForSpread} negative controls to be",
                $"normalised on"
            );
        }
    }

    private double NoiseOf(ScoredPlate plate) => plate.Surface.Spread / calibration.TypicalSpread(plate.Surface.Centre);

    /// <summary>In a typical plate's standard deviations, from the samples.</summary>
    private (double Centre, double Spread) ControlsOf(ScoredPlate plate) =>
        Robust.Level(
            Array.ConvertAll(plate.Negatives, well =>
                (NoiseOf(plate) * plate.Surface.ScoreOf(well)) - calibration.OffsetOfControl(well.Column)
            )
        );

    /// <summary>A pattern that only this plate has may go on past the samples, and move the controls as far.</summary>
    private double DepthOfPattern(ScoredPlate plate) =>
        plate.Samples.Max(well =>
            Math.Abs(
                (NoiseOf(plate) * plate.Surface.Smooth.At(well) / plate.Surface.Spread) - calibration.Pattern.At(well)
            )
        );
}
