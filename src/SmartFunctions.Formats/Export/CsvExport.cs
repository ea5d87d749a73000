using System.Buffers;
using System.Globalization;
using System.Text;

namespace SmartFunctions.Formats.Export;

/// <summary>RFC 4180 CSV in UTF-8, in which no text can become a formula.</summary>
internal static class CsvExport
{
    // Semicolons and tabs are quoted too, because a spreadsheet may split on them and find a formula after one.
    private static readonly SearchValues<char> NeedQuotes = SearchValues.Create(",;\t\"\r\n");

    public static TableWriter Writer { get; } =
        async (target, blocks) =>
        {
            var text = new StringBuilder();
            var first = true;
            await foreach (var columns in blocks)
            {
                if (first)
                {
                    text.AppendJoin(',', columns.Select(column => Field(column.Name))).Append('\n');
                    first = false;
                }

                for (var row = 0; row < columns[0].Values.Length; row++)
                {
                    AppendRow(text, columns, row);
                    if (text.Length > 1 << 15)
                    {
                        await FlushAsync(text, target);
                    }
                }
            }

            await FlushAsync(text, target);
        };

    private static void AppendRow(StringBuilder text, Column[] columns, int row)
    {
        foreach (var column in columns)
        {
            _ = column.Values switch
            {
                string[] words => text.Append(Field(words[row])),
                double[] numbers => double.IsNaN(numbers[row])
                    ? text
                    : text.Append(CultureInfo.InvariantCulture, $"{numbers[row]}"),
                long[] longs => text.Append(CultureInfo.InvariantCulture, $"{longs[row]}"),
                var ints => text.Append(CultureInfo.InvariantCulture, $"{((int[])ints)[row]}"),
            };
            text.Append(',');
        }

        text[^1] = '\n';
    }

    private static string Field(string text) =>
        text.AsSpan().ContainsAny(NeedQuotes)
            ? $"\"{SpreadsheetText.Guard(text).Replace("\"", "\"\"", StringComparison.Ordinal)}\""
            : SpreadsheetText.Guard(text);

    private static async Task FlushAsync(StringBuilder text, Stream target)
    {
        await target.WriteAsync(Encoding.UTF8.GetBytes(text.ToString()));
        text.Clear();
    }
}
