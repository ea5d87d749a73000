using System.IO.Compression;
using SmartFunctions.Formats;

namespace SmartFunctions.UnitTests.Formats;

internal static class Workbooks
{
    public static InputFile Of(params object[][][] sheets) =>
        Named([.. sheets.Select((_, at) => $"Sheet{at}")], sheets);

    public static InputFile Named(string[] names, params object[][][] sheets)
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
                value is string
                    ? $"<c t='inlineStr'><is><t>{value}</t></is></c>"
                    : FormattableString.Invariant($"<c><v>{value}</v></c>");
            Add(
                "xl/workbook.xml",
                $"<workbook xmlns='{Main}' xmlns:r='{Relations}'><sheets>",
                sheets.Select((_, i) => $"<sheet name='{names[i]}' sheetId='{i + 1}' r:id='r{i}'/>"),
                "</sheets></workbook>"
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
                    sheet.Select((row, at) => $"<row r='{at + 1}'>{string.Concat(row.Select(Cell))}</row>"),
                    "</sheetData></worksheet>"
                );
            }
        }

        return InputFile.Of("book.xlsx", bytes.ToArray());
    }
}
