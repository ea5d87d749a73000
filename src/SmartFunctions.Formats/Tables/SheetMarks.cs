using System.Globalization;
using System.IO.Compression;
using System.Xml;
using System.Xml.Linq;
using SmartFunctions.Core;

namespace SmartFunctions.Formats.Tables;

/// <summary>
/// What ExcelDataReader does not tell of an xlsx sheet: the rows that are hidden, and the formulas that have never been
/// calculated. Rows count from one, and columns from zero.
/// </summary>
internal sealed class SheetMarks
{
    private readonly HashSet<(long Row, int Column)> zeroFormulas = [];
    private bool hasResults;

    /// <summary>Without the rows of a folded outline, which no one has meant to leave out.</summary>
    public HashSet<long> HiddenRows { get; } = [];

    public HashSet<(long Row, int Column)> Uncalculated { get; } = [];

    public static SheetMarks Read(InputFile file, string sheet)
    {
        using var archive = new ZipArchive(file.Open(), ZipArchiveMode.Read);
        var book = ElementsOf(archive, "xl/workbook.xml");
        var id = book["sheet"].Where(each => ValueOf(each, "name") == sheet).Select(each => ValueOf(each, "id"));
        var target = ElementsOf(archive, "xl/_rels/workbook.xml.rels")["Relationship"]
            .Where(link => id.Contains(ValueOf(link, "Id")))
            .Select(link => ValueOf(link, "Target"))
            .FirstOrDefault();
        var marks = new SheetMarks();
        using var cells = XmlReader.Create(Open(archive, target is ['/', .. var path] ? path : $"xl/{target}"));
        marks.Scan(cells);

        // XlsxWriter stores zero for every formula, and asks the spreadsheet to calculate them when it opens the file.
        if (!marks.hasResults && book["calcPr"].Any(each => IsTrue(ValueOf(each, "fullCalcOnLoad"))))
        {
            marks.Uncalculated.UnionWith(marks.zeroFormulas);
        }

        return marks;
    }

    /// <summary>Objects to such a formula where a value is needed.</summary>
    public static void RaiseUncalculated(InputFile file, string place) =>
        file.Raise(
            Concern.UnusedData,
            $"{place}: the cell holds a formula that has never been calculated, and would be taken as empty. Open the",
            $"workbook in a spreadsheet and save it, or write values in place of formulas."
        );

    private static Stream Open(ZipArchive archive, string path) =>
        archive
            .Entries.FirstOrDefault(entry =>
                entry.FullName.Replace('\\', '/').Equals(path, StringComparison.OrdinalIgnoreCase)
            )
            ?.Open()
        ?? new MemoryStream("<none/>"u8.ToArray());

    private static ILookup<string, XElement> ElementsOf(ZipArchive archive, string path)
    {
        using var xml = XmlReader.Create(Open(archive, path));
        return XDocument.Load(xml).Descendants().ToLookup(element => element.Name.LocalName);
    }

    private static string? ValueOf(XElement element, string name) =>
        element.Attributes().FirstOrDefault(attribute => attribute.Name.LocalName == name)?.Value;

    private static bool IsTrue(string? flag) => flag is "1" or "true";

    private static int ColumnOf(string reference) =>
        reference.TakeWhile(char.IsAsciiLetterUpper).Aggregate(0, (sum, letter) => (26 * sum) + letter - 'A' + 1) - 1;

    private void Scan(XmlReader xml)
    {
        var row = 0L;
        var column = -1;
        var isText = false;
        var isFormula = false;
        while (xml.Read())
        {
            switch (xml.NodeType, xml.LocalName)
            {
                case (XmlNodeType.Element, "row"):
                    row = long.TryParse(xml["r"], CultureInfo.InvariantCulture, out var number) ? number : row + 1;
                    column = -1;
                    if (IsTrue(xml["hidden"]) && xml["outlineLevel"] is null or "0")
                    {
                        HiddenRows.Add(row);
                    }

                    break;
                case (XmlNodeType.Element, "c"):
                    column = xml["r"] is { } reference ? ColumnOf(reference) : column + 1;
                    isText = xml["t"] is "str" or "inlineStr";
                    isFormula = false;
                    break;
                case (XmlNodeType.Element, "f"):
                    isFormula = true;
                    Uncalculated.Add((row, column));
                    break;
                case (XmlNodeType.Element, "v" or "is") when isFormula:
                    EnterResult((row, column), !xml.IsEmptyElement && xml.Read() ? xml.Value : "", isText);
                    break;
                case (XmlNodeType.EndElement, "sheetData"):
                    return;
            }
        }
    }

    /// <summary>Only a formula whose result is text may have an empty one.</summary>
    private void EnterResult((long, int) cell, string result, bool isText)
    {
        if (result.Length == 0 && !isText)
        {
            return;
        }

        Uncalculated.Remove(cell);
        hasResults |= result != "0";
        if (!hasResults)
        {
            zeroFormulas.Add(cell);
        }
    }
}
