namespace SmartFunctions.Inputs.Plates;

/// <summary>What the closed stages read, by compound.</summary>
internal sealed class EarlierWells(PlateMemory? memory)
{
    /// <summary>A library plate has come again, and not only its picks, if this share of its samples has.</summary>
    private const double WholeShare = 0.9;

    private readonly ILookup<string, LibraryWell> library = Read(memory?.Library ?? []).ToLookup(well => well.Id);

    private readonly ILookup<string, LibraryWell> later = Read(memory?.Later.Values.SelectMany(wells => wells) ?? [])
        .ToLookup(well => well.Id);

    private readonly Dictionary<string, int> sizes = Read(memory?.Library ?? [])
        .DistinctBy(well => (well.Plate, well.Row, well.Column))
        .CountBy(well => well.Plate)
        .ToDictionary();

    private readonly ILookup<(string, int, int), LibraryWell> negatives = Read(memory?.Negatives ?? [])
        .ToLookup(well => (well.Plate, well.Row, well.Column));

    public bool IsEmpty { get; } = memory is null;

    /// <summary>The readings of a well's compound, from the first on.</summary>
    public IEnumerable<LibraryWell> Of(Well well) => library[well.Id].Concat(later[well.Id]);

    /// <summary>Those of them that were taken at the same place.</summary>
    public IEnumerable<LibraryWell> At(Well well) =>
        Of(well).Where(earlier => earlier.Row == well.Row && earlier.Column == well.Column);

    public LibraryWell? NegativeAt(string plate, Well well) =>
        negatives[(plate, well.Row, well.Column)].FirstOrDefault();

    /// <summary>
    /// The library plate on which most of these samples had the same places, and whether it is whole.
    /// </summary>
    public (string Plate, bool IsWhole)? OriginOf(Well[] samples)
    {
        var (plate, same) = samples
            .Select(well => At(well).FirstOrDefault()?.Plate)
            .OfType<string>()
            .CountBy(plate => plate)
            .DefaultIfEmpty()
            .MaxBy(plate => plate.Value);
        return 2 * same > samples.Length && sizes.TryGetValue(plate, out var size)
            ? (plate, same >= WholeShare * size)
            : null;
    }

    private static IEnumerable<LibraryWell> Read(IEnumerable<LibraryWell> wells) =>
        wells.Where(well => well.Z is not null);
}
