using System.Runtime.InteropServices;
using System.Text.RegularExpressions;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Inputs;

/// <summary>Notices a column of numbers that are no measurements: zeros that stand for "missing", or p-values.</summary>
internal static partial class ValueChecks
{
    /// <summary>Zeros are in bulk from this number and this share on.</summary>
    private const int FewestZeros = 20;
    private const double LeastShareOfZeros = 0.02;

    /// <summary>Rounded measurements tie at zero, too, but not so many times as often as at any other value.</summary>
    private const int ZerosPerTie = 4;

    /// <summary>This many values show a column's ties, and whether it is spread evenly.</summary>
    private const int Sample = 1 << 14;
    private const int FewestPValues = 200;

    public static bool NamesPValues(string column) => PValueName().IsMatch(column);

    public static void OfZeros(InputFile file, string column, double[] values)
    {
        var zeros = MemoryMarshal.Cast<double, long>(values.AsSpan()).Count(0);
        if (zeros < Math.Max(FewestZeros, LeastShareOfZeros * values.Length) || file.HasWarning("many-zeros"))
        {
            return;
        }

        var sample = SampleOf(values);
        var ties = sample.Where(value => value != 0).CountBy(value => value).Select(tie => tie.Value);
        if (sample.Count(value => value == 0) > ZerosPerTie * ties.DefaultIfEmpty().Max())
        {
            file.Warn(
                "many-zeros",
                $"{(double)zeros / values.Length:0%} of the values in {Table.Quote(column)} are exactly zero. If zero stands for",
                $"\"not measured\", leave those cells empty: as values, zeros make the noise look smaller than it is, and",
                $"that makes false signals. If the values are counts, set noise to counts."
            );
        }
    }

    public static void OfPValues(InputFile file, string column, double[] values)
    {
        if (file.HasWarning("p-values") || Array.Exists(values, value => value is < 0 or > 1))
        {
            return;
        }

        if (NamesPValues(column) || IsFlatButNearZero(SampleOf(values)))
        {
            file.Warn(
                "p-values",
                $"the values in {Table.Quote(column)} look like p-values. Those are no measurements: the strongest evidence lies",
                $"next to zero, within the noise of the rest, and can be missed. Send the estimates with their standard errors, or",
                $"z-scores: qnorm(p) in R, or scipy.stats.norm.ppf(p), with direction down."
            );
        }
    }

    private static double[] SampleOf(double[] values) =>
        [.. values.Where((value, at) => at % (1 + (values.Length / Sample)) == 0 && !double.IsNaN(value))];

    /// <summary>
    /// The p-values of nulls are uniform, and those of signals lie low. So the upper five tenths are equally full, and
    /// no lower one is emptier.
    /// </summary>
    private static bool IsFlatButNearZero(double[] values)
    {
        var tenths = new int[10];
        Array.ForEach(values, value => tenths[Math.Min(9, (int)(10 * value))]++);
        var level = tenths[5..].Average();
        var slack = (level / 4) + (3 * Math.Sqrt(level));
        return values.Length >= FewestPValues
            && level > slack
            && tenths.All(count => count > level - slack)
            && tenths[5..].All(count => count < level + slack);
    }

    [GeneratedRegex(
        @"\A[pq]\z|(\A|[^a-z])((adj[._ ]?)?[pq][._ -]?val(ue)?s?|p[._ ]?adj(ust(ed)?)?|fdr)([^a-z]|\z)",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex PValueName();
}
