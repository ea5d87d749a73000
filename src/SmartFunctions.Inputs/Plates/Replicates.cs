namespace SmartFunctions.Inputs.Plates;

/// <summary>Finds the plates of a stage that hold the same compounds, whatever their names and layouts.</summary>
internal static class Replicates
{
    /// <summary>
    /// A plate joins the set that has over half of its compounds. A plate without replicates is a set.
    /// </summary>
    public static List<List<ScoredPlate>> Of(IEnumerable<ScoredPlate> plates)
    {
        List<List<ScoredPlate>> sets = [];
        Dictionary<string, List<ScoredPlate>> setOf = [];
        foreach (var plate in plates.Where(plate => plate.Samples.Length > 0))
        {
            var (set, shared) = plate
                .Samples.Select(well => setOf.GetValueOrDefault(well.Id))
                .OfType<List<ScoredPlate>>()
                .CountBy(set => set)
                .DefaultIfEmpty()
                .MaxBy(set => set.Value);
            if (2 * shared <= plate.Samples.Length)
            {
                sets.Add(set = []);
            }

            set.Add(plate);
            Array.ForEach(plate.Samples, well => setOf.TryAdd(well.Id, set));
        }

        return sets;
    }
}
