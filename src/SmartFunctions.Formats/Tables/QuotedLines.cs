namespace SmartFunctions.Formats.Tables;

/// <summary>
/// Tells a note of several lines from rows that lie between two stray quotes, such as ditto marks in a file that was
/// written without quoting.
/// </summary>
/// <param name="Separator">What separates the fields.</param>
/// <param name="Width">The number of the header's fields.</param>
/// <param name="Numbers">The columns that are read as numbers.</param>
internal sealed record QuotedLines(char Separator, int Width, int[] Numbers)
{
    /// <summary>Whether the lines of one record would be rows of the table if its quotes were plain text.</summary>
    public bool MayBeRows(string[] lines)
    {
        var first = lines[0].Split(Separator);

        // Rows may lack their last fields, but then only their numbers show what they are.
        var width = Numbers.Length > 0 ? Math.Min(first.Length, Width) : Width;

        // Prose has a space after its commas.
        var isSpaced = first.Skip(1).FirstOrDefault() is [' ', ..];
        bool IsRow(string line) =>
            Fits(line.Split(Separator), width, isSpaced) || Fits(Dialect.Fields(line, Separator), width, isSpaced);

        var later = lines.Skip(1).Where(line => !string.IsNullOrWhiteSpace(line)).ToArray();
        var rows = later.Count(IsRow);
        return (IsRow(lines[0]) && IsRow(lines[^1])) || (rows > 1 && 2 * rows > later.Length);
    }

    private bool Fits(string[] fields, int width, bool isSpaced) =>
        fields.Length >= width
        && (isSpaced || Separator != ',' || fields is not [_, [' ', ..], ..])
        && Array.TrueForAll(Numbers, column => column < fields.Length && IsValue(fields[column]));

    private static bool IsValue(string field) =>
        field is ['"', .. var quoted, '"']
            ? IsValue(quoted)
            : NumberParser.IsNumber(field)
                || NumberParser.IsMissing(field)
                || NumberParser.YesOrNo(field) is not null
                || ReaderMarks.Parse(field) is not null;
}
