using SmartFunctions.Core;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs.Plates.Grids;
using SmartFunctions.Inputs.Settings;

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

    public bool IsGrid { get; init; }

    /// <summary>Whether its name is that of its sheet, which reads like a readout's.</summary>
    public bool MayBeReadout { get; init; }

    public bool HasReadings => Wells[0].Value is not null;

    public bool HasMap => Wells[0] is not { Role: null, Compound: null };
}

/// <summary>Reads readings, plate maps or both, from a table with a row per well or from grids.</summary>
internal sealed class PlateReader(InputSettings settings)
{
    public const int MostRows = 64;
    public const int MostColumns = 96;

    private static readonly string[] UsualWells =
    [
        "well_id",
        "well id",
        "well_position",
        "well position",
        "well positions",
    ];

    public static string[] UsualIds { get; } = ["compound", "compound_id", "compound id"];

    private string[] Expected =>
        [
            .. (
                (Setting<string>[])
                    [PlateKind.PlateColumn, PlateKind.WellColumn, PlateKind.RoleColumn, CommonSettings.Value]
            ).Select(settings.Get),
            .. UsualWells,
        ];

    public Outline Examine(InputFile file)
    {
        using var table = OpenOrGrids(file, out var grids);
        if (table is not null)
        {
            Locate(table);
        }

        return table is null
            ? new([grids.Sum(part => (long)part.Wells.Length)], KnowsRows: true, TextIds: false)
            : new([table.Groups.Sum()], table.KnowsRows, TextIds: false);
    }

    public List<PlatePart> Read(InputFile file)
    {
        using var table = OpenOrGrids(file, out var grids);
        var parts = table is null ? grids : ReadRows(table);
        foreach (var named in parts.Select(part => Array.FindAll(part.Wells, well => well.Compound is not null)))
        {
            RewrittenIds.Check(file, Ids.Of(named.Select(well => well.Compound!)), well => named[well].Place());
        }

        return parts;
    }

    /// <summary>The table, or else null and the grids. A file with neither is refused as a table.</summary>
    private Table? OpenOrGrids(InputFile file, out List<PlatePart> grids)
    {
        // SoftMax adds tables of wells to its grids, which hold rounded or derived values.
        if (SoftMaxExport.Is(file))
        {
            grids = new GridReader(file, settings).Read();
            return grids.Count > 0 ? null : throw file.Refuse($"this SoftMax export holds no plate with readings.");
        }

        Table? table = null;
        grids = [];
        try
        {
            table = Table.Open(file.Again(), PlateKind.Parsing(settings), Expected);
            Locate(table, mayGuess: false);
        }
        catch (InputException)
        {
            var isTable = table?.Columns.Any(column => Table.SameName(column, settings.Get(PlateKind.WellColumn)))
                ?? false;
            grids = isTable && file.Size > CsvTable.HeadBytes ? [] : new GridReader(file, settings).Read();
        }
        finally
        {
            table?.Dispose();
        }

        return grids.Count > 0 ? null : Table.Open(file, PlateKind.Parsing(settings), Expected);
    }

    /// <summary>Readings need no role, and a map needs no value. A column that is absent is at −1.</summary>
    private Positions Locate(Table table, bool mayGuess = true)
    {
        int Find(Setting<string> column, params string[] others) =>
            settings.IsDefault(column)
                ? table.Choose(column.Default!, [column.Default!, .. others])
                : table.Require(settings.Get(column), column.Default!);

        var role = Find(PlateKind.RoleColumn, "well_type", "well type", "pert_type", "control_type");
        var compound = Find(CommonSettings.Unit, UsualIds);
        var plate = Find(PlateKind.PlateColumn, "plate_id", "plate id", "barcode");
        var well = Find(PlateKind.WellColumn, UsualWells);
        int[] place = [table.Find("row"), Math.Max(table.Find("column"), table.Find("col"))];
        place =
            well < 0 && place.Min() >= 0
                ? place
                : [well >= 0 ? well : table.Require(settings.Get(PlateKind.WellColumn), "well")];
        var value = table.Choose("value", settings.Get(CommonSettings.Value));
        role = role < 0 || compound < 0 ? RoleAmongOthers(table, new(plate, place, role, compound, value)) : role;
        if (value < 0 && role < 0 && compound < 0)
        {
            value = mayGuess && settings.IsDefault(CommonSettings.Value) ? OnlyReadout(table, [plate, .. place]) : -1;
            value = value >= 0 ? value : table.Require(settings.Get(CommonSettings.Value), "value");
        }

        return new(plate, place, role, compound, value);
    }

