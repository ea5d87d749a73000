using System.Globalization;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using System.Text.RegularExpressions;
using MathNet.Numerics.Statistics;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Checks;

/// <summary>What is known of some values, apart from their numbers.</summary>
/// <param name="HaveErrors">Whether they come with standard errors.</param>
/// <param name="AreFirst">Whether they are of stage 1, which has all the units and not only the likely signals.</param>
/// <param name="AreInFile">Whether they are read from a file, and not told to the library.</param>
internal readonly record struct ValueContext(bool HaveErrors, bool AreFirst, bool AreInFile = true)
{
    /// <summary>The outermost values of the earlier stages. A pile that those had is no code.</summary>
    public Ends? Earlier { get; init; }
}

/// <summary>Finds numbers that are no measurements: a code that stands for "not measured", or p-values.</summary>
internal static partial class ValueChecks
{
    /// <summary>This many values show a column's spread and its ties.</summary>
    private const int Sample = 1 << 14;

    private const int FewestPValues = 200;

    /// <summary>0, −1, −9 and ±99 are ordinary readings too, so they are codes only if they come this often.</summary>
    private const int FewestInPile = 5;

    /// <summary>A lone code such as −9999 lies this many standard deviations beyond every other value.</summary>
    private const double LoneGap = 5;

    /// <summary>
    /// Values run up to a floor or a ceiling. Within a standard deviation of one, there is at least one of them for so
    /// many in its pile.
    /// </summary>
    private const int PilePerNeighbour = 10;

    /// <summary>
    /// Zeros amid the other values narrow the noise enough to matter from this share on. Real values have fewer, where
    /// a price or a reading has not moved.
    /// </summary>
    private const double LeastShareOfZeros = 0.05;
    private const int FewestZeros = 20;

    /// <summary>Rounded measurements tie at zero, too, but not so many times as often as at any other value.</summary>
    private const int ZerosPerTie = 4;

    /// <summary>Array formats fill their gaps with a number at least this large, such as 1e20 or 9.97e36.</summary>
    private const double FillValue = 1e20;

    public static bool NamesPValues(string column) => PValueName().IsMatch(column);

    /// <summary>What is found in a column.</summary>
    /// <param name="values">Its values, with NaN for those that are missing.</param>
    /// <param name="source">The column, as a message names it.</param>
    /// <param name="context">What else is known of them.</param>
    public static IEnumerable<Warning> Of(double[] values, string source, ValueContext context)
    {
        if (values.Length == 0)
        {
            yield break;
        }

        var lowest = TensorPrimitives.MinNumber<double>(values);
        var highest = TensorPrimitives.MaxNumber<double>(values);
        var mayBePValues = context is { AreFirst: true, HaveErrors: false } && lowest >= 0 && highest <= 1;
        if (mayBePValues && (NamesPValues(source) || IsFlatButNearZero(SampleOf(values))))
        {
            yield return Concern.PValues.Raise(
                $"the values of {source} look like p-values. Those are no measurements: the strongest evidence lies next to",
                $"zero, within the noise of the rest, and would be missed. Send the estimates with their standard errors, or",
                $"z-scores: qnorm(p) in R, or scipy.stats.norm.ppf(p), with direction down."
            );
        }

        double[] codes =
        [
            .. ((double[])[lowest, highest]).Where(end => IsCodeAtEnd(values, end)),
            .. lowest < 0 && highest > 0 && AreZerosFilledIn(values) ? [0.0] : (double[])[],
        ];
        foreach (var code in codes.Where(code => context.Earlier?.HasPileAt(code) != true))
        {
            yield return OfCode(code, values.Count(value => value == code), source, context);
        }
    }

    /// <summary>Words the finding that a number stands for "not measured".</summary>
    public static Warning OfCode(double code, int count, string source, ValueContext context)
    {
        var remedy = context.AreInFile
            ? FormattableString.Invariant($"leave those cells empty, or add {code} to the setting missingValues")
            : "give NaN in its place";
        return (code == 0 ? Concern.ManyZeros : Concern.MissingCode).Raise(
            $"{count:N0} value(s) of {source} are exactly {code}, and stand apart from the others as a code for a missing",
            $"value does. As values they would make false signals, or hide true ones. If it means \"not measured\", {remedy}."
        );
    }

