using MathNet.Numerics.Statistics;
using SmartFunctions.Core.Units;
using SmartFunctions.Inputs.Samples.Design;

namespace SmartFunctions.Inputs.Samples.Quality;

/// <summary>Finds tables whose values another tool has changed in a way that hides or makes effects.</summary>
internal static class ProcessedValues
{
    /// <summary>The log2 of any real amount is under this.</summary>
    private const double MostLog = 50;

    /// <summary>Ratios lie around 1 and fractions under it, and logs of amounts well above.</summary>
    private const double LeastLog = 2;

    /// <summary>
    /// Amounts span orders of magnitude, so that their mean passes their median by more than this factor.
    /// </summary>
    private const double LeastSkew = 1.25;

    /// <summary>
    /// A measured value falls this close to its row's mean, in standard deviations, once in 400 times.
    /// </summary>
    private const double Coincidence = 0.003;

    /// <summary>A sample is taken as filled in from this share of its cells on.</summary>
    private const double LeastFilled = 0.02;

    /// <summary>
    /// A limit of detection lies near its rows' other values. A filler lies this many deviations off.
    /// </summary>
    private const double FillerDistance = 5;

    private const int MostRows = 4000;

    public static Finding? LoggedTwice(Profiles profiles, InputSettings settings)
    {
        var stage = profiles.Normalised;
        var values = Array.FindAll(
            Arrays.Concat(profiles.Samples, sample => Arrays.Select(sample.Values, profiles.Rows)),
            value => value > 0
        );
        var median = Robust.Median(values);
        if (
            values is []
            || values.Max() > MostLog
            || median < LeastLog
            || values.All(double.IsInteger)
            || !profiles.HaveLevels
        )
        {
            return null;
        }

        if (stage.Kind != SampleValues.Plain && values.Average() < LeastSkew * median)
        {
            return new(
                [],
                $"its values lie between {values.Min():G3} and {values.Max():G3} and look like logs already, so they would be logged twice",
                "Leave the setting log out, and set sampleValues to plain."
            );
        }

        var range = values.Percentile(99) - values.Percentile(1);
        return stage.Kind == SampleValues.Plain && range < settings.Screen.MinDifference
            ? new(
                [],
                $"nearly all its values lie within {range:G2} of each other, which is less than minDifference, as if they had been logged twice",
                "Send them logged once, or as raw amounts."
            )
            : null;
    }

    /// <summary>Gaps that were filled with a row's mean hide effects and noise. One low number makes effects.</summary>
    public static Finding? FilledIn(Normalised stage)
    {
        var rows = stage.Kind == SampleValues.Counts ? [] : stage.DrawRows(MostRows);
        var samples = stage.Matrix.Samples;
        var all = Arrays.Counting(samples.Length);
        var means = Array.FindAll(all, sample => ShareAtMeans(stage, sample, rows) >= LeastFilled);
        var fillers = Array.FindAll(all, sample => HasFiller(stage, sample, rows));
        var (odd, what) = means is []
            ? (fillers, "one number, which lies far from the rows' other values")
            : (means, "the mean of their row");
        return odd is []
            ? null
            : new(
                Arrays.Select(samples, odd),
                $"gaps seem to have been filled in with {what}",
                "Send the table with those cells empty. The setting missingValues takes a number as empty."
            )
            {
                MayBeExcluded = false,
            };
    }

    /// <summary>
    /// The share of cells at the mean of the other samples or of the group's, less that which rounding gives.
    /// </summary>
    private static double ShareAtMeans(Normalised stage, int sample, int[] rows)
    {
        var samples = stage.Matrix.Samples;
        var shares = new List<double> { 0 };
        foreach (
            var peers in (int[][])
                [
                    [.. stage.Control, .. stage.Treated],
                    samples[sample].IsTreated ? stage.Treated : stage.Control,
                ]
        )
        {
            var others = Array.FindAll(peers, other => other != sample);
            double[] gaps =
            [
                .. from row in others.Length > 1 ? rows : []
                let values = Array.ConvertAll(others, other => samples[other].Values[row])
                let spread = values.StandardDeviation()
                where spread > 0 && double.IsFinite(samples[sample].Values[row])
                select Math.Abs(samples[sample].Values[row] - values.Average()) / spread,
            ];
            var near = gaps.Count(gap => gap < Coincidence);
            var byChance = gaps.Count(gap => gap is >= Coincidence and < 100 * Coincidence) / 10.0;
            shares.Add(gaps is [] ? 0 : (near - byChance) / gaps.Length);
        }

        return shares.Max();
    }

    private static bool HasFiller(Normalised stage, int sample, int[] rows)
    {
        var own = stage.Matrix.Samples[sample];
        var seen = Array.FindAll(rows, row => !double.IsNaN(stage.ValueOf(sample, row)));
        var (pile, count) = seen.CountBy(row => own.Values[row]).DefaultIfEmpty().MaxBy(value => value.Value);

        // Zeros have a check and a remedy of their own.
        if (pile == 0 || count < Math.Max(1 / LeastFilled / 5, LeastFilled * seen.Length))
        {
            return false;
        }

        var peers = Array.FindAll(own.IsTreated ? stage.Treated : stage.Control, other => other != sample);
        var gaps = (
            from row in seen
            from peer in peers
                .Where(other =>
                    stage.Matrix.Samples[other].Values[row] != pile && !double.IsNaN(stage.ValueOf(other, row))
                )
                .Take(1)
            select (
                IsPile: own.Values[row] == pile,
                Gap: Math.Abs(stage.ValueOf(sample, row) - stage.ValueOf(peer, row))
            )
        ).ToLookup(each => each.IsPile, each => each.Gap);
        var noise = Scale.MadToSd * Robust.Median(gaps[false]) / Math.Sqrt(2);
        return noise > 0 && Robust.Median(gaps[true]) > FillerDistance * noise;
    }
}
