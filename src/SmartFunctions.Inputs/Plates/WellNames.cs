using System.Globalization;
using System.Text.RegularExpressions;

namespace SmartFunctions.Inputs.Plates;

/// <summary>
/// The ways in which labs spell wells. A file's names decide between those that clash on 1,536 wells.
/// </summary>
internal sealed partial class WellNames(IReadOnlyCollection<string> names)
{
    private const int Letters = 26;

    // Rows Aa, Ab, Ac, Ad, Ba and so on, four to each letter.
    private readonly bool hasQuarters = names.Any(name => name is [>= 'B' and <= 'H', >= 'a' and <= 'd', ..]);

    // Rows A to Z, and then a to f.
    private readonly bool continuesInLowerCase =
        names.Any(name => name is [>= 'Q' and <= 'Z', ..]) && names.Any(name => name is [>= 'a' and <= 'f', ..]);

    /// <summary>A well's row and column from zero, or null when it is none.</summary>
    public (int Row, int Column)? Parse(string name)
    {
        var match = Spellings().Match(name.Trim());
        var row = match.Groups["number"].Success
            ? Number(match.Groups["number"])
            : RowOf(match.Groups["letters"].Value);
        return
            row is >= 0 and < PlateReader.MostRows
            && Number(match.Groups["column"]) is >= 0 and < PlateReader.MostColumns and var column
            ? (row, column)
            : null;
    }

    /// <summary>A row from zero, or −1 when the text is none.</summary>
    public int RowOf(string letters) =>
        letters switch
        {
            [>= 'A' and <= 'H', >= 'a' and <= 'd'] when hasQuarters => (4 * (letters[0] - 'A')) + letters[1] - 'a',
            [>= 'a' and <= 'f'] when continuesInLowerCase => Letters + letters[0] - 'a',
            { Length: 1 or 2 } when letters.All(char.IsAsciiLetter) => letters
                .ToUpperInvariant()
                .Aggregate(0, (sum, letter) => (Letters * sum) + letter - 'A' + 1) - 1,
            _ => -1,
        };

    private static int Number(Capture digits) =>
        digits.Length > 0 ? int.Parse(digits.ValueSpan, CultureInfo.InvariantCulture) - 1 : -1;

    /// <summary>A1, A01, A:1, A - 1, r01c01, and a row's number before its column's.</summary>
    [GeneratedRegex(
        @"^(?:(?<letters>[A-Za-z]{1,2})[ _:.-]{0,3}|[Rr](?<number>[0-9]{1,3})[ _-]?[Cc]|(?<number>[0-9]{1,2}):)(?<column>[0-9]{1,3})$"
    )]
    private static partial Regex Spellings();
}