    /// <summary>
    /// The column of roles, which may be known by its cells. A map is refused if its roles or compounds seem to be in
    /// a column that is not read. A reader's own labels are no map, so those beside readings are left alone.
    /// </summary>
    private static int RoleAmongOthers(Table table, Positions at)
    {
        if (at.Value >= 0 && at.Compound < 0)
        {
            return at.Role;
        }

        var others = new MapColumns(table, [at.Plate, .. at.Well, at.Role, at.Compound, at.Value]);
        if (at.Compound < 0 && at.Role < 0 && others.HoldReadings())
        {
            return at.Role;
        }

        var role = at.Role >= 0 ? at.Role : others.FindRoles();
        if (role < 0)
        {
            others.CheckForRoles(at.Compound);
        }

        if (at.Compound < 0)
        {
            others.CheckForCompounds();
        }

        return role;
    }

    /// <summary>A reader names its columns after its readouts. With only one there is nothing to choose.</summary>
    private static int OnlyReadout(Table table, int[] others)
    {
        var named = Enumerable
            .Range(0, table.Columns.Count)
            .Except(others)
            .Where(column => table.Columns[column].Length > 0);
        int[] readouts =
        [
            .. from probe in ColumnProbe.Numbers(table, named)
            where probe.Numbers?.Any(double.IsFinite) == true
            select probe.Column,
        ];
        return readouts switch
        {
            [] => -1,
            [var only] => table.Remark(only, "as value, being the only column of numbers"),
            _ => throw table.File.Refuse(
                $"it has no column 'value', and {readouts.Length} columns of numbers: {string.Join(", ", readouts.Take(20).Select(column => Table.Quote(table.Columns[column])))}. Name the readout in the setting columns.value."
            ),
        };
    }

    private List<PlatePart> ReadRows(Table table)
    {
        var at = Locate(table);
        int[] ids = [.. at.Well.Concat([at.Plate, at.Role, at.Compound]).Where(column => column >= 0)];
        var entries = new List<(string? Plate, string Well, WellEntry Entry)>();
        foreach (
            var batch in table.Read(ids, at.Value < 0 ? [] : [at.Value]).Select(read => WholeIds.Mend(table, read))
        )
        {
            Input.CheckConvertedRows(table.File, entries.Count + batch.Count);
            Input.CheckIds(table.File, batch, batch.Ids[0]);
            foreach (var row in Enumerable.Range(0, batch.Count))
            {
                string? Cell(int column) => column < 0 ? null : batch.Ids[Array.IndexOf(ids, column)][row];
                var entry = new WellEntry(0, 0, () => batch.Place(row))
                {
                    Value = at.Value < 0 ? null : batch.Numbers[0][row],
                    Role = Cell(at.Role),
                    Compound = Cell(at.Compound),
                };
                var plate = Cell(at.Plate) is not "" and var own
                    ? own
                    : PlateAbove(table.File, entry, entries.LastOrDefault().Plate);
                entries.Add((plate, string.Join(':', at.Well.Select(Cell)), entry));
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

    /// <summary>Readers and merged cells name a plate only in its first rows.</summary>
    private static string PlateAbove(InputFile file, WellEntry entry, string? above)
    {
        file.Account.Note($"Rows without a plate are of the plate above them.");

        return above ?? throw file.Refuse($"{entry.Place()}: the plate is missing.");
    }

    private sealed record Positions(int Plate, int[] Well, int Role, int Compound, int Value);
}
