using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs.Plates.Grids;

namespace SmartFunctions.Inputs.Plates;

/// <summary>Keeps different plates from getting one name, and says when one name is taken as replicates.</summary>
internal static class PlateNames
{
    private const string Code = "same-plate-name";

    /// <summary>
    /// A reader that exports each plate by itself calls every one "Plate 1". Such plates are named after their files,
    /// unless a map or an earlier stage knows the label.
    /// </summary>
    /// <param name="parts">A stage's readings and maps.</param>
    /// <param name="library">The plates of stage 1, if that has closed.</param>
    public static List<PlatePart> Separate(List<PlatePart> parts, HashSet<string> library)
    {
        var readings = parts.Where(part => part.HasReadings).ToLookup(part => part.File);
        var mapped = parts.Where(part => !readings.Contains(part.File)).Select(part => part.Name).ToHashSet();
        var labelled = readings
            .Where(file => file.ToArray() is [{ IsGrid: true, Name: { } name }] && PlateLabels.IsCounter(name))
            .Select(file => file.Single())
            .Where(part => !mapped.Contains(part.Name) && !library.Contains(part.Name!));
        HashSet<(InputFile, string?)> renamed = [];
        foreach (var same in labelled.GroupBy(part => part.Name, (_, same) => same.ToArray()))
        {
            var wells = same.SelectMany(part => part.Wells).Select(well => (well.Row, well.Column)).ToArray();
            var clash =
                wells.Distinct().Count() < wells.Length
                && same.DistinctBy(part => part.File.Stem).Count() == same.Length;
            renamed.UnionWith(
                same.Where(part => clash || library.Contains(part.File.Stem)).Select(part => (part.File, part.Name))
            );
            if (clash && library.Count == 0)
            {
                same[0]
                    .File.Warn(
                        Code,
                        $"{same.Length:N0} files each call their plate {Table.Quote(same[0].Name)}. They were taken as different plates, and",
                        $"named after the files. If they are replicates, give that name in the plate map's column plate."
                    );
            }
        }

        return parts.ConvertAll(part =>
            renamed.Contains((part.File, part.Name)) ? part with { Name = part.File.Stem } : part
        );
    }

    /// <summary>Warns of plates whose samples are one only because the plates have one name.</summary>
    public static void WarnOfReplicates(Plate[] same)
    {
        if (
            same[0]
                .Wells.Any(well =>
                    well.Role == WellRole.Sample && well.Id.StartsWith($"{same[0].Name}:", StringComparison.Ordinal)
                )
        )
        {
            same[1]
                .File.Warn(
                    Code,
                    $"{same.Length:N0} files have a plate {Table.Quote(same[0].Name)}, and were taken as replicates of the same samples. If",
                    $"they are different plates, give each a name of its own."
                );
        }
    }
}
