using System.Text.RegularExpressions;
using SmartFunctions.Core;
using SmartFunctions.Formats.Accounts;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Inputs.Plates.Grids;

/// <summary>Tells a file's grids apart: which hold readings, roles or compounds, and of which plate.</summary>
internal sealed partial class GridReader(InputFile file, InputSettings settings)
{
    /// <summary>Comparing readouts takes time by the square of their number.</summary>
    private const int MostReadouts = 100;

    /// <summary>The columns of a plate of 96 wells.</summary>
    private const int NarrowestPlate = 12;

    private readonly Dictionary<string, int> labels = [];

    private enum Kind
    {
        Readings,
        Roles,
        Compounds,
        Other,
    }

    /// <summary>Nothing when the file holds no grid.</summary>
    public List<PlatePart> Read()
    {
        var sheets = Sheet.Read(file);
        var all = Find(sheets);
        if (all.Length == 0)
        {
            return [];
        }

        file.Account.Counted = Counted.Wells;
        file.Account.Find(all.Sum(grid => (long)grid.Cells.Length));
        var grids = Usable(all);
        var hasReadings = grids.Any(grid => KindOf(grid) == Kind.Readings);
        var kinds = grids.ToLookup(grid =>
            KindOf(grid) is var kind && kind == Kind.Other && !hasReadings ? Kind.Compounds : kind
        );
        var chosen = kinds.SelectMany(kind => ByPlate([.. kind]).SelectMany(plate => Choose(plate, kind.Key))).ToList();
        foreach (var sheet in sheets)
        {
            Enter(
                sheet,
                Array.FindAll(all, grid => ReferenceEquals(grid.Sheet, sheet)),
                chosen.Exists(each => ReferenceEquals(each.Grid.Sheet, sheet))
            );
        }

        return
        [
            .. chosen.Select(each => new PlatePart(file, each.Grid.Plate, Entries(each.Grid, each.Kind))
            {
                Hints = [each.Grid.Corner, each.Grid.Title, each.Grid.Sheet.Name],
                IsGrid = true,
                MayBeReadout = each.Grid.Plate == each.Grid.Sheet.Name && ReadoutName().IsMatch(each.Grid.Sheet.Name),
            }),
        ];
    }

    /// <summary>
    /// A table with a column for each well often repeats a grid, so it counts only where there is none.
    /// </summary>
    private Grid[] Find(List<Sheet> sheets)
    {
        IEnumerable<Grid> GridsOf(Sheet sheet) =>
            SoftMaxExport.Is(sheet)
                ? SoftMaxExport.Find(file, sheet)
                : NumberedGrids.Find(file, sheet).Concat(EnVisionExport.Find(sheet)).OrderBy(grid => grid.Top);
        Grid[] Named(Func<Sheet, IEnumerable<Grid>> find) =>
            [.. sheets.SelectMany(sheet => PlateLabels.Named([.. find(sheet)]))];
        var grids = Named(GridsOf);
        var hasReadings = grids.Any(grid => KindOf(grid) == Kind.Readings);
        var rows = Named(sheet => SoftMaxExport.Is(sheet) ? [] : WellRows.Find(sheet));
        return
        [
            .. grids,
            .. rows.Where(row => KindOf(row) == Kind.Readings && (row.Series is not null || !hasReadings)),
        ];
    }

    /// <summary>The grids that have something in them, and one reading of each well.</summary>
    private Grid[] Usable(Grid[] all)
    {
        static string? Objection(Grid grid) =>
            grid.Series is { } series ? $"it is {series}"
            : grid.Cells.All(cell => NumberParser.IsMissing(cell.Text)) ? "it is empty"
            : grid.Context.Contains("Conc/Dil") ? "it holds the concentrations of Gen5's layout"
            : null;
        var isUsable = all.ToLookup(grid => Objection(grid) is null);
        foreach (var grid in isUsable[false])
        {
            Leave(grid, grid.Heading, Objection(grid)!);
        }

        var hasReadings = isUsable[true].Any(grid => KindOf(grid) == Kind.Readings);
        if (!hasReadings && Array.Find(all, grid => grid.Series is not null) is { } first)
        {
            throw file.Refuse(
                $"{first.Place}: this is {first.Series}, with many readings of each well, and that layout is not read. Export one value for each well, such as its slope or its end point."
            );
        }

        return [.. isUsable[true]];
    }

