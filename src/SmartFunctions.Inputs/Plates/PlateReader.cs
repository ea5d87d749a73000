using SmartFunctions.Core;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Inputs.Plates;

/// <summary>What a file says of a well. What it does not say is null.</summary>
internal sealed record WellEntry(int Row, int Column, Func<string> Place)
{
    public double? Value { get; init; }

    public string? Role { get; init; }

    public string? Compound { get; init; }
}

/// <summary>What a file says of a plate, which it may leave without a name.</summary>
internal sealed record PlatePart(InputFile File, string? Name, WellEntry[] Wells)
{
    /// <summary>Text near it that may be its name.</summary>
    public string[] Hints { get; init; } = [];

    public bool HasReadings => Wells[0].Value is not null;

    public bool HasMap => Wells[0] is not { Role: null, Compound: null };
}

/// <summary>Reads readings, plate maps or both, from a table with a row per well or from grids.</summary>
internal sealed class PlateReader(InputSettings settings)
{
    public const int MostRows = 64;
    public const int MostColumns = 96;

    public static string[] UsualIds { get; } = ["compound", "compound_id", "compound id"];

    public Outline Examine(InputFile file)
    {
        using var table = OpenOrGrids(file, out var grids);
        return table is null
            ? new([grids.Sum(part => (long)part.Wells.Length)], KnowsRows: true, TextIds: false)
            : new([table.Groups.Sum()], table.KnowsRows, TextIds: false);
    }

    public List<PlatePart> Read(InputFile file)
    {
        using var table = OpenOrGrids(file, out var grids);
        return table is null ? grids : ReadRows(table);
    }

    /// <summary>The table, or else null and the grids. A file with neither is refused as a table.</summary>
    private Table? OpenOrGrids(InputFile file, out List<PlatePart> grids)
    {
        var names = settings.Columns;
        Table? table = null;
        grids = [];
        try
        {
            table = Table.Open(file, settings.Spelling(), names.Plate, names.Well, names.WellRole, names.Value);
            Locate(table);
            return table;
        }
        catch (InputException)
        {
            var isTable = table?.Columns.Any(column => Table.SameName(column, names.Well)) ?? false;
            table?.Dispose();
            grids = isTable && file.Size > CsvTable.HeadBytes ? [] : new GridReader(file, settings).Read();
            if (grids.Count == 0)
            {
                throw;
            }

            return null;
        }
    }

    /// <summary>Readings need no role, and a map needs no value. A column that is absent is at −1.</summary>
    private Positions Locate(Table table)
    {
        var names = settings.Columns;
        var usual = new ColumnNames();
        int Find(string name, string byDefault, string setting, params string[] others) =>
            name == byDefault
                ? others.Prepend(name).Select(table.Find).FirstOrDefault(column => column >= 0, -1)
                : table.Require(name, setting);
        var role = Find(names.WellRole, usual.WellRole, "role", "well_type", "well type", "pert_type", "control_type");
        var compound = Find(names.Unit, usual.Unit, "unit", UsualIds);
        var value = role < 0 && compound < 0 ? table.Require(names.Value, "value") : table.Find(names.Value);
        var well = Find(
            names.Well,
            usual.Well,
            "well",
            "well_id",
            "well id",
            "well_position",
            "well position",
            "well positions"
        );
        int[] place = [table.Find("row"), Math.Max(table.Find("column"), table.Find("col"))];
        return new(
            Find(names.Plate, usual.Plate, "plate", "plate_id", "plate id", "barcode"),
            well < 0 && place.Min() >= 0 ? place : [well >= 0 ? well : table.Require(names.Well, "well")],
            role,
            compound,
            value
        );
    }

    private List<PlatePart> ReadRows(Table table)
    {
        var at = Locate(table);
        int[] ids = [.. new[] { at.Plate, at.Role, at.Compound }.Concat(at.Well).Where(column => column >= 0)];
        var entries = new List<(string? Plate, string Well, WellEntry Entry)>();
        foreach (var batch in table.Read(ids, at.Value < 0 ? [] : [at.Value]))
        {
            Input.CheckConvertedRows(table.File, entries.Count + batch.Count);
            Input.CheckIds(table.File, batch, batch.Ids[Array.IndexOf(ids, at.Plate >= 0 ? at.Plate : at.Well[0])]);
            foreach (var row in Enumerable.Range(0, batch.Count))
            {
                string? Cell(int column) => column < 0 ? null : batch.Ids[Array.IndexOf(ids, column)][row];
                var entry = new WellEntry(0, 0, () => batch.Place(row))
                {
                    Value = at.Value < 0 ? null : batch.Numbers[0][row],
                    Role = Cell(at.Role),
                    Compound = Cell(at.Compound),
                };
                entries.Add((Cell(at.Plate), string.Join(':', at.Well.Select(Cell)), entry));
            }
        }

        var names = new WellNames([.. entries.Select(entry => entry.Well).Distinct()]);
        var seen = new HashSet<(string?, int, int)>();
        WellEntry Placed((string? Plate, string Well, WellEntry Entry) found)
        {
            var (row, column) = names.Parse(found.Well)
                ?? throw table.File.Refuse(
                    $"{found.Entry.Place()}: {Table.Quote(found.Well)} is not a well such as A01."
                );
            return seen.Add((found.Plate, row, column))
                ? found.Entry with
                {
                    Row = row,
                    Column = column,
                }
                : throw table.File.Refuse(
                    $"{found.Entry.Place()}: plate {Table.Quote(found.Plate ?? table.File.Name)} has well {Well.NameOf(row, column)} twice. Put a replicate plate in a file of its own."
                );
        }

        return
        [
            .. entries
                .GroupBy(found => found.Plate, Placed)
                .Select(plate => new PlatePart(table.File, plate.Key, [.. plate])),
        ];
    }

    private sealed record Positions(int Plate, int[] Well, int Role, int Compound, int Value);
}
