using SmartFunctions.Core.Snapshot;

namespace SmartFunctions.Inputs.Plates;

/// <summary>
/// One library plate: its wells' stage-1 scores row by row, and the positions of its signals among them.
/// </summary>
internal sealed record PlateMap(string Name, float?[] Scores, int[] Signals);

/// <summary>
/// Heat maps of the library plates, and their Z′. A very large library shows the plates with the most signals.
/// </summary>
internal sealed record PlateMaps(int Rows, int Columns, int AllPlates, PlateMap[] Maps, PlateQuality[] Quality)
{
    private const int MostWells = 150_000,
        MostQualities = 2000;

    public static ReportSection Section(PlateMemory plates, HashSet<string> signals, string note) =>
        new("Plates", note, "plates", Json.ToElement(Of(plates, signals)));

    private static PlateMaps Of(PlateMemory plates, HashSet<string> signals)
    {
        var rows = plates.Library.Max(well => well.Row) + 1;
        var columns = plates.Library.Max(well => well.Column) + 1;
        var all = plates.Library.GroupBy(well => well.Plate).ToArray();
        var maps = all.OrderByDescending(plate => plate.Count(well => signals.Contains(well.Id)))
            .Take(MostWells / (rows * columns))
            .Select(plate =>
            {
                var scores = new float?[rows * columns];
                foreach (var well in plate)
                {
                    scores[(well.Row * columns) + well.Column] = well.Z;
                }

                return new PlateMap(
                    plate.Key,
                    scores,
                    [
                        .. plate
                            .Where(well => signals.Contains(well.Id))
                            .Select(well => (well.Row * columns) + well.Column),
                    ]
                );
            });
        return new(
            rows,
            columns,
            all.Length,
            [.. maps],
            [
                .. plates
                    .Quality.Where(plate => plate.ZPrime is not null)
                    .OrderBy(plate => plate.ZPrime)
                    .Take(MostQualities),
            ]
        );
    }
}
