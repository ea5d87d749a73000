using System.Text.RegularExpressions;

namespace SmartFunctions.Formats.Tables;

/// <summary>What plate readers write in place of a number.</summary>
internal static partial class ReaderMarks
{
    /// <summary>These stand for a reading beyond either end of the reader's range.</summary>
    public const double Over = double.MaxValue;
    public const double Under = double.MinValue;

    /// <summary>One of those two, NaN for a well without a reading, or null when the text is no mark.</summary>
    public static double? Parse(ReadOnlySpan<char> cell) =>
        OverMark().IsMatch(cell) ? Over
        : UnderMark().IsMatch(cell) ? Under
        : UnreadMark().IsMatch(cell) || IsMasked(cell) ? double.NaN
        : null;

    /// <summary>Whether the cell is a reading that someone has masked, as Gen5 shows by <c>*0.356*</c>.</summary>
    public static bool IsMasked(ReadOnlySpan<char> cell) =>
        cell is ['*', .. var value, '*'] && NumberParser.IsNumber(value);

    public static bool IsOutOfRange(double value) => value is Over or Under;

    [GeneratedRegex(
        @"^(#?(ovrflw|ovfl|over(flow|load| ?range)?|sat(urated)?|high|max)|>\s*([-0-9.,]+|max)|\++)$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex OverMark();

    [GeneratedRegex(@"^(#?(under(flow| ?range)?|low|min)|<\s*([-0-9.,]+|min))$", RegexOptions.IgnoreCase)]
    private static partial Regex UnderMark();

    [GeneratedRegex(
        @"^([*?#-]+|#?(missed|masked|invalid|error|err|skipped|no ?read|not ?read|n\.?r\.?)|(range|path|fit)\?)$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex UnreadMark();
}
