using System.Text.RegularExpressions;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Inputs.Plates.Grids;

/// <summary>Finds the names of the plates in the lines above their grids.</summary>
internal static partial class PlateLabels
{
    /// <summary>Whether a name only counts the plates of its own file, as "Plate 1" does.</summary>
    public static bool IsCounter(string name) => Counted().IsMatch(name) || name is [>= '1' and <= '9'];

    /// <summary>
    /// A plate's name holds for the grids under it, until another is given. A barcode wins over a counter.
    /// </summary>
    public static IEnumerable<Grid> Named(Grid[] grids)
    {
        string? plate = null;
        var from = 0;
        foreach (var grid in grids)
        {
            var labels = Enumerable
                .Range(from, Math.Max(0, grid.Top + 1 - from))
                .SelectMany(line => Labels(grid.Sheet, line, line == grid.Top))
                .ToArray();
            plate = grid.Plate
                ?? labels
                    .Reverse()
                    .OrderByDescending(label => label.IsBarcode)
                    .Select(label => label.Name)
                    .FirstOrDefault()
                ?? plate;
            from = grid.Bottom + 1;
            yield return grid with
            {
                Plate = plate,
            };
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
            if (Counted().IsMatch(cell) || Repacked().IsMatch(cell))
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

    [GeneratedRegex(
        @"^(?:(?<barcode>(?:plate ?)?barcode|plate ?id|id1)|plate(?: ?(?:name|number|no\.?))?)\s*(?:[:=]\s*(?<name>.*))?$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Label();

    [GeneratedRegex("^(p|plate)[ _#-]?[0-9]+$", RegexOptions.IgnoreCase)]
    private static partial Regex Counted();

    /// <summary>The names in an exported plate map, such as S2-01.</summary>
    [GeneratedRegex("^S[0-9]+-[0-9]{2,}$")]
    private static partial Regex Repacked();
}
