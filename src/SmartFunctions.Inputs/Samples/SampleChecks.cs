using SmartFunctions.Core;
using SmartFunctions.Core.Checks;
using SmartFunctions.Core.Units;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Inputs.Samples;

/// <summary>Finds what kind of number a table of samples holds, and refuses the samples that cannot be used.</summary>
internal static class SampleChecks
{
    /// <summary>Logs and scores seldom pass this, and raw amounts nearly always do.</summary>
    private const double MostLog = 100;

    /// <summary>
    /// Counts, also estimated ones, run down to single reads. Intensities stop at a limit of detection.
    /// </summary>
    private const double MostLeastCount = 10;

    /// <summary>
    /// The noise of raw amounts grows as a power of their level: ½ for counts, and 1 for intensities.
    /// </summary>
    private const double LeastPowerOfRaw = 0.4;

    /// <summary>
    /// A real zero lies among its row's other values. A code lies this many standard deviations from them.
    /// </summary>
    private const double CodeDistance = 8;

    private const int FewestCodes = 5;

    /// <summary>Finds what the cells are, and says so in the account.</summary>
    public static SampleValues KindOf(SampleMatrix matrix, InputSettings settings)
    {
        if (settings.Get(SamplesKind.Cells) is not null || matrix.IsMaxQuant)
        {
            return settings.Get(SamplesKind.Cells) ?? SampleValues.Intensities;
        }

        var values = Array.FindAll(Arrays.Concat(matrix.Samples, sample => sample.Values), double.IsFinite);
        var areWhole = Array.TrueForAll(values, value => value >= 0 && double.IsInteger(value));
        var reachLow = Array.Exists(values, value => value is > 0 and <= MostLeastCount);
        var (kind, why) = settings.Get(CommonSettings.Log) switch
        {
            true when areWhole && values.Contains(1) => (SampleValues.Counts, "counts"),
            true => (SampleValues.Intensities, "intensities, in which zero means \"not seen\""),
            _ when areWhole && (reachLow || !values.Contains(0)) => (SampleValues.Counts, "counts"),
            null when AreRaw(matrix, values) => reachLow
                ? (SampleValues.Counts, "estimated counts, and compared as logs")
                : (SampleValues.Intensities, "raw intensities, and compared as logs, in which zero means \"not seen\""),
            _ => (SampleValues.Plain, "logs or the like, and compared as they are"),
        };
        matrix
            .Samples.FirstOrDefault()
            ?.File.Account.Note($"The samples are taken as {why}. The setting sampleValues overrides that.");
        return kind;
    }

    /// <summary>Looks for a number that stands for "not measured", in cells that are compared as they are.</summary>
    public static void FindCodes(SampleMatrix matrix, SampleValues kind)
    {
        // Rows differ in level, so p-values have no place here, and zero is a count or means "not seen".
        var context = new ValueContext(HaveErrors: true, AreFirst: false);
        foreach (var sample in kind == SampleValues.Plain ? matrix.Samples : [])
        {
            foreach (var found in ValueChecks.Of(sample.Values, $"sample {Table.Quote(sample.Name)}", context))
            {
                sample.File.Raise(found);
            }
        }

        if (kind == SampleValues.Plain && StrayZeros(matrix) is >= FewestCodes and var zeros)
        {
            matrix.Samples[0].File.Raise(ValueChecks.OfCode(0, zeros, "the samples", context));
        }
    }

