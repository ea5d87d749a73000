using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Inputs.Plates.Grids;

/// <summary>
/// SoftMax Pro's text export. Each plate is a block from <c>Plate:</c> to <c>~End</c>, with the raw readings at each
/// wavelength, and then perhaps the reduced ones. Its plate format has grids without row letters, and its time format
/// has a column for each well.
/// </summary>
internal static class SoftMaxExport
{
    private const string Signature = "##BLOCKS";

    /// <summary>The places in a block's first line. Fluorescence has one more field before the wavelengths.</summary>
    private const int NameAt = 1;
    private const int ReadTypeAt = 4;
    private const int ModeAt = 5;
    private const int WavelengthsAt = 15;

    /// <summary>A time and a temperature come before the wells.</summary>
    private const int Left = 2;

    public static bool Is(InputFile file)
    {
        using var stream = file.OpenContent(peek: 64, out var head, out _);
        return Dialect
            .EncodingOf(head)
            .GetString(head)
            .TrimStart('\uFEFF')
            .StartsWith(Signature, StringComparison.Ordinal);
    }

    public static bool Is(Sheet sheet) => sheet.At(0, 0).StartsWith(Signature, StringComparison.Ordinal);

    public static IEnumerable<Grid> Find(InputFile file, Sheet sheet) =>
        Enumerable
            .Range(0, sheet.Rows.Count)
            .Where(line => sheet.At(line, 0) == "Plate:")
            .SelectMany(start => OfBlock(file, sheet, start));

    private static IEnumerable<Grid> OfBlock(InputFile file, Sheet sheet, int start)
    {
        var end = sheet.Rows.FindIndex(start, cells => cells[0] == "~End");
        if (end < 0)
        {
            throw file.Refuse($"{sheet.Place(start)}: this SoftMax plate has no ~End, so the file may be truncated.");
        }

        var readType = sheet.At(start, ReadTypeAt);
        var wavelengths = sheet
            .At(start, WavelengthsAt + (sheet.At(start, ModeAt) is "Absorbance" or "Luminescence" ? 0 : 1))
            .Split(' ');
        int[] tops = [.. Enumerable.Range(start + 1, end - start - 1).Where(line => IsHeader(sheet, line)), end];
        foreach (var (top, next) in tops.Zip(tops.Skip(1)))
        {
            var corner = sheet.At(top, Left - 1);
            foreach (var (at, cells) in Readouts(file, sheet, top, next).Index())
            {
                var isRaw = corner.Length > 0;
                var title = isRaw ? $"raw {wavelengths.ElementAtOrDefault(at)}".Trim() : "reduced";
                yield return new(sheet, top, "", title, cells)
                {
                    Bottom = next - 1,
                    Context = [corner],
                    Plate = sheet.At(start, NameAt),
                    Series =
                        isRaw && readType != "Endpoint" ? $"a SoftMax read of the type {Table.Quote(readType)}" : null,
                };
            }
        }
    }

    private static bool IsHeader(Sheet sheet, int line) =>
        sheet.At(line, 0).Length == 0
        && (
            NumberedGrids.NumberRuns(sheet.Rows[line]).FirstOrDefault() is (Left, 0, _)
            || WellRows.WellsIn(sheet.Rows[line]) is (Left, _)
        );

    /// <summary>Grids stand side by side, and lines of wells under each other.</summary>
    private static IEnumerable<Grid.Cell[]> Readouts(InputFile file, Sheet sheet, int top, int next)
    {
        var lines = Enumerable.Range(top + 1, next - top - 1);
        if (WellRows.WellsIn(sheet.Rows[top]) is var (_, wells))
        {
            return lines
                .Select(line => Grid.CellsOf(sheet, line, Left, wells).ToArray())
                .Where(cells => cells.Length > 0);
        }

        return NumberedGrids
            .NumberRuns(sheet.Rows[top])
            .Select(run =>
                next - top - 1 < 2 * run.Count / 3
                    ? throw file.Refuse(
                        $"{sheet.Place(top)}: this SoftMax grid has too few rows. Keep a plate's empty rows."
                    )
                    : lines
                        .SelectMany(line =>
                            Grid.CellsOf(sheet, line, run.Left, Grid.WellsOf(line - top - 1, 0, run.Count))
                        )
                        .ToArray()
            );
    }
}