    /// <summary>
    /// Where several sheets hold the same kind of grid and name no plate, the sheets are the plates. If the setting
    /// <c>columns.value</c> names one of them, they are readouts.
    /// </summary>
    private IEnumerable<Grid[]> ByPlate(Grid[] grids)
    {
        var isBySheet =
            grids.DistinctBy(grid => grid.Sheet.Name).Skip(1).Any()
            && !(
                !settings.IsDefault(CommonSettings.Value)
                && grids.Any(grid => Table.SameName(grid.Sheet.Name, settings.Get(CommonSettings.Value)))
            );

        return grids
            .Select(grid => grid with { Plate = grid.Plate ?? (isBySheet ? grid.Sheet.Name : null) })
            .GroupBy(grid => grid.Plate, (_, same) => same.ToArray());
    }

    private IEnumerable<(Grid Grid, Kind Kind)> Choose(Grid[] grids, Kind kind)
    {
        if (kind == Kind.Other)
        {
            Array.ForEach(grids, grid => Leave(grid, grid.Heading, "it holds text, and is no plate map"));
            file.Account.Note(
                $"The grid of text at {grids[0].Place} is not used. A plate map has role or compound in its corner."
            );
            return [];
        }

        var readouts =
            grids.Length <= MostReadouts
                ? new Readouts(file, grids)
                : throw file.Refuse(
                    $"{grids[0].Place}: {grids.Length:N0} grids are of one kind and one plate, over the limit of {MostReadouts}. If they are plates, write 'Plate: NAME' above each. If they are a kinetic read, export one value for each well."
                );
        var chosen = readouts.Choose(settings.Get(CommonSettings.Value));
        if (kind == Kind.Readings && chosen is not null)
        {
            readouts.CheckChoice(chosen, settings.Get(CommonSettings.Value));
        }

        foreach (var grid in grids)
        {
            if (ReferenceEquals(grid, chosen))
            {
                Name(grid, readouts.NameOf(grid), isUsed: true, $"as {kind.ToString().ToLowerInvariant()}");
            }
            else
            {
                Leave(
                    grid,
                    readouts.NameOf(grid),
                    chosen is null ? "it is one of several, and none is named"
                        : grid.HasSameCells(chosen) ? "it repeats another"
                        : "another was chosen"
                );
            }
        }

        return [(chosen ?? throw readouts.Ambiguity(), kind)];
    }

    private static bool IsLikeRowOfGrid(string[] cells, int width) =>
        cells.SkipWhile(cell => cell.Length == 0).ToArray() is [{ Length: 1 or 2 } label, _, _, _, ..] row
        && label.All(char.IsAsciiLetter)
        && row.Length > width
        && 2 * row.Count(cell => NumberParser.IsNumber(cell)) > row.Count(cell => cell.Length > 0) + 1;

    private void Leave(Grid grid, string name, string why)
    {
        Name(grid, name, isUsed: false, why);
        file.Account.Leave(grid.Cells.Length, "in a grid that is not used", () => grid.Place);
    }

    private void Name(Grid grid, string name, bool isUsed, string why)
    {
        var plate = grid.Plate is null ? "" : $", of plate {grid.Plate}";
        var label = $"{name} ({grid.Place}{plate})".Trim();
        var twins = labels[label] = labels.GetValueOrDefault(label) + 1;
        file.Account.Name(PartKind.Grid, twins == 1 ? label : $"{label}, again ({twins})", isUsed, why);
    }

    private void Enter(Sheet sheet, Grid[] grids, bool isUsed)
    {
        var inGrids = grids.SelectMany(grid => Enumerable.Range(grid.Top, grid.Bottom - grid.Top + 1)).ToHashSet();
        int[] others =
        [
            .. Enumerable
                .Range(0, sheet.Rows.Count)
                .Where(line => !inGrids.Contains(line) && sheet.TextOf(line).Length > 0),
        ];
        file.Account.SkipLines(others.Length, "outside any grid");
        var width = grids
            .SelectMany(grid => grid.Cells)
            .Select(cell => cell.Column + 1)
            .DefaultIfEmpty(NarrowestPlate)
            .Max();
        foreach (var line in others.Where(line => IsLikeRowOfGrid(sheet.Rows[line], width)).Take(1))
        {
            file.Raise(
                Concern.UnusedData,
                $"{sheet.Place(line)} looks like a row of a plate, but belongs to no grid, and would not be used. Check the row",
                $"letters and the column numbers around it."
            );
        }

        if (sheet.Name.Length > 0)
        {
            var why =
                isUsed ? "for its grids"
                : sheet.Rows.Count == 0 ? "it is hidden or empty"
                : grids.Length == 0 ? "it has no grid"
                : "none of its grids was chosen";
            file.Account.Name(PartKind.Sheet, sheet.Name, isUsed, why);
        }
    }

