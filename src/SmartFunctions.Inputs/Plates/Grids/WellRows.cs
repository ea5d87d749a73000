using System.Text.RegularExpressions;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Inputs.Plates.Grids;

/// <summary>Finds tables that have a column for each well, and a line for each readout.</summary>
internal static partial class WellRows
{
    private const int FewestWells = 6;

    public static IEnumerable<Grid> Find(Sheet sheet)
    {
        for (var top = 0; top < sheet.Rows.Count; top++)
        {
            if (WellsIn(sheet.Rows[top]) is not var (left, wells))
            {
                continue;
            }

            var corner = sheet.At(top, left - 1);
            int[] lines =
            [
                .. Enumerable
                    .Range(top + 1, sheet.Rows.Count - top - 1)
                    .TakeWhile(line => sheet.TextOf(line).Length > 0),
            ];
            Grid Of(string title, params int[] some) =>
                new(sheet, top, corner, title, [.. some.SelectMany(line => Grid.CellsOf(sheet, line, left, wells))])
                {
                    Bottom = top + lines.Length,
                };
            if (lines.Length > 1 && sheet.Rows[top][..left].Any(Axis().IsMatch))
            {
                yield return Of("", lines) with
                {
                    Series = "a kinetic or spectral table",
                };
            }
            else
            {
                foreach (var line in lines)
                {
                    yield return Of(string.Join(' ', sheet.Rows[line].Take(left)).Trim(), line);
                }
            }

            top += lines.Length;
        }
    }

    /// <summary>The wells that a row names from some column on, if it names several and nothing after them.</summary>
    public static (int Left, (int Row, int Column)[] Wells)? WellsIn(string[] cells)
    {
        var names = new WellNames([]);
        var end = Array.FindLastIndex(cells, cell => cell.Length > 0) + 1;
        var left = end;
        while (left > 0 && names.Parse(cells[left - 1]) is not null)
        {
            left--;
        }

        var wells = Array.ConvertAll(cells[left..end], cell => names.Parse(cell)!.Value);
        return wells.Length >= FewestWells && wells.Distinct().Count() == wells.Length ? (left, wells) : null;
    }

    [GeneratedRegex(@"\A(time|wavelength|cycle|kinetic)", RegexOptions.IgnoreCase)]
    private static partial Regex Axis();
}
