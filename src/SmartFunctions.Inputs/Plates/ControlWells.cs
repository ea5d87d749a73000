using SmartFunctions.Core.Units;

namespace SmartFunctions.Inputs.Plates;

/// <summary>A plate's controls, scored as its samples are.</summary>
internal static class ControlWells
{
    /// <summary>
    /// The controls' z-scores. Where the negative ones set the plate's centre, each is scored against the others, as a
    /// sample is. A lone one then has no score.
    /// </summary>
    public static IEnumerable<(Role Role, double Z)> Of(ScoredPlate plate, PlateCalibration calibration)
    {
        double Z(Well well) => plate.Surface.ScoreOf(well);
        var negatives = plate.Negatives;
        var leftOut = plate.IsOnControls ? negatives.Length / (negatives.Length - 1.0) : 1;
        return negatives
            .Select(well => (Role: Role.Negative, Z: leftOut * (Z(well) - calibration.OffsetOfControl(well.Column))))
            .Concat(plate.Plate.Measured(WellRole.Positive).Select(well => (Role: Role.Positive, Z: Z(well))))
            .Where(well => float.IsFinite((float)well.Z));
    }

    /// <summary>
    /// The standard deviations from the negative controls to the positive ones, or to a reading of zero where there are
    /// none of those.
    /// </summary>
    public static double Window(List<ControlReading> controls, PlateCalibration calibration, InputFile file)
    {
        var positives = controls.FindAll(control => control.Role == Role.Positive);
        var window = Math.Abs(
            positives.Count > 0
                ? Robust.Median(positives.Select(control => (double)control.Value)) - calibration.ControlOffset
                : calibration.Centre / calibration.Spread
        );
        return window > 1
            ? window
            : throw file.Refuse(
                $"percent needs positive controls that stand clear of the negative ones, or else readings that stand clear of zero."
            );
    }
}
