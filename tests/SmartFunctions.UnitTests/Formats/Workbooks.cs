using System.IO.Compression;
using SmartFunctions.Formats;

namespace SmartFunctions.UnitTests.Formats;

internal static class Workbooks
{
    public static InputFile Of(params object[][][] sheets) =>
        Named([.. sheets.Select((_, at) => $"Sheet{at}")], sheets);

    /// <summary>One sheet, with ranges such as A2:A4 merged, and with some rows hidden.</summary>
    public static InputFile With(object[][] rows, string[]? merged = null, int[]? hidden = null) =>
        Write(["Sheet0"], [rows], merged ?? [], hidden ?? []);

    public static InputFile Named(string[] names, params object[][][] sheets) => Write(names, sheets, [], []);

    private static InputFile Write(string[] names, object[][][] sheets, string[] merged, int[] hidden)
    {
        const string Main = "http://schemas.openxmlformats.org/spreadsheetml/2006/main",
            Relations = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
        using var bytes = new MemoryStream();
        using (var zip = new ZipArchive(bytes, ZipArchiveMode.Create))
        {
            void Add(string name, string open, IEnumerable<string> items, string close)
            {
                using var entry = new StreamWriter(zip.CreateEntry(name).Open());
                entry.Write(open + string.Concat(items) + close);
            }

            static string Cell(object value) =>
                value switch
                {
                    string => $"<c t='inlineStr'><is><t>{value}</t></is></c>",
                    DateOnly date => $"<c t='d'><v>{date:O}</v></c>",
                    Formula formula => $"<c t='{formula.Type}'><f>1+1</f><v>{formula.Result}</v></c>",
                    _ => FormattableString.Invariant($"<c><v>{value}</v></c>"),
                };
            Add(
                "xl/workbook.xml",
                $"<workbook xmlns='{Main}' xmlns:r='{Relations}'><sheets>",
                sheets.Select((_, i) => $"<sheet name='{names[i]}' sheetId='{i + 1}' r:id='r{i}'/>"),
                "</sheets><calcPr fullCalcOnLoad='1'/></workbook>"
            );
            Add(
                "xl/_rels/workbook.xml.rels",
                "<Relationships xmlns='http://schemas.openxmlformats.org/package/2006/relationships'>",
                sheets.Select(
                    (_, i) => $"<Relationship Id='r{i}' Type='{Relations}/worksheet' Target='worksheets/sheet{i}.xml'/>"
                ),
                "</Relationships>"
            );
            foreach (var (i, sheet) in sheets.Index())
            {
                Add(
                    $"xl/worksheets/sheet{i}.xml",
                    $"<worksheet xmlns='{Main}'><sheetData>",
                    sheet.Select(
                        (row, at) =>
                            $"<row r='{at + 1}' hidden='{(hidden.Contains(at + 1) ? "true" : "false")}'>{string.Concat(row.Select(Cell))}</row>"
                    ),
                    $"</sheetData><mergeCells>{string.Concat(merged.Select(range => $"<mergeCell ref='{range}'/>"))}</mergeCells></worksheet>"
                );
            }
        }

        return InputFile.Of("book.xlsx", bytes.ToArray());
    }

    /// <summary>A formula, with the result that its writer stored.</summary>
    internal sealed record Formula(string Result, string Type = "n");
}
