using System.Text.RegularExpressions;
using SmartFunctions.Core;
using SmartFunctions.Core.Checks;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Inputs.Samples.Reading;

/// <summary>Notices columns whose names fall into two groups, as those of treated and control samples do.</summary>
internal static partial class GroupNames
{
    /// <summary>
    /// Columns that correlate this well hold each unit's own level, as abundances do, and no effects.
    /// </summary>
    private const double LevelsCorrelation = 0.8;

    /// <summary>From here on they may hold either.</summary>
    private const double DoubtfulCorrelation = 0.5;

    /// <summary>
    /// For each group, a pattern or a list that names just its columns. The first is the control, if its name says so.
    /// Null unless there are two groups.
    /// </summary>
    public static (string Control, string Treated)? Find(string[] columns) =>
        Split(columns) is var (first, second) ? (Pattern(first, second), Pattern(second, first)) : null;

    /// <summary>The control group of a sample sheet and one other, or null if the file is no sheet.</summary>
    public static (string Control, string Treated)? OfSheet(InputFile file)
    {
        try
        {
            var groups = SheetColumns.Find(file, default, wanted: null)?.Groups ?? [];
            return groups.OrderBy(group => !IsControl([group])).ToArray() is [var control, var treated, ..]
                ? (control, treated)
                : null;
        }
        catch (InputException)
        {
            // An image or a grid is no table, and the account will name any real fault.
            return null;
        }
    }

    /// <summary>The same for a finished study, whose values say whether the names mean what they seem to.</summary>
    /// <exception cref="InputException">The columns may be two groups, or repeats.</exception>
    public static (string Control, string Treated)? AmongRepeats(
        InputFile file,
        string[] names,
        double[][] columns,
        Direction direction
    )
    {
        if (Split(names) is not var (first, second))
        {
            return null;
        }

        double Link(string one, string other) =>
            Robust.RankCorrelation(columns[Array.IndexOf(names, one)], columns[Array.IndexOf(names, other)]);

        var groups = (Control: Pattern(first, second), Treated: Pattern(second, first));
        var between = Link(first[0], second[0]);
        var within = Math.Max(Link(first[0], first[1]), Link(second[0], second[1]));
        if (IsControl(first) != IsControl(second) || (between > LevelsCorrelation && direction == Direction.Both))
        {
            return groups;
        }

        var differ = within > 2 * between && within - between > Chance.Errors * Math.Sqrt(2.0 / columns[0].Length);
        return between > DoubtfulCorrelation || differ
            ? throw file.Refuse(
                $"its columns fall into two groups. To compare those, add --input samples --control",
                $"{Table.Quote(groups.Control)} --treated {Table.Quote(groups.Treated)}, or the reverse. If all are",
                $"repeats of one value, name them with --repeats."
            )
            : null;
    }

    private static bool IsControl(string[] group) => Array.TrueForAll(group, ControlWord().IsMatch);

    private static (string[] First, string[] Second)? Split(string[] columns)
    {
        Regex[] varyingParts = [LastNumber(), AfterFirstWord(), Numbers(), LastWord()];
        var groups = varyingParts
            .Select(part =>
                columns
                    .GroupBy(name => part.Replace(name, ""), StringComparer.OrdinalIgnoreCase)
                    .Select(group => group.ToArray())
                    .ToArray()
            )
            .FirstOrDefault(groups => groups is [{ Length: > 1 }, { Length: > 1 }]);
        return groups is not [var first, var second] ? null
            : IsControl(second) && !IsControl(first) ? (second, first)
            : (first, second);
    }

    private static string Pattern(string[] group, string[] others)
    {
        var shared = group[0][..group.Min(name => name.AsSpan().CommonPrefixLength(group[0]))];
        var firstWord = shared[..(shared.IndexOfAny(['_', '-', '.', ' ']) + 1)];
        var prefix = Array.Find([firstWord, shared], each =>
            !others.Any(name => name.StartsWith(each, StringComparison.OrdinalIgnoreCase))
        );
        return prefix is null ? string.Join(',', group) : prefix + "*";
    }

    [GeneratedRegex(@"[-_. ]?[0-9]+\z")]
    private static partial Regex LastNumber();

    [GeneratedRegex(@"[-_. ].*")]
    private static partial Regex AfterFirstWord();

    [GeneratedRegex("[0-9]+")]
    private static partial Regex Numbers();

    [GeneratedRegex(@"[-_. ][^-_. ]*\z")]
    private static partial Regex LastWord();

    [GeneratedRegex(
        @"control|ctr?l|untreated|vehicle|dmso|mock|baseline|plasmid|normal|healthy|untrt|\Anone\z|\b(wt|ref|t0|day0)(\b|_|[0-9])",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex ControlWord();
}
