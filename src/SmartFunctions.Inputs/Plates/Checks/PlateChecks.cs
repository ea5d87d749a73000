namespace SmartFunctions.Inputs.Plates.Checks;

/// <summary>The checks of normalised plates. A plain cause is looked for first, since it explains the others.</summary>
internal static class PlateChecks
{
    /// <summary>Returns each plate's agreement with the other readings of its compounds.</summary>
    public static Dictionary<Plate, double> Run(
        ScoredPlate[] plates,
        List<List<ScoredPlate>> sets,
        PlateCalibration calibration,
        bool areLogs,
        double? window,
        EarlierWells earlier,
        Func<Well, float?> readingOf,
        PlateFindings findings
    )
    {
        // In a later stage, the compounds of such a plate only stay on the pick list.
        var unread = plates.Where(plate => earlier.IsEmpty && plate.Samples.Length == 0);
        foreach (
            var plate in unread.Where(plate => Array.Exists(plate.Plate.Wells, well => well.Role == WellRole.Sample))
        )
        {
            findings.Refuse(plate.Plate, $"is in the map, and none of its samples has a reading");
        }

        var replicates = new ReplicateCheck(sets, earlier);
        FailedControls.Check(plates, window, findings);
        new DeadPlates(areLogs, window, replicates).Check(plates, calibration, findings);
        Copies.Check(plates, readingOf, earlier, findings);
        Blemishes.Check(plates, calibration, findings);
        replicates.Check(findings);
        return replicates.Agreement();
    }
}
