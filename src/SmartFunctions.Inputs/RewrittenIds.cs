using System.Runtime.CompilerServices;
using System.Text;
using System.Text.RegularExpressions;
using SmartFunctions.Core;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Inputs;

/// <summary>
/// Notices ids that a spreadsheet has turned into dates or rounded numbers (Ziemann, Eren and El-Osta 2016, Genome
/// Biology 17, 177). MARC1 and MARCH1 both become 1-Mar, and would count as one unit.
/// </summary>
internal static partial class RewrittenIds
{
    private const string Month = "(Jan|Feb|Mar|Mär|Mrz|Apr|May|Mai|Jun|Jul|Aug|Sep|Oct|Okt|Nov|Dec|Dez)";

    /// <summary>A spreadsheet counts the days of the years 2000 to 2049 as these numbers.</summary>
    private const long FirstDay = 36_526;
    private const long LastDay = 54_788;

    /// <summary>Such numbers are dates if at most one id in so many is one, and all the others are text.</summary>
    private const int NamesPerDay = 20;

    private const int LongestForm = 19;

    public static void Check(InputFile file, Ids ids, Func<int, string> place)
    {
        if (ids.Text.Length == 0 || Find(ids) is not [var first, ..] rows)
        {
            return;
        }

        var hasLost = rows.Exists(row => LostDigits().IsMatch(ids[row])) || HaveMerged(ids, rows);
        var harm = hasLost ? "Different ids may have become one." : "Each is still a unit of its own, under that name.";
        file.Raise(
            hasLost ? Concern.MixedIds : Concern.OddIds,
            $"{rows.Count:N0} id(s), such as {Table.Quote(ids[first])} in {place(first)}, look as if a spreadsheet had turned",
            $"them into dates or rounded numbers. {harm} Export the table again, with that column as text."
        );
    }

    /// <summary>Whether one of these ids has more rows than the others usually have.</summary>
    private static bool HaveMerged(Ids ids, List<int> rewritten)
    {
        var keys = rewritten.Select(row => ids.Keys[row]).ToHashSet();
        var rows = ids.Keys.CountBy(key => key).ToLookup(id => keys.Contains(id.Key), id => (double)id.Value);
        return rows[true].Max() > Math.Max(1, Robust.Median(rows[false]));
    }

    /// <summary>
    /// A spreadsheet rounds numbers from twelve digits on. R writes 100000 as 1e+05, which loses nothing.
    /// </summary>
    [GeneratedRegex(@"E\+(1[1-9]|[2-9][0-9]|[0-9]{3})\z")]
    private static partial Regex LostDigits();

    private static List<int> Find(Ids ids)
    {
        List<int> dates = [];
        List<int> rounded = [];
        var days = 0;
        var otherIntegers = 0;
        var (_, ends, all) = ids;
        for (int row = 0, start = 0; row < ends.Length; start = ends[row++])
        {
            var text = all.AsSpan(start, ends[row] - start);
            if (text.IsEmpty)
            {
                _ = ids.Keys[row] is >= FirstDay and <= LastDay ? days++ : otherIntegers++;
            }
            else if (MayBeRewritten(text) && Forms().Match(Encoding.UTF8.GetString(text)) is { Success: true } form)
            {
                (form.Groups["rounded"].Success ? rounded : dates).Add(row);
            }
        }

        if (days > 0 && otherIntegers == 0 && NamesPerDay * days <= ids.Count)
        {
            dates.AddRange(Enumerable.Range(0, ids.Count).Where(row => ids.TextOf(row).IsEmpty));
        }

        // Where most ids are dates, they are meant to be.
        return 2 * dates.Count > ids.Count ? rounded : [.. dates, .. rounded];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool MayBeRewritten(ReadOnlySpan<byte> text) =>
        text[0] is >= (byte)'0' and <= (byte)'9'
            ? text.Length <= LongestForm
                && (text[1..Math.Min(text.Length, 3)].ContainsAny("-./,E"u8) || text.EndsWith(":00"u8))
            : text is [_, _, _, (byte)'-', _, _] or [(byte)'#', ..];

    [GeneratedRegex(
        $$"""\A([0-9]{1,2}[-. ]+{{Month}}(-[0-9]{2,4})?|{{Month}}-[0-9]{2}|[0-9]{1,2}[/.][0-9]{1,2}[/.][0-9]{4}"""
            + @"|[0-9]{4}-[0-9]{2}-[0-9]{2} 00:00:00|(?<rounded>[0-9]([.,][0-9]+)?E\+[0-9]{2,3}|#NAME\?))\z",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Forms();
}
