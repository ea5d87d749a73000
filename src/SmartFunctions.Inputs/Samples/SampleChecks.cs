using SmartFunctions.Core;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Inputs.Samples;

/// <summary>Finds what kind of number a table of samples holds, and refuses the samples that cannot be used.</summary>
internal static class SampleChecks
{
    /// <summary>Logs and scores seldom pass this, and raw amounts nearly always do.</summary>
    private const double MostLog = 100;

    /// <summary>
    /// Whole numbers are counts. Under <c>log</c> they are intensities, unless some are as low as counts get.
    /// </summary>
    public static SampleValues KindOf(SampleMatrix matrix, InputSettings settings)
    {
        var values = matrix.Samples.SelectMany(sample => sample.Values).Where(double.IsFinite);
        var areCounts =
            values.All(value => value >= 0 && double.IsInteger(value)) && (!settings.Log || values.Contains(1));
        return settings.SampleValues
            ?? (
                matrix.IsMaxQuant ? SampleValues.Intensities
                : areCounts ? SampleValues.Counts
                : settings.Log ? SampleValues.Intensities
                : SampleValues.Plain
            );
    }

    public static void Refuse(SampleMatrix matrix, SampleValues kind, InputFile first)
    {
        foreach (var (name, isTreated) in ((string, bool)[])[("control", false), ("treated", true)])
        {
            if (matrix.Samples.All(sample => sample.IsTreated != isTreated))
            {
                throw first.Refuse($"no {name} sample has a new value. Each stage needs new samples of both groups.");
            }
        }

        foreach (var sample in matrix.Samples)
        {
            if (sample.Values.All(value => value is 0 or double.NaN))
            {
                throw sample.File.Refuse(
                    $"sample {Table.Quote(sample.Name)} is all zeros. Leave it out, or measure it again."
                );
            }

            if (kind != SampleValues.Plain && Array.FindIndex(sample.Values, value => value < 0) is >= 0 and var row)
            {
                throw sample.File.Refuse(
                    $"{Table.Quote(matrix.Features[row])} is {sample.Values[row]} in sample {Table.Quote(sample.Name)}, and counts and intensities cannot be negative. If these are logs, set sampleValues to plain."
                );
            }
        }
    }

    public static IEnumerable<Warning> Warnings(SampleMatrix matrix, SampleValues kind, InputSettings settings)
    {
        var first = matrix.Samples[0];
        var values = Array.FindAll(first.Values, double.IsFinite);
        var looksRaw = values.Min() >= 0 && values.Max() > MostLog && values.Average() > 2 * Robust.Median(values);
        if (kind == SampleValues.Plain && settings.SampleValues is null && looksRaw)
        {
            yield return Warning.Of(
                "not-logged",
                $"{first.File.Name} looks like raw amounts, and was compared as it is, which lets the largest units decide. For fold",
                $"changes, set log, or set sampleValues to counts if these are estimated counts."
            );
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
            yield return Warning.Of(
                "one-group-only",
                $"{lone.Length:N0} unit(s), such as {string.Join(", ", lone.Take(3).Select(id => Table.Quote(id)))}, were seen in several samples of one group and in",
                $"none of the other. They have no fold change, and stay undecided until they do. Look at them yourself."
            );
        }
    }
}
