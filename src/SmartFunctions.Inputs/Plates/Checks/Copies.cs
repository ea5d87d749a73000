using SmartFunctions.Core.Checks;

namespace SmartFunctions.Inputs.Plates.Checks;

/// <summary>Finds the plates that have the very readings of another, and so are no measurement.</summary>
internal static class Copies
{
    /// <summary>Coarse readings tie by chance, but hardly in this share of the wells.</summary>
    private const double LeastShare = 0.9;

    public static void Check(
        ScoredPlate[] plates,
        Func<Well, float?> readingOf,
        EarlierWells earlier,
        PlateFindings findings
    )
    {
        // Only readings of many different values can show a copy.
        var telling = plates.Where(plate => plate.Samples.DistinctBy(well => well.Value).Skip(Chance.ManyValues).Any());
        Dictionary<(int Wells, double Sum), List<ScoredPlate>> seen = [];
        foreach (var plate in telling)
        {
            var key = (plate.Samples.Length, plate.Samples.Sum(well => well.Value));
            var alike = seen.GetValueOrDefault(key) ?? (seen[key] = []);
            if (
                alike.Find(other =>
                    other.Samples.Select(well => well.Value).SequenceEqual(plate.Samples.Select(well => well.Value))
                ) is
                { } twin
            )
            {
                findings.RefuseInstead(plate.Plate, $"has the very readings of another plate, so one is a copy");
                findings.RefuseInstead(twin.Plate, $"has the very readings of another plate, so one is a copy");
            }

            alike.Add(plate);
            var again = plate.Samples.Count(well => earlier.At(well).Any(old => old.Reading == readingOf(well)));
            if (again >= LeastShare * plate.Samples.Length)
            {
                findings.RefuseInstead(plate.Plate, $"is a copy: it has the very readings that an earlier stage had");
            }
        }
    }
}
