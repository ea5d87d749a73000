using System.Text.RegularExpressions;
using SmartFunctions.Core;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs.Plates.Grids;

namespace SmartFunctions.Inputs.Plates;

/// <summary>
/// A barcode names one plate. A label such as "Plate 1" only counts the plates of a run, and comes again in the next.
/// This keeps such labels from giving readings to other compounds.
/// </summary>
internal static partial class PlateNames
{
    /// <summary>Whether a name is one that a reader or a spreadsheet gives to whichever plate comes next.</summary>
    public static bool OnlyCounts(string name) => Counter().IsMatch(name);

    /// <summary>
    /// Names plates after their files where several files use one label for different plates. The setting
    /// <c>samePlateLabel</c> or the plate maps say that they do.
    /// </summary>
    /// <param name="parts">A stage's readings and maps.</param>
    /// <param name="library">The plates of stage 1, if that has closed.</param>
    /// <param name="meaning">That setting.</param>
    public static List<PlatePart> Separate(List<PlatePart> parts, HashSet<string> library, SamePlateLabel? meaning)
    {
        var readings = parts.Where(part => part.HasReadings).ToLookup(part => part.File);
        var mapped = parts
            .Where(part => !readings.Contains(part.File))
            .Select(part => part.Name ?? part.File.Stem)
            .ToHashSet();
        var named = parts.Where(part => part.Wells[0].Compound is not null).Select(part => part.File).ToHashSet();
        bool IsAlone(PlatePart part) => readings[part.File].Count() == 1;
        string OwnName(PlatePart part) => IsAlone(part) ? part.File.Stem : $"{part.File.Stem} {part.Name}";
        bool IsLabelled(PlatePart part) =>
            part.Name is { } label
            && (meaning == SamePlateLabel.Different || !mapped.Contains(label))
            && !library.Contains(label)
            && (meaning == SamePlateLabel.Different || (part.IsGrid && IsAlone(part) && PlateLabels.IsCounter(label)));

        Dictionary<(InputFile, string?), string> renamed = [];
        foreach (
            var same in readings
                .SelectMany(file => file)
                .Where(IsLabelled)
                .GroupBy(part => part.Name, (_, same) => same.ToArray())
        )
        {
            var wells = same.SelectMany(part => part.Wells).Select(well => (well.Row, well.Column)).ToArray();
            var clash =
                meaning != SamePlateLabel.Replicates
                && wells.Distinct().Count() < wells.Length
                && same.DistinctBy(OwnName).Count() == same.Length;
            foreach (var part in same.Where(part => clash || library.Contains(OwnName(part))))
            {
                renamed[(part.File, part.Name)] = OwnName(part);
            }

            var isSettled =
                meaning is not null || same.All(part => mapped.Contains(part.File.Stem) || named.Contains(part.File));
            if (clash && library.Count == 0 && !isSettled)
            {
                RaiseSameLabel(same[0].File, same.Length, same[0].Name!, "different plates, and named after the files");
            }
            else if (clash)
            {
                same[0]
                    .File.Account.Note(
                        $"Plates with one label, such as {Table.Quote(same[0].Name)}, are named after their files."
                    );
            }
        }

        return parts.ConvertAll(part =>
            renamed.TryGetValue((part.File, part.Name), out var name) ? part with { Name = name } : part
        );
    }

    /// <summary>Checks the library plates whose samples are one only because the plates have one name.</summary>
    public static void CheckReplicates(ScoredPlate[] plates, SamePlateLabel? meaning)
    {
        ScoredPlate[][] replicates =
        [
            .. plates
                .Where(plate => plate.Plate.KnowsSamplesByPlace())
                .GroupBy(plate => plate.Plate.Name, (_, same) => same.ToArray())
                .Where(same => same.Length > 1),
        ];
        if (replicates is not [var first, ..])
        {
            return;
        }

        static IEnumerable<(double, double)> Pairs(ScoredPlate[] same) =>
            same.Skip(1)
                .SelectMany(other =>
                    Agreement
                        .ScoresOf(same[0])
                        .Join(Agreement.ScoresOf(other), well => well.Id, well => well.Id, (one, two) => (one.Z, two.Z))
                );

        var counted = Array.FindAll(replicates, same => same[0].Plate.IsKnownByLabel);
        if (meaning is null && counted is [var doubtful, ..] && !Agreement.Holds(counted.SelectMany(Pairs)))
        {
            RaiseSameLabel(
                doubtful[1].Plate.File,
                doubtful.Length,
                doubtful[0].Plate.Name,
                "replicates, although they show no hits in common"
            );
        }
        else
        {
            first[1]
                .Plate.File.Account.Note(
                    $"Plates such as {Table.Quote(first[0].Plate.Name)} come in several files, and are replicates."
                );
        }
    }

    /// <summary>
    /// Checks the later plates that are taken for earlier ones by their labels alone. They are those if the whole
    /// library has come again, if only the wells that were asked for were read, or if the same wells stand out.
    /// </summary>
    /// <param name="plates">The stage's plates.</param>
    /// <param name="memory">The earlier stages.</param>
    /// <param name="packing">The plates into which the picks were to go.</param>
    public static void CheckEarlierMaps(ScoredPlate[] plates, PlateMemory memory, Repacking packing)
    {
        var library = memory.FirstWells();
        var doubtful = Array.FindAll(plates, plate =>
            plate.Plate.IsKnownByLabel && plate.Plate.Wells.Any(well => library.ContainsKey(well.Id))
        );
        if (doubtful is not [{ Plate: var first }, ..])
        {
            return;
        }

        var picks = packing.Picks.Select(pick => pick.Well.Id).ToHashSet();
        var libraryPlates = memory.Library.DistinctBy(well => well.Plate).Count();
        var scores = doubtful
            .SelectMany(Agreement.ScoresOf)
            .Select(well => ((double?)library.GetValueOrDefault(well.Id)?.Z ?? 0, well.Z));
        var areEarlier =
            (
                libraryPlates > packing.Maps.Count
                && doubtful.DistinctBy(plate => plate.Plate.Name).Count() == libraryPlates
            )
            || doubtful.SelectMany(plate => plate.Samples).All(well => picks.Contains(well.Id))
            || Agreement.Holds(scores);
        if (areEarlier)
        {
            first.File.Account.Note(
                $"Plates such as {Table.Quote(first.Name)} are those of an earlier stage, read again."
            );
            return;
        }

        first.File.Raise(
            Concern.EarlierMap,
            $"{doubtful.Length:N0} plate(s), such as {Table.Quote(first.Name)}, would be read with the map of an earlier stage, but the wells that",
            $"stood out then do not now. If the plates were re-packed, name them as plate-map.csv does, such as",
            $"{Table.Quote(packing.Maps.Keys.FirstOrDefault())}, or send their own map with its compounds."
        );
    }

    private static void RaiseSameLabel(InputFile file, int files, string label, string reading) =>
        file.Raise(
            Concern.GuessedLayout,
            $"{files:N0} files each call a plate {Table.Quote(label)}. Set samePlateLabel to different or to replicates, or give each",
            $"plate a name of its own. They would be taken as {reading}."
        );

    [GeneratedRegex(@"\A((assay ?)?plate|p|sheet)?[ _#-]*[0-9]{1,3}\z", RegexOptions.IgnoreCase)]
    private static partial Regex Counter();
}
