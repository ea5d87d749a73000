using System.Collections.Frozen;
using MathNet.Numerics.Statistics;

namespace SmartFunctions.Formats.Tables;

/// <summary>
/// Finds the rows in which a spreadsheet or a report summarises the others. As a unit, such a row would be a false
/// discovery. Its label does not suffice, since MAX is also a gene: its number must be what the label says.
/// </summary>
internal static class SummaryRows
{
    /// <summary>A stated summary may be off by this share, for having been made before the rows were rounded.</summary>
    private const double Slack = 0.01;

    private static readonly FrozenDictionary<string, Summary>.AlternateLookup<ReadOnlySpan<char>> Labels = new (
        Summary Summary,
        string[] Labels
    )[]
    {
        (new(Enumerable.Sum, IsPlain: true), ["total", "totals", "grand total", "subtotal", "sum"]),
        (new(Enumerable.Average, IsPlain: true), ["mean", "average", "avg", "grand mean"]),
        (new(Statistics.Median, IsPlain: true), ["median"]),
        (new(Statistics.StandardDeviation, IsPlain: true), ["stdev", "stddev", "std dev", "standard deviation"]),
        (new(Statistics.StandardDeviation, IsPlain: false), ["sd", "std"]),
        (new(Enumerable.Min, IsPlain: false), ["min", "minimum"]),
        (new(Enumerable.Max, IsPlain: false), ["max", "maximum"]),
        (new(values => values.Count(), IsPlain: false), ["count", "n"]),
        (new(_ => double.NaN, IsPlain: false), ["cv", "%cv", "cv%", "sem", "se", "variance", "25%", "50%", "75%"]),
    }
        .SelectMany(kind => kind.Labels, (kind, label) => KeyValuePair.Create(label, kind.Summary))
        .ToFrozenDictionary(StringComparer.OrdinalIgnoreCase)
        .GetAlternateLookup<ReadOnlySpan<char>>();

    public static bool IsLabel(ReadOnlySpan<char> id) => Labels.ContainsKey(Bare(id));

    /// <summary>Whether the label is one that hardly anyone gives to a unit.</summary>
    public static bool IsPlainLabel(string id) => Labels.TryGetValue(Bare(id), out var summary) && summary.IsPlain;

    /// <summary>Whether a row is a summary.</summary>
    /// <param name="label">Its id.</param>
    /// <param name="stated">Its number.</param>
    /// <param name="cell">That number as it is written.</param>
    /// <param name="above">The numbers above it, or null when the file is too long to have them at hand.</param>
    /// <param name="followsSummary">Whether the row before it was one.</param>
    public static bool IsSummary(string label, double stated, string cell, List<double>? above, bool followsSummary)
    {
        if (!Labels.TryGetValue(Bare(label), out var summary) || above is { Count: < 2 })
        {
            return false;
        }

        // Numbers that wait for the decimal mark are still NaN, so a column with gaps cannot be checked.
        if (followsSummary || (summary.IsPlain && above?.Exists(double.IsNaN) != false))
        {
            return true;
        }

        var expected = above?.FindAll(double.IsFinite) is { Count: > 1 } known ? summary.Of(known) : double.NaN;
        var decimals = cell.AsSpan().LastIndexOfAny('.', ',') is >= 0 and var mark ? cell.Length - mark - 1 : 0;
        var rounding = 0.5 * Math.Pow(10, -decimals);
        return Math.Abs(stated - expected) <= rounding + (summary.IsPlain ? Slack * Math.Abs(expected) : 0);
    }

    private static ReadOnlySpan<char> Bare(ReadOnlySpan<char> label) => label.Trim().TrimEnd(':');

    private sealed record Summary(Func<IEnumerable<double>, double> Of, bool IsPlain);
}