    public static void Refuse(SampleMatrix matrix, SampleValues kind, InputFile first, InputSettings settings)
    {
        foreach (var (name, isTreated) in ((string, bool)[])[("control", false), ("treated", true)])
        {
            if (matrix.Samples.All(sample => sample.IsTreated != isTreated))
            {
                throw first.Refuse(
                    $"no {name} sample has a new",
                    $"value{(matrix.Excluded is [] ? "" : ", apart from those that exclude names")}. Each stage needs",
                    $"samples of both groups, and new ones of at least one."
                );
            }
        }

        foreach (var sample in matrix.Samples)
        {
            if (sample.Values.All(value => value is 0 or double.NaN))
            {
                throw sample.File.Refuse(
                    $"sample {Table.Quote(sample.Name)} is all zeros: its library has failed.",
                    $"{new Exclusion(settings).Remedy([sample.Label])}"
                );
            }

            if (kind != SampleValues.Plain && Array.FindIndex(sample.Values, value => value < 0) is >= 0 and var row)
            {
                throw sample.File.Refuse(
                    $"{Table.Quote(matrix.Features[row])} is {sample.Values[row]} in sample",
                    $"{Table.Quote(sample.Name)}, and counts and intensities cannot be negative. If these are logs,",
                    $"set sampleValues to plain."
                );
            }
        }
    }

    /// <summary>Such a unit has no fold change, though it may be the strongest hit.</summary>
    public static IEnumerable<Warning> OfOneGroup(SampleMatrix matrix)
    {
        int Seen(int unit, bool isTreated) =>
            matrix.Samples.Count(sample =>
                sample.IsTreated == isTreated && matrix.RowsOf(unit).Any(row => sample.Values[row] > 0)
            );
        string[] lone =
        [
            .. Enumerable
                .Range(0, matrix.Units.Count)
                .Where(unit => (Seen(unit, false), Seen(unit, true)) is (0, > 1) or (> 1, 0))
                .Select(unit => matrix.Units[unit])
                .Order(StringComparer.Ordinal),
        ];
        if (lone.Length > 0)
        {
            yield return Concern.UnseenUnits.Raise(
                $"{lone.Length:N0} unit(s), such as {string.Join(", ", lone.Take(3).Select(id => Table.Quote(id)))},",
                $"were seen in several samples of one group and in none of the other. They have no fold change, and",
                $"stay undecided until they do. Look at them yourself."
            );
        }
    }

    /// <summary>
    /// Whether values are amounts whose largest would decide everything: lopsided, or noisier where high.
    /// </summary>
    private static bool AreRaw(SampleMatrix matrix, double[] values)
    {
        if (values.Length == 0 || values.Min() < 0 || values.Max() <= MostLog)
        {
            return false;
        }

        var (first, second) = (matrix.Samples[0].Values, matrix.Samples[^1].Values);
        var rows = first
            .Zip(second, (one, other) => (Level: (one + other) / 2, Gap: Math.Abs(one - other)))
            .Where(row => row.Level > 0)
            .Order()
            .ToArray();
        var (low, high) = (rows[..(rows.Length / 2)], rows[(rows.Length / 2)..]);
        double LogRatio(Func<(double Level, double Gap), double> of) =>
            Math.Log(Robust.Median(high.Select(of)) / Robust.Median(low.Select(of)));
        var levels = LogRatio(row => row.Level);
        return values.Average() > 2 * Robust.Median(values)
            || (levels > Math.Log(2) && LogRatio(row => row.Gap) > LeastPowerOfRaw * levels);
    }

    /// <summary>The number of zeros, if they typically lie far from their group's other values in their rows.</summary>
    private static int StrayZeros(SampleMatrix matrix)
    {
        List<double> distances = [];
        List<double> gaps = [];
        foreach (var group in matrix.Samples.GroupBy(sample => sample.IsTreated, (_, group) => group.ToArray()))
        {
            for (var row = 0; row < matrix.Rows; row++)
            {
                double[] others = [.. group.Select(sample => sample.Values[row]).Where(value => Math.Abs(value) > 0)];
                var zeros = others.Length == 0 ? 0 : group.Count(sample => sample.Values[row] == 0);
                distances.AddRange(Enumerable.Repeat(Math.Abs(others.FirstOrDefault()), zeros));
                gaps.AddRange(others is [var one, var other, ..] ? [Math.Abs(one - other)] : (double[])[]);
            }
        }

        var noise = Scale.MadToSd * Robust.Median(gaps) / Math.Sqrt(2);
        return noise > 0 && Robust.Median(distances) > CodeDistance * noise ? distances.Count : 0;
    }
}
