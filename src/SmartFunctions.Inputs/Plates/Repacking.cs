using SmartFunctions.Formats.Export;

namespace SmartFunctions.Inputs.Plates;

/// <summary>
/// Packs the active compounds into new plates, which are laid out as the library's are. A lab may have dispensed any
/// map that it was given, so after a correction a well keeps its compound: wells may be dropped, and plates added.
/// </summary>
internal sealed class Repacking
{
    /// <summary>All wells of a plate share the error of its controls, which this many keep small.</summary>
    private const int EnoughNegatives = 16;

    /// <summary>A small plate gives at most one well in so many to them.</summary>
    private const int WellsPerNegative = 6;

    /// <summary>The nanolitres in the smallest droplet that any Echo makes.</summary>
    private const double Droplet = 2.5;

    private readonly PlateMemory memory;
    private readonly Dictionary<string, LibraryWell> library;

    /// <param name="memory">The earlier stages.</param>
    /// <param name="active">The active set.</param>
    /// <param name="issued">The maps that were handed out before a correction, for any stage.</param>
    public Repacking(PlateMemory memory, Asked active, Dictionary<string, MapWell[]> issued)
    {
        this.memory = memory;
        Issued = new(issued);
        var repeats = active.Ids.Names().Index().ToDictionary(unit => unit.Item, unit => active.RepeatsOf(unit.Index));
        Picks =
        [
            .. memory
                .Library.Where(well => repeats.ContainsKey(well.Id))
                .DistinctBy(well => well.Id)
                .Select(well => (well, repeats[well.Id])),
        ];
        library = Picks.ToDictionary(pick => pick.Well.Id, pick => pick.Well);
        var prefix = FormattableString.Invariant($"S{memory.Stages + 1}-");
        var earlier = issued.Where(map => map.Key.StartsWith(prefix, StringComparison.Ordinal)).ToArray();
        var lacking = Picks.ToDictionary(pick => pick.Well.Id, pick => pick.Repeats);
        foreach (var (name, map) in earlier)
        {
            var wanted = Array.FindAll(map, well =>
                well.Id is null || (lacking.GetValueOrDefault(well.Id) > 0 && lacking[well.Id]-- > 0)
            );
            if (Array.Exists(wanted, well => well.Id is not null))
            {
                Maps[name] = wanted;
            }
        }

        foreach (var (at, map) in Deal([.. Picks.Select(pick => (pick.Well.Id, lacking[pick.Well.Id]))]).Index())
        {
            var name = FormattableString.Invariant($"{prefix}{earlier.Length + at + 1:00}");
            Issued[name] = Maps[name] = map;
        }
    }

    /// <summary>The active compounds, in the library's order.</summary>
    public (LibraryWell Well, int Repeats)[] Picks { get; }

    /// <summary>The wells that are wanted now, by plate.</summary>
    public Dictionary<string, MapWell[]> Maps { get; } = [];

    /// <summary>Every map that has been handed out, whole. Readings are understood by these.</summary>
    public Dictionary<string, MapWell[]> Issued { get; }

    /// <summary>Why an Echo cannot move this many nanolitres, if it cannot.</summary>
    public static string? FaultOfVolume(double nanolitres) =>
        double.IsInteger(nanolitres / Droplet)
            ? null
            : FormattableString.Invariant(
                $"transferVolume is {nanolitres} nL, and an Echo moves whole droplets: multiples of {Droplet} nL, or of 25 nL on an Echo 525."
            );

    public Column[] PickList() =>
        [
            new("unit", Array.ConvertAll(Picks, pick => pick.Well.Id)),
            new("plate", Array.ConvertAll(Picks, pick => pick.Well.Plate)),
            new("well", Array.ConvertAll(Picks, pick => Well.NameOf(pick.Well.Row, pick.Well.Column))),
            new(Asked.RepeatsColumn, Array.ConvertAll(Picks, pick => pick.Repeats)),
        ];

    public Column[] PlateMap()
    {
        var wells = Wells();
        return
        [
            new("plate", Array.ConvertAll(wells, at => at.Plate)),
            new("well", Array.ConvertAll(wells, at => Well.NameOf(at.Well.Row, at.Well.Column))),
            new("role", Array.ConvertAll(wells, at => Roles.NameOf(at.Well.Role))),
            new("compound", Array.ConvertAll(wells, at => at.Well.Id ?? "")),
        ];
    }

