using System.Text;

namespace SmartFunctions.Formats.Tables;

/// <summary>How a delimited text is written: its encoding, its separator and the line of its header.</summary>
internal static class Dialect
{
    private static readonly char[] Separators = [',', '\t', ';', '|'];

    /// <summary>
    /// R separates by spaces unless told otherwise. So do titles, so those count only where nothing else splits a line.
    /// </summary>
    public static (int Line, char Separator) FindHeader(string[] lines, string[] expected)
    {
        (int Line, char Separator, int Score) Best(params char[] separators) =>
            lines
                .Take(CellTable.HeaderRows)
                .Index()
                .Where(line => !string.IsNullOrWhiteSpace(line.Item))
                .SelectMany(line =>
                    separators.Select(each =>
                        (line.Index, each, Score: CellTable.HeaderScore(line.Item.Split(each), expected))
                    )
                )
                .DefaultIfEmpty((0, ',', 0))
                .MaxBy(header => header.Item3);

        var usual = Best(Separators);
        var spaced = Best(' ');
        var isSplit = lines.Take(CellTable.HeaderRows).Any(line => line.AsSpan().ContainsAny(Separators));
        var hasIds = expected is [var ids, ..] && Table.SameName(lines[usual.Line], ids);
        var best = !hasIds && (usual.Score == 0 || !isSplit) && spaced.Score > 0 ? spaced : usual;
        return (best.Line, best.Separator);
    }

    /// <summary>A line's fields, with their quotes.</summary>
    public static string[] Fields(string line, char separator)
    {
        var fields = new List<string>();
        foreach (var piece in line.Split(separator))
        {
            if (fields is [.., ['"', ..] open] && open.Count('"') % 2 == 1)
            {
                fields[^1] += separator + piece;
            }
            else
            {
                fields.Add(piece);
            }
        }

        return [.. fields];
    }

    public static Encoding EncodingOf(byte[] head) =>
        head switch
        {
            [0xEF, 0xBB, 0xBF, ..] => Encoding.UTF8,
            [0xFF, 0xFE, 0, 0, ..] => Encoding.UTF32,
            [0, 0, 0xFE, 0xFF, ..] => new UTF32Encoding(bigEndian: true, byteOrderMark: true),
            [0xFF, 0xFE, ..] or [not 0, 0, not 0, 0, ..] => Encoding.Unicode,
            [0xFE, 0xFF, ..] or [0, not 0, 0, not 0, ..] => Encoding.BigEndianUnicode,

            // A stray byte in otherwise sound UTF-8 does not make the file another code page.
            _ when Encoding.UTF8.GetString(head).TrimEnd('\uFFFD') is var text
                    && text.Count('\uFFFD') is var strays
                    && (strays == 0 || 2 * strays <= text.Count(letter => letter > 127)) => Encoding.UTF8,
            _ => CodePagesEncodingProvider.Instance.GetEncoding(1252)!,
        };
}
