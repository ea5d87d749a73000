using System.Text.RegularExpressions;

namespace SmartFunctions.Experiments.Folders;

/// <summary>Notices columns whose names fall into two groups, as those of treated and control samples do.</summary>
internal static partial class GroupNames
{
    /// <summary>
    /// For each group, a pattern or a list that names just its columns. Null unless there are two groups.
    /// </summary>
    public static (string First, string Second)? Find(string[] columns)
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
        return groups is [var first, var second] ? (Pattern(first, second), Pattern(second, first)) : null;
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
}
