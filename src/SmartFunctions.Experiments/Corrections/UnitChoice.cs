using System.IO.Enumeration;
using SmartFunctions.Core;
using SmartFunctions.Core.Units;
using SmartFunctions.Formats;

namespace SmartFunctions.Experiments.Corrections;

/// <summary>
/// The units that a user names: ids, and patterns in which * stands for any text and ? for one character. A name that
/// is some unit's id is never taken as a pattern.
/// </summary>
internal sealed class UnitChoice
{
    public const int MostNames = 100_000;

    /// <summary>Every pattern is tried on every open unit.</summary>
    private const int MostPatterns = 1000;

    private readonly HashSet<string> names;
    private readonly HashSet<long> keys;
    private readonly HashSet<string> patterns;

    public UnitChoice(IReadOnlyCollection<string> given)
    {
        names = [.. given];
        patterns = [.. names.Where(name => name.AsSpan().ContainsAny('*', '?'))];
        if (names.Count is 0 or > MostNames || patterns.Count > MostPatterns || names.Any(string.IsNullOrEmpty))
        {
            throw InputException.Of(
                $"name from 1 to {MostNames:N0} units, none of them empty, and at most {MostPatterns:N0} by a pattern."
            );
        }

        keys = [.. Ids.Of(names).Keys];
        Unmatched = [.. names];
    }

    /// <summary>The names that fit none of the units that <see cref="In"/> has been shown.</summary>
    public HashSet<string> Unmatched { get; }

    public bool HasPatterns => patterns.Count > 0;

    /// <summary>Notes which of the names that look like patterns are ids of these units.</summary>
    public void Learn(Ids ids) =>
        patterns.ExceptWith(
            Arrays.Counting(ids.Count).Where(unit => keys.Contains(ids.Keys[unit])).Select(unit => ids[unit])
        );

    /// <summary>The positions of the chosen ones among these units.</summary>
    public int[] In(Ids ids) =>
        Array.FindAll(Arrays.Counting(ids.Count), unit =>
            (HasPatterns || keys.Contains(ids.Keys[unit])) && Has(ids[unit])
        );

    /// <summary>The matcher takes a backslash for an escape, and ids may have their own.</summary>
    private static bool Fits(string id, string pattern) =>
        FileSystemName.MatchesSimpleExpression(
            pattern.Replace(@"\", @"\\", StringComparison.Ordinal),
            id,
            ignoreCase: false
        );

    private bool Has(string id)
    {
        string[] fitting =
        [
            .. patterns.Where(pattern => Fits(id, pattern)),
            .. names.Contains(id) ? [id] : (string[])[],
        ];
        Unmatched.ExceptWith(fitting);
        return fitting.Length > 0;
    }
}