    private Kind KindOf(Grid grid)
    {
        bool IsNamed(params string[] names) =>
            names.Any(name =>
                Table.SameName(grid.Corner, name)
                || Table.SameName(grid.Title, name)
                || Table.SameName(grid.Sheet.Name, name)
            );
        var cells = Array.FindAll(grid.Cells, cell => !NumberParser.IsMissing(cell.Text));
        var numbers = cells.Count(cell =>
            cell.Text == Sheet.Uncalculated
            || NumberParser.IsNumber(cell.Text)
            || ReaderMarks.Parse(cell.Text) is not null
        );
        return IsNamed(settings.Get(PlateKind.RoleColumn), "roles") ? Kind.Roles
            : IsNamed([settings.Get(CommonSettings.Unit), .. PlateReader.UsualIds, "compounds", "map", "plate map"])
                ? Kind.Compounds
            : 2 * numbers > cells.Length || IsNamed(settings.Get(CommonSettings.Value)) ? Kind.Readings
            : Kind.Other;
    }

    private WellEntry[] Entries(Grid grid, Kind kind)
    {
        var parser = new NumberParser(grid.Sheet.PointIsLikely, PlateKind.Parsing(settings), (at, _, cause) =>
            file.Refuse($"{Place(grid.Cells[at])}: {cause}")
        );
        string Place(Grid.Cell cell) => $"{grid.Sheet.Place(cell.Line)}, well {Well.NameOf(cell.Row, cell.Column)}";
        if (Array.Find(grid.Cells, cell => cell.Text == Sheet.Uncalculated) is { } formula)
        {
            SheetMarks.RaiseUncalculated(file, Place(formula));
            grid = grid with
            {
                Cells = Array.ConvertAll(grid.Cells, cell =>
                    cell.Text == Sheet.Uncalculated ? cell with { Text = "" } : cell
                ),
            };
        }

        double[] values =
            kind == Kind.Readings ? [.. grid.Cells.Select((cell, at) => parser.Parse(cell.Text, at, 0))] : [];
        parser.Settle([values], file);
        PlateKind.Parsing(settings).Blank(values, file);
        var compounds = Ids.Of(kind == Kind.Compounds ? grid.Cells.Select(cell => cell.Text) : []);
        compounds = WholeIds.Mend(file, PlateKind.Parsing(settings), compounds)[0];
        var entries = grid.Cells.Select(
            (cell, at) =>
                new WellEntry(cell.Row, cell.Column, () => Place(cell))
                {
                    Value = kind == Kind.Readings ? values[at] : null,
                    Role = kind == Kind.Roles ? cell.Text : null,
                    Compound = kind == Kind.Compounds ? compounds[at] : null,
                }
        );
        WellEntry[] filled =
        [
            .. entries.Where(entry => entry.Value is not null || !NumberParser.IsMissing(entry.Role ?? entry.Compound)),
        ];
        file.Account.Leave(grid.Cells.Length - filled.Length, "empty in a plate map");
        if (Array.FindAll(grid.Cells, cell => ReaderMarks.IsMasked(cell.Text)) is [var first, ..])
        {
            file.Account.Note(
                $"Readings such as {Table.Quote(first.Text)} at {Place(first)} were masked in the reader's software. To use one, remove its asterisks."
            );
        }

        return filled;
    }

    /// <summary>
    /// A name without a number, unless it says "plate"; or a wavelength, a channel, a time or a replicate.
    /// </summary>
    [GeneratedRegex(
        @"\A(?!.*plate)([^0-9]+\z|(od|abs|lum|fl|r[fl]u|read|ex|em|ch|label|day|time|rep)[a-z]*[ _#-]*[0-9]|a?[0-9]{3}( ?nm|[^0-9][0-9]{3})?\z|[0-9]+ ?(h|min))",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex ReadoutName();
}
