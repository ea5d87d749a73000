using System.Buffers;

namespace SmartFunctions.Formats.Export;

/// <summary>
/// Keeps an id text in a spreadsheet. One that would be taken for a formula, or trimmed, gets a leading apostrophe,
/// which reading removes.
/// </summary>
internal static class SpreadsheetText
{
    private static readonly SearchValues<char> Digits = SearchValues.Create("0123456789");

    public static string Guard(string id) => NeedsGuard(id) ? "'" + id : id;

    public static ReadOnlySpan<char> Unguard(ReadOnlySpan<char> cell) =>
        cell.TrimStart() is ['\'', .. var id] && NeedsGuard(id) ? id : cell.Trim();

    private static bool NeedsGuard(ReadOnlySpan<char> id) =>
        id.TrimStart('\'') switch
        {
            [] => false,
            ['-', _, ..] text when !text[1..].ContainsAnyExcept(Digits) => false,
            ['=' or '+' or '-' or '@', ..] => true,
            var text => char.IsWhiteSpace(text[0]) || char.IsWhiteSpace(text[^1]),
        };
}
