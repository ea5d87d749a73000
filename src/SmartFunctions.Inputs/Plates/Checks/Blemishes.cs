using SmartFunctions.Core.Checks;

namespace SmartFunctions.Inputs.Plates.Checks;

/// <summary>Finds what is odd in the look of one plate: a patch, a stripe, or noise.</summary>
internal static class Blemishes
{
    /// <summary>A patch has at least so many squares of four wells, as three wells by three have.</summary>
    private const int FewestSquares = 4;

    /// <summary>A plate with this many times the typical spread counts for a quarter, which is worth saying.</summary>
    private const double Noisy = 2;

    public static void Check(ScoredPlate[] plates, PlateCalibration calibration, PlateFindings findings)
    {
        var scatter = Robust.Level(Array.ConvertAll(plates, plate => Math.Log(plate.Noise))).Spread;
        foreach (var plate in plates)
        {
            if (plate.IsOrdinary)
            {
                CheckPatches(plate, findings);
                CheckStripes(plate, calibration, findings);
            }

            if (plate.Noise > Noisy && Math.Log(plate.Noise) > Chance.Errors * scatter)
            {
                findings.Mend(
                    plate.Plate,
                    $"scatters {plate.Noise:F1} times as much as a typical one, and counts for less"
                );
            }
        }
    }

    /// <summary>
    /// Counts the squares of four different compounds that all stand out to one side. Related compounds lie in runs,
    /// which make no square, but a spill or a shadow makes many.
    /// </summary>
    private static void CheckPatches(ScoredPlate plate, PlateFindings findings)
    {
        var sides = plate.Samples.Where(well => Well.StandsOut(plate.Surface.ScoreOf(well)));
        foreach (var side in sides.GroupBy(well => plate.Surface.ScoreOf(well) > 0))
        {
            var ids = side.ToDictionary(well => (well.Row, well.Column), well => well.Id);
            bool StartsSquare(Well well) =>
                ids.TryGetValue((well.Row + 1, well.Column), out var below)
                && ids.TryGetValue((well.Row, well.Column + 1), out var beside)
                && ids.ContainsKey((well.Row + 1, well.Column + 1))
                && below != well.Id
                && beside != well.Id;
            Well[] squares = [.. side.Where(StartsSquare)];
            var byChance = plate.Samples.Length * Math.Pow((double)ids.Count / plate.Samples.Length, 4);
            if (squares.Length >= FewestSquares && Chance.AreTooMany(squares.Length, byChance))
            {
                findings.Refuse(
                    plate.Plate,
                    $"has a patch of wells from {Well.NameOf(squares[0].Row, squares[0].Column)} on that all stand out",
                    $"after normalising. Their place may be the cause, and not their compounds"
                );
            }
        }
    }

    /// <summary>
    /// An inner line that was removed, and that its neighbours and peers lack, could have been actives.
    /// </summary>
    private static void CheckStripes(ScoredPlate plate, PlateCalibration calibration, PlateFindings findings)
    {
        double Own(Well well) => (plate.Surface.Smooth.At(well) / plate.Surface.Spread) - calibration.Pattern.At(well);
        (Func<Well, int> LineOf, Func<int, string> Name)[] ways =
        [
            (well => well.Row, row => $"row {Well.NameOf(row, 0)[..^2]}"),
            (well => well.Column, column => FormattableString.Invariant($"column {column + 1}")),
        ];
        foreach (var (lineOf, name) in ways)
        {
            var lines = plate.Samples.GroupBy(lineOf, Own).ToDictionary(line => line.Key, line => line.Average());
            foreach (
                var (line, level) in lines.Where(line =>
                    lines.ContainsKey(line.Key - 1) && lines.ContainsKey(line.Key + 1)
                )
            )
            {
                // It is compared with the next lines but one, so that a stripe may be two lines wide.
                double Step(int side) => level - lines.GetValueOrDefault(line + (2 * side), lines[line + side]);
                var step = Math.MinMagnitude(Step(-1), Step(1));
                var sharpest = Math.MaxMagnitude(level - lines[line - 1], level - lines[line + 1]);
                if (Step(-1) * Step(1) > 0 && Well.StandsOut(step) && Well.StandsOut(sharpest))
                {
                    findings.Mend(
                        plate.Plate,
                        $"has a stripe that its peers lack, of {step:+0.0;-0.0} standard deviations in {name(line)}.",
                        $"It was removed. If actives were placed so, set bScore to false"
                    );
                }
            }
        }
    }
}