    /// <summary>
    /// Whether the lowest or the highest value is a usual code, with a gap between it and the rest. Other piles at an
    /// end, such as 100 or 65,535, are an instrument's ceiling.
    /// </summary>
    private static bool IsCodeAtEnd(double[] values, double end)
    {
        var isUnusual = Math.Abs(end) >= FillValue || LongCode().IsMatch(end.ToString(CultureInfo.InvariantCulture));
        if (!isUnusual && end is not (0 or -1 or -9 or -99 or 99))
        {
            return false;
        }

        var sample = SampleOf(values);
        var rest = Array.FindAll(sample, value => value != end);
        var spread = SpreadOf(rest);
        int Within(double reach) => rest.Count(value => Math.Abs(value - end) <= reach * spread);

        // Among whole percentages, −99 may well be a strong hit.
        isUnusual |= Math.Abs(end) == 99 && !Array.TrueForAll(rest, double.IsInteger);
        var pile = sample.Length - rest.Length;
        // Readings that are mostly zero are not mostly missing.
        var isUsualReading = end == 0 && pile > rest.Length;
        var isPile =
            !isUsualReading
            && pile >= FewestInPile
            && rest.Length >= Chance.ManyValues
            && PilePerNeighbour * Within(1) < pile;
        return spread > 0 && ((isUnusual && Within(LoneGap) == 0) || (isPile && !IsNextStep(rest, end)));
    }

    /// <summary>Whether a pile is only the last step of coarse values, as zero is of low counts.</summary>
    private static bool IsNextStep(double[] rest, double end)
    {
        double[] steps = [.. rest.Select(value => Math.Abs(value - end)).Distinct().Order().Take(2)];
        return steps is [var first, var second] && first <= 2 * (second - first);
    }

    /// <summary>Whether zeros pile up amid the other values.</summary>
    private static bool AreZerosFilledIn(double[] values)
    {
        var zeros = MemoryMarshal.Cast<double, long>(values.AsSpan()).Count(0);
        if (zeros < Math.Max(FewestZeros, LeastShareOfZeros * values.Length))
        {
            return false;
        }

        var sample = SampleOf(values);
        var rest = Array.FindAll(sample, value => value != 0);
        var mostTied = rest.CountBy(value => value).Select(tie => tie.Value).DefaultIfEmpty().Max();
        return sample.Length - rest.Length > ZerosPerTie * mostTied;
    }

    /// <summary>A robust standard deviation, or for coarse values an ordinary one. NaN of under two values.</summary>
    private static double SpreadOf(double[] values)
    {
        var centre = values.Median();
        var spread = Scale.MadToSd * values.Select(value => Math.Abs(value - centre)).Median();
        return spread > 0 ? spread : values.StandardDeviation();
    }

    private static double[] SampleOf(double[] values)
    {
        var sample = new List<double>();
        for (var at = 0; at < values.Length; at += 1 + (values.Length / Sample))
        {
            if (!double.IsNaN(values[at]))
            {
                sample.Add(values[at]);
            }
        }

        return [.. sample];
    }

    /// <summary>
    /// The p-values of nulls are uniform, and those of signals lie low. So the upper five tenths are equally full, no
    /// lower one is emptier, and the lowest is as full as any.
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
            && tenths[0] > Math.Max(level, tenths[^1]) - (3 * Math.Sqrt(level))
            && tenths[5..].All(count => count < level + slack);
    }

    /// <summary>999, −999.9, −99.9, −888, −32768 and the like.</summary>
    [GeneratedRegex(@"\A(-?9{3,}(\.9+)?|-9+\.9+|-([1-8])\3{2,}|-3276[78])\z")]
    private static partial Regex LongCode();

    [GeneratedRegex(
        @"(\A|')[pq]'?\z|(\A|[^a-z])((adj[._ ]?)?[pq][._ -]?val(ue)?s?|p[._ ]?adj(ust(ed)?)?|fdr)([^a-z]|\z)",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex PValueName();
}