    /// <summary>In the columns of Echo Cherry Pick, by source plate so that each is loaded once.</summary>
    public Column[] TransferList(double nanolitres)
    {
        // Controls come in turn from the control wells of plates that are loaded anyway.
        var controls = Picks
            .Select(pick => pick.Well.Plate)
            .Distinct()
            .SelectMany(plate =>
                MapOf(plate)
                    .Select(well =>
                        (
                            well.Role,
                            Source: new LibraryWell(Roles.NameOf(well.Role), plate, well.Row, well.Column, null)
                        )
                    )
            )
            .GroupBy(well => well.Role, well => well.Source)
            .ToDictionary(role => role.Key, role => role.ToArray());
        var transfers = Wells()
            .Where(at => at.Well.Id is not null || controls.ContainsKey(at.Well.Role))
            .Select(
                (at, turn) =>
                    (
                        at.Plate,
                        at.Well,
                        From: at.Well.Id is { } id
                            ? library[id]
                            : controls[at.Well.Role][turn % controls[at.Well.Role].Length]
                    )
            )
            .OrderBy(transfer => transfer.From.Plate, StringComparer.Ordinal)
            .ToArray();
        return
        [
            new("Source Plate Name", Array.ConvertAll(transfers, transfer => transfer.From.Plate)),
            new(
                "Source Well",
                Array.ConvertAll(transfers, transfer => Well.NameOf(transfer.From.Row, transfer.From.Column, "0"))
            ),
            new("Destination Plate Name", Array.ConvertAll(transfers, transfer => transfer.Plate)),
            new(
                "Destination Well",
                Array.ConvertAll(transfers, transfer => Well.NameOf(transfer.Well.Row, transfer.Well.Column, "0"))
            ),
            new("Transfer Volume", Array.ConvertAll(transfers, _ => nanolitres)),
            new("Sample ID", Array.ConvertAll(transfers, transfer => transfer.From.Id)),
        ];
    }

    /// <summary>
    /// Dealt in turn, a compound's repeats land on different plates, and each plate starts at another place.
    /// </summary>
    private IEnumerable<MapWell[]> Deal((string Id, int Repeats)[] compounds)
    {
        var layout = Layout();
        var slots = Array.FindAll(layout, well => well.Role == WellRole.Sample);
        string[] copies = [.. compounds.SelectMany(compound => Enumerable.Repeat(compound.Id, compound.Repeats))];
        var plates = compounds
            .Select(compound => compound.Repeats)
            .Append((copies.Length + slots.Length - 1) / slots.Length)
            .Max();
        foreach (var dealt in copies.Index().GroupBy(copy => copy.Index % plates, copy => copy.Item))
        {
            var samples = dealt.Select(
                (id, at) => slots[(at + (dealt.Key * slots.Length / plates)) % slots.Length] with { Id = id }
            );
            yield return
            [
                .. layout
                    .Where(well => well.Role != WellRole.Sample)
                    .Concat(samples)
                    .OrderBy(well => (well.Row, well.Column)),
            ];
        }
    }

    private (string Plate, MapWell Well)[] Wells() =>
        [.. Maps.SelectMany(plate => plate.Value.Select(well => (plate.Key, well)))];

    private MapWell[] MapOf(string plate) =>
        memory.Maps?.GetValueOrDefault(plate) ?? memory.Maps?.GetValueOrDefault(PlateMapping.AnyPlate) ?? [];

    /// <summary>
    /// The fullest library plate, with evenly spread samples given over to any negative controls that it lacks.
    /// </summary>
    private MapWell[] Layout()
    {
        var fullest = memory.Library.GroupBy(well => well.Plate).MaxBy(plate => plate.Count())!;
        MapWell[] samples =
        [
            .. fullest
                .Select(well => new MapWell(well.Row, well.Column, WellRole.Sample))
                .Distinct()
                .OrderBy(well => (well.Column, well.Row)),
        ];
        MapWell[] controls =
        [
            .. MapOf(fullest.Key)
                .Where(well => well.Role is WellRole.Negative or WellRole.Positive)
                .Select(well => well with { Id = null })
                .ExceptBy(samples.Select(well => (well.Row, well.Column)), well => (well.Row, well.Column)),
        ];
        var lacking =
            Math.Min(EnoughNegatives, samples.Length / WellsPerNegative)
            - controls.Count(well => well.Role == WellRole.Negative);
        for (var added = 0; added < lacking; added++)
        {
            var at = ((2 * added) + 1) * samples.Length / (2 * lacking);
            samples[at] = samples[at] with { Role = WellRole.Negative };
        }

        return [.. controls, .. samples];
    }
}
