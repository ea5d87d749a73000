using System.Text.RegularExpressions;
using SmartFunctions.Core;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Inputs.Plates;

/// <summary>Tells a file's grids apart: which hold readings, roles or compounds, and of which plate.</summary>
internal sealed partial class GridReader(InputFile file, InputSettings settings)
{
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
        var sheets = Sheet
            .Read(file)
            .Select(sheet => Grid.Find(file, sheet).ToArray())
            .Where(grids => grids.Length > 0)
            .ToArray();
        var hasReadings = sheets.Any(grids => grids.Any(grid => KindOf(grid) == Kind.Readings));
        var named = sheets
            .SelectMany(Named)
            .Where(found => found.Grid.Cells.Any(cell => !NumberParser.IsMissing(cell.Text)))
            .Select(found =>
                (
                    found.Grid,
                    found.Plate,
                    Kind: KindOf(found.Grid) is var kind && kind == Kind.Other && !hasReadings ? Kind.Compounds : kind
                )
            )
            .ToArray();

        // Where several sheets hold the same kind of grid and name no plate, the sheets are the plates.
        bool IsBySheet(Kind kind) =>
            named.Where(other => other.Kind == kind).DistinctBy(other => other.Grid.Sheet.Name).Skip(1).Any();
        var parts = new List<PlatePart>();
        foreach (
            var same in named.GroupBy(
                found => (Plate: found.Plate ?? (IsBySheet(found.Kind) ? found.Grid.Sheet.Name : null), found.Kind),
                found => found.Grid
            )
        )
        {
            var chosen = same.Key.Kind == Kind.Other ? null : Choose([.. same]);
            if (chosen is null)
            {
                file.Warnings.Add(
                    Warning.Of(
                        "unused-grid",
                        $"{file.Name}: the grid of text at {same.First().Sheet.Place(same.First().Top)} is not used. If it is a plate map, write role or compound in its corner."
                    )
                );
                continue;
            }

            parts.Add(
                new(file, same.Key.Plate, Entries(chosen, same.Key.Kind))
                {
                    Hints = [chosen.Corner, chosen.Title, chosen.Sheet.Name],
                }
            );
        }

        return parts;
    }

    /// <summary>
    /// A plate's name holds for the grids under it, until another is given. A barcode wins over a counter.
    /// </summary>
    private static IEnumerable<(Grid Grid, string? Plate)> Named(Grid[] grids)
    {
        string? plate = null;
        var from = 0;
        foreach (var grid in grids)
        {
            var labels = Enumerable
                .Range(from, Math.Max(0, grid.Top + 1 - from))
                .SelectMany(line => Labels(grid.Sheet, line, line == grid.Top))
                .ToArray();
            plate = labels
                .Reverse()
                .OrderByDescending(label => label.IsBarcode)
                .Select(label => label.Name)
                .FirstOrDefault()
                ?? plate;
            from = grid.Bottom + 1;
            yield return (grid, plate);
        }
    }

    /// <summary>A name follows its label in the same cell or the next, or stands under it in a row of labels.</summary>
    private static IEnumerable<(string Name, bool IsBarcode)> Labels(Sheet sheet, int line, bool isTop)
    {
        var cells = sheet.Rows[line];
        var isRowOfLabels =
            cells.Count(cell => cell.Length > 0) > 2
            && !cells.Any(cell => cell.Contains(':', StringComparison.Ordinal));
        foreach (var (column, cell) in cells.Index())
        {
            if (Counted().IsMatch(cell))
            {
                yield return (cell, false);
            }
            else if (!isTop && Label().Match(cell) is { Success: true } label)
            {
                var name =
                    label.Groups["name"].Value is { Length: > 0 } own ? own
                    : isRowOfLabels ? sheet.At(line + 1, column)
                    : cells.Skip(column + 1).Take(2).FirstOrDefault(next => next.Length > 0, "");
                if (!NumberParser.IsMissing(name) && !name.EndsWith(':'))
                {
                    yield return (name, label.Groups["barcode"].Success);
                }
            }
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
        var numbers = cells.Count(cell => NumberParser.IsNumber(cell.Text) || ReaderMarks.Parse(cell.Text) is not null);
        return IsNamed(settings.Columns.WellRole, "roles") ? Kind.Roles
            : IsNamed([settings.Columns.Unit, .. PlateReader.UsualIds, "compounds", "map", "plate map"])
                ? Kind.Compounds
            : 2 * numbers > cells.Length || IsNamed(settings.Columns.Value) ? Kind.Readings
            : Kind.Other;
    }

    /// <summary>Of a plate's several readouts, the setting names the one to use.</summary>
    private Grid Choose(Grid[] grids)
    {
        var wanted = settings.Columns.Value;
        var exact = Array.FindAll(grids, grid =>
            Table.SameName(grid.Corner, wanted) || Table.SameName(grid.Title, wanted)
        );
        var matching =
            exact.Length > 0
                ? exact
                : Array.FindAll(grids, grid =>
                    wanted != new ColumnNames().Value
                    && $"{grid.Corner} {grid.Title}".Contains(wanted, StringComparison.OrdinalIgnoreCase)
                );
        var titles = string.Join(
            ", ",
            grids
                .Take(3)
                .Select(grid => $"{Table.Quote($"{grid.Corner} {grid.Title}".Trim())} at {grid.Sheet.Place(grid.Top)}")
        );
        return grids is [var only] ? only
            : matching is [var named] ? named
            : throw file.Refuse(
                $"{grids.Length} grids are of one kind and one plate, such as {titles}. If they are readouts, give words of one's title in the setting columns.value. If they are plates, write 'Plate: NAME' above each."
            );
    }

    private WellEntry[] Entries(Grid grid, Kind kind)
    {
        var parser = new NumberParser(grid.Sheet.PointIsLikely, settings.Spelling(), (at, _, cause) =>
            file.Refuse($"{Place(grid.Cells[at])}: {cause}")
        );
        string Place(Grid.Cell cell) => $"{grid.Sheet.Place(cell.Line)}, well {Well.NameOf(cell.Row, cell.Column)}";
        double[] values =
            kind == Kind.Readings ? [.. grid.Cells.Select((cell, at) => parser.Parse(cell.Text, at, 0))] : [];
        parser.Settle([values]);
        var entries = grid.Cells.Select(
            (cell, at) =>
                new WellEntry(cell.Row, cell.Column, () => Place(cell))
                {
                    Value = kind == Kind.Readings ? values[at] : null,
                    Role = kind == Kind.Roles ? cell.Text : null,
                    Compound = kind == Kind.Compounds ? cell.Text : null,
                }
        );
        return
        [
            .. entries.Where(entry => entry.Value is not null || !NumberParser.IsMissing(entry.Role ?? entry.Compound)),
        ];
    }

    [GeneratedRegex(
        @"^(?:(?<barcode>(?:plate ?)?barcode|plate ?id|id1)|plate(?: ?(?:name|number|no\.?))?)\s*(?:[:=]\s*(?<name>.*))?$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Label();

    [GeneratedRegex("^(p|plate)[ _-]?[0-9]+$", RegexOptions.IgnoreCase)]
    private static partial Regex Counted();
}
