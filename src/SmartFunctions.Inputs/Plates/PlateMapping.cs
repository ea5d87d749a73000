using System.Text.Json.Serialization;
using SmartFunctions.Core;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs.Plates.Patterns;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Inputs.Plates;

/// <summary>What a well holds. A sample without an id is known by its place.</summary>
internal sealed record MapWell(
    [property: JsonPropertyName("Row")] int Row,
    [property: JsonPropertyName("Column")] int Column,
    [property: JsonPropertyName("Role")] WellRole Role,
    [property: JsonPropertyName("Id")] string? Id = null
);

/// <summary>
/// Gives readings their plate maps: those that came with them, those that were exported, or those that are kept.
/// </summary>
/// <param name="settings">The settings.</param>
/// <param name="exclusion">The plates to leave out.</param>
/// <param name="kept">The maps of earlier stages, by plate.</param>
/// <param name="exported">The maps that were exported for this stage.</param>
internal sealed class PlateMapping(
    InputSettings settings,
    PlateExclusion exclusion,
    IReadOnlyDictionary<string, MapWell[]> kept,
    IReadOnlyDictionary<string, MapWell[]> exported
)
{
    /// <summary>The name of a map that names no plate, and so serves any.</summary>
    public const string AnyPlate = "";

    private readonly bool isLogged = settings.Get(CommonSettings.Log) == true;
    private readonly Dictionary<string, MapWell[]> given = [];

    /// <summary>Where a plate's map came from.</summary>
    private enum Origin
    {
        /// <summary>The same rows as its readings.</summary>
        Own,

        /// <summary>This stage's files, or the exports, under its name.</summary>
        Named,

        /// <summary>This stage's files, for any plate.</summary>
        General,

        /// <summary>An earlier stage, under its name.</summary>
        Kept,

        /// <summary>An earlier stage, for any plate.</summary>
        KeptGeneral,
    }

    /// <summary>The plates that stage 1 maps and does not read.</summary>
    public string[] Unread { get; private set; } = [];

    /// <summary>The maps to keep for later stages.</summary>
    public Dictionary<string, MapWell[]> Maps() =>
        given.UnionBy(exported, map => map.Key).UnionBy(kept, map => map.Key).ToDictionary();

    public List<Plate> Join(List<PlatePart> parts)
    {
        var readings = parts.FindAll(part => part.HasReadings);
        var maps = parts.Where(part => !part.HasReadings).ToLookup(part => part.File);
        if (readings.Count == 0 && parts is [var first, ..])
        {
            throw first.File.Refuse(
                $"it has no column {Table.Quote(settings.Get(CommonSettings.Value))} and no grid of readings. If it is a plate map, send it with the reader's files. Otherwise name the column in the setting columns.value."
            );
        }

        // A map in a file with readings is for those. Others without a name are each for the plate that their file
        // names.
        var loose = maps.Count(file =>
            !readings.Exists(part => part.File == file.Key) && file.Any(part => part.Name is null)
        );
        string PlateOf(PlatePart map) =>
            map.Name
            ?? (
                readings.FindAll(part => part.File == map.File) is [var only] ? only.Name ?? map.File.Stem
                : loose > 1 ? map.File.Stem
                : AnyPlate
            );
        foreach (var plate in maps.SelectMany(file => file).GroupBy(PlateOf))
        {
            given[plate.Key] = MapOf([.. plate]);
        }

        foreach (var map in maps.SelectMany(file => file))
        {
            map.File.Account.Use(map.Wells.Length);
        }

        // A plate that is left out needs no map, and may be left out under the name that its map gives it.
        var all = readings.Count;
        List<string> leftOut = [];
        bool Leaves(PlatePart part, string name)
        {
            var leaves = exclusion.Leaves(part, name);
            leftOut.AddRange(leaves ? [name] : []);
            return leaves;
        }

        readings.RemoveAll(part =>
            Leaves(part, part.Name ?? part.File.Stem) || (!part.HasMap && Leaves(part, FindMap(part, all).Name))
        );
        if (readings.Count == 0 && all > 0)
        {
            throw parts[0].File.Refuse($"the setting exclude leaves out every plate. Amend it.");
        }

        var plates = readings.ConvertAll(part => Read(part, all));
        if (
            plates.CountBy(plate => (plate.File, plate.Name)).FirstOrDefault(same => same.Value > 1).Key is
            ({ } crowded, var name)
        )
        {
            throw crowded.Refuse(
                $"several of its plates would be read with the map of {Table.Quote(name)}. Name each as its own map does."
            );
        }

        CheckAllRead(maps.SelectMany(file => file), leftOut.Concat(plates.Select(plate => plate.Name)));
        foreach (var plate in plates.Where((_, at) => readings[at].HasMap).GroupBy(plate => plate.Name))
        {
            given[plate.Key] =
            [
                .. plate
                    .SelectMany(part => part.Wells)
                    .DistinctBy(well => (well.Row, well.Column))
                    .Select(well => new MapWell(well.Row, well.Column, well.Role, well.Id)),
            ];
        }

        return plates;
    }

    /// <summary>Stage 1 defines the units, so a plate that it maps and does not read would never be screened.</summary>
    private void CheckAllRead(IEnumerable<PlatePart> maps, IEnumerable<string> read)
    {
        var unread = maps.Where(map => map.Name is not null && !settings.HasUnits)
            .ExceptBy(read, map => map.Name!)
            .ToArray();
        foreach (var map in unread.Where(map => exclusion.Has(map.Name!)))
        {
            map.File.Account.Note($"Plates that exclude names, such as {Table.Quote(map.Name)}, need no readings.");
        }

        unread = Array.FindAll(unread, map => !exclusion.Has(map.Name!));
        Unread = Array.ConvertAll(unread, map => map.Name!);
        if (unread is [var first, ..])
        {
            first.File.Raise(
                Concern.UnusedData,
                $"{unread.Length:N0} plate(s) of the map, such as {Table.Quote(first.Name)}, have no readings, and would not be screened. Send",
                $"their readings too, each under the name that the map gives it. {exclusion.Remedy(Unread)}"
            );
        }
    }

    private static MapWell[] MapOf(PlatePart[] parts) =>
        [
            .. parts
                .SelectMany(part => part.Wells.Select(entry => (part.File, Entry: entry)))
                .GroupBy(said => (said.Entry.Row, said.Entry.Column))
                .Select(well =>
                {
                    var (file, entry) = well.First();
                    string? Agreed(Func<WellEntry, string?> part) =>
                        well.Select(said => part(said.Entry)).OfType<string>().Distinct().ToArray() switch
                        {
                            [var one, var other, ..] => throw file.Refuse(
                                $"{entry.Place()}: the plate maps give this well both {Table.Quote(one)} and {Table.Quote(other)}."
                            ),
                            var said => said.FirstOrDefault(),
                        };
                    return Mapped(
                        file,
                        entry with
                        {
                            Role = Agreed(said => said.Role),
                            Compound = Agreed(said => said.Compound),
                        }
                    );
                }),
        ];

    /// <summary>Without a role, a compound is a sample, unless it is the very name of a role.</summary>
    private static MapWell Mapped(InputFile file, WellEntry entry)
    {
        var id = string.IsNullOrEmpty(entry.Compound) ? null : entry.Compound;
        if (entry.Role is null)
        {
            var named =
                id is null ? WellRole.Unused
                : id.Any(char.IsDigit) ? null
                : Roles.Parse(id);
            return new(entry.Row, entry.Column, named ?? WellRole.Sample, named is null ? id : null);
        }

        var role = Roles.Parse(entry.Role)
            ?? throw file.Refuse(
                $"{entry.Place()}: {Table.Quote(entry.Role)} is not a role. Use sample, neg, pos, or empty for a well to ignore."
            );
        return new(entry.Row, entry.Column, role, id);
    }

    /// <summary>Whether a tenth of a map's samples were not read, and half as many wells that it lacks were.</summary>
    private static bool ReadsOtherWells(IEnumerable<WellEntry> entries, MapWell[] map)
    {
        var read = entries
            .Where(entry => !double.IsNaN(entry.Value!.Value))
            .Select(entry => (entry.Row, entry.Column))
            .ToHashSet();
        var samples = Array.FindAll(map, well => well.Role == WellRole.Sample);
        var unread = samples.Count(well => !read.Contains((well.Row, well.Column)));
        read.ExceptWith(map.Select(well => (well.Row, well.Column)));
        return 10 * unread > samples.Length && 2 * read.Count >= unread;
    }

    private static void Enter(PlatePart part, MapWell[] map)
    {
        var roles = map.ToDictionary(well => (well.Row, well.Column), well => well.Role);
        foreach (var entry in part.Wells)
        {
            var why =
                !roles.TryGetValue((entry.Row, entry.Column), out var role) ? "not in the plate map"
                : role == WellRole.Unused ? "empty by the plate map"
                : double.IsNaN(entry.Value!.Value) ? "not read, or masked"
                : null;
            if (why is null)
            {
                part.File.Account.Use(1);
            }
            else
            {
                part.File.Account.Leave(1, why, entry.Place);
            }
        }
    }

    private Plate Read(PlatePart part, int plates)
    {
        var (name, map, origin) = part.HasMap
            ? (part.Name ?? part.File.Stem, Array.ConvertAll(part.Wells, entry => Mapped(part.File, entry)), Origin.Own)
            : FindMap(part, plates);
        if (part.MayBeReadout && origin is Origin.General or Origin.KeptGeneral)
        {
            part.File.Raise(
                Concern.GuessedLayout,
                $"its grids name no plate, so each sheet, such as {Table.Quote(name)}, would be taken as a plate. If the sheets are",
                $"readouts of one plate, name the one to use in the setting columns.value. If they are replicates, save each as a",
                $"file of its own, with 'Plate: NAME' above its grid."
            );
        }

        var entries = part.Wells.ToDictionary(entry => (entry.Row, entry.Column));
        var read = part
            .Wells.Where(entry => !double.IsNaN(entry.Value!.Value))
            .Select(entry => (entry.Row, entry.Column));
        if (PlateFormat.Of(read).Places > PlateFormat.Of(map.Select(well => (well.Row, well.Column))).Places)
        {
            part.File.Raise(
                Concern.UnusedData,
                $"plate {Table.Quote(name)} is larger than its map, and the wells beyond the map would not be used. Check that the map is",
                $"that of this plate."
            );
        }
        else if (ReadsOtherWells(entries.Values, map))
        {
            part.File.Raise(
                Concern.GuessedLayout,
                $"many samples of plate {Table.Quote(name)} have no reading, and many wells outside its map have one. Check that",
                $"the plate has the right name, and was not turned."
            );
        }

        Enter(part, map);
        Well WellOf(MapWell well)
        {
            var entry = entries.GetValueOrDefault((well.Row, well.Column));
            var value = well.Role == WellRole.Unused ? double.NaN : entry?.Value ?? double.NaN;
            var takesLog = isLogged && !ReaderMarks.IsOutOfRange(value);
            var fault =
                double.IsInfinity(value) ? "the value is infinite. Leave it empty if it is missing."
                : takesLog && value <= 0
                    ? "the value is not positive, so it has no logarithm. Leave it empty, or turn the setting log off."
                : null;
            return fault is null
                ? new(
                    well.Row,
                    well.Column,
                    well.Role,
                    well.Id ?? $"{name}:{Well.NameOf(well.Row, well.Column)}",
                    value
                )
                : throw part.File.Refuse($"{entry!.Place()}: {fault}");
        }

        // A file's name is as good as a barcode only if it has a number, which "readings" has not.
        var isLabel = PlateNames.OnlyCounts(name) || (part.Name is null && !name.Any(char.IsDigit));
        var hasCompounds = Array.Exists(map, well => well.Id is not null);
        return new(part.File, name, [.. map.Select(WellOf).OrderBy(well => (well.Row, well.Column))])
        {
            IsKnownByLabel = origin switch
            {
                Origin.Named => false,
                Origin.Kept => isLabel,
                Origin.KeptGeneral => isLabel || hasCompounds,
                _ => isLabel && !hasCompounds,
            },
        };
    }

    private (string Name, MapWell[] Map, Origin Origin) FindMap(PlatePart part, int plates)
    {
        var own = part.Name ?? part.File.Stem;
        string[] names = [.. part.Hints.Prepend(own).Append(part.File.Stem).Where(name => name.Length > 0)];
        string? Among(IReadOnlyDictionary<string, MapWell[]> maps) =>
            names.FirstOrDefault(maps.ContainsKey)
            ?? maps.Keys.FirstOrDefault(plate =>
                plate != AnyPlate
                && names.Any(name => Table.SameName(name, plate) || Table.SameName(name, $"Plate {plate}"))
            );
        foreach (var maps in (IReadOnlyDictionary<string, MapWell[]>[])[given, exported])
        {
            if (Among(maps) is { } plate)
            {
                return (plate, maps[plate], Origin.Named);
            }
        }

        var general = given.GetValueOrDefault(AnyPlate) ?? kept.GetValueOrDefault(AnyPlate);
        var earlier = Among(kept) ?? (general is not null && !given.ContainsKey(AnyPlate) ? AnyPlate : null);
        if (general is not null && (given.ContainsKey(AnyPlate) || earlier == AnyPlate))
        {
            return (own, general, given.ContainsKey(AnyPlate) ? Origin.General : Origin.KeptGeneral);
        }

        if (earlier is not null)
        {
            return (earlier, kept[earlier], Origin.Kept);
        }

        var known = given.Count > 0 ? given : exported;
        var isOnlyPair =
            plates == 1
            && known.Count == 1
            && (
                given.Count > 0
                || part.Wells.Count(entry => !double.IsNaN(entry.Value!.Value)) <= known.Values.First().Length
            );
        return isOnlyPair
            ? (known.Keys.First(), known.Values.First(), Origin.Named)
            : throw part.File.Refuse(
                $"plate {Table.Quote(own)} has readings, but no column {Table.Quote(settings.Get(PlateKind.RoleColumn))} and no plate map. {Remedy(known.Keys)}"
            );
    }

    private static string Remedy(IEnumerable<string> plates) =>
        plates.FirstOrDefault() is { } plate
            ? $"Send its map. If it is one of the plates that have a map, such as {Table.Quote(plate)}, give it or its file that name."
            : "Send its map in the same stage.";
}
