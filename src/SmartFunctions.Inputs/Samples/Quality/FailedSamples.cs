using MathNet.Numerics.Statistics;
using SmartFunctions.Core.Units;
using SmartFunctions.Inputs.Samples.Design;

namespace SmartFunctions.Inputs.Samples.Quality;

/// <summary>Finds the samples that no weight would make usable.</summary>
internal static class FailedSamples
{
    /// <summary>
    /// With under this share of its peers' reads, a library shows zero for genes that they show well.
    /// </summary>
    private const double LeastDepth = 0.1;

    /// <summary>
    /// The same for the only sample of its group, beside a reference that may be read ten times as deeply.
    /// </summary>
    private const double LeastDepthAlone = 0.02;

    /// <summary>Two samples whose variance apart is under this share of the usual one are one measurement.</summary>
    private const double MostOfCopy = 0.002;

    /// <summary>Sound samples' rows spread alike, to well within this factor. Logs of them spread far less.</summary>
    private const double MostSpreadRatio = 2.5;

    /// <summary>A sample that follows the rows' levels under this share as well as its peers is mostly noise.</summary>
    private const double LeastAgreement = 0.5;

    public static Finding? Copies(Profiles profiles)
    {
        var twos = Profiles.TwosOf(Arrays.Counting(profiles.Samples.Length));
        var usual = twos.Length > 1 ? Robust.Median(twos.Select(two => profiles.Distances[two.First][two.Second])) : 0;
        bool AreCopies((int First, int Second) two) =>
            profiles.Distances[two.First][two.Second] <= MostOfCopy * usual
            && TechnicalReplicates.PoolOf(profiles.Samples[two.First])
                != TechnicalReplicates.PoolOf(profiles.Samples[two.Second]);
        return
            twos.Where(AreCopies).SelectMany(two => (int[])[two.First, two.Second]).Distinct().ToArray()
                is [_, ..] copies
            ? new(
                profiles.Of(copies),
                $"duplicates, with the same values apart from their depth",
                "Check which files they came from, or keep one of each by naming the others in the setting exclude."
            )
            {
                MayBeExcluded = false,
            }
            : null;
    }

    /// <summary>A sample's peers are those of its group, since one reference is often read much more deeply.</summary>
    public static Finding? Shallow(Normalised stage)
    {
        if (stage.Kind != SampleValues.Counts)
        {
            return null;
        }

        var samples = stage.Matrix.Samples;
        int[] complete =
        [
            .. Enumerable
                .Range(0, stage.Matrix.Rows)
                .Where(row => samples.All(sample => !double.IsNaN(sample.Values[row]))),
        ];
        var reads = Array.ConvertAll(samples, sample => complete.Sum(row => sample.Values[row]));
        int[] Peers(int sample) => [.. (samples[sample].IsTreated ? stage.Treated : stage.Control).Except([sample])];
        var all = Arrays.Counting(samples.Length);
        double Usual(int sample) =>
            Robust.Median(
                (Peers(sample) is [_, ..] peers ? peers : all.Except([sample])).Select(other => reads[other])
            );
        bool IsShallow(int sample) =>
            Peers(sample) is []
                ? reads[sample] < LeastDepthAlone * Usual(sample)
                : reads[sample] < LeastDepth * Math.Min(Usual(sample), Robust.Median(reads));
        var shallow = Array.FindAll(all, IsShallow);
        return shallow is [var first, ..]
            ? new(
                Arrays.Select(samples, shallow),
                $"a failed or shallow library, with {reads[first]:N0} reads where its peers have {Usual(first):N0}",
                "Sequence it again."
            )
            : null;
    }

    public static bool IsOtherScale(double spreadRatio) => Math.Max(spreadRatio, 1 / spreadRatio) > MostSpreadRatio;

    public static Finding? OnOtherScale(Profiles profiles)
    {
        var spreads = Array.ConvertAll(profiles.Values, own => own.StandardDeviation());
        var usual = Robust.Median(spreads);
        var odd = Array.FindAll(Arrays.Counting(spreads.Length), sample => IsOtherScale(spreads[sample] / usual));
        return odd is [var first, ..] && spreads.Length > 2 && profiles.HaveLevels
            ? new(
                profiles.Of(odd),
                $"on another scale, with rows that spread {spreads[first] / usual:G2} times as widely as its peers'",
                "If it was logged once more or less than they were, send all samples in one form."
            )
            : null;
    }

    public static Finding? Unrelated(Profiles profiles)
    {
        var usual = Robust.Median(profiles.Correlations.Where(double.IsFinite));
        var odd = Array.FindAll(Arrays.Counting(profiles.Samples.Length), sample =>
            profiles.Correlations[sample] < LeastAgreement * usual
        );
        return odd is [var first, ..] && profiles.Samples.Length > 2 && profiles.HaveLevels
            ? new(
                profiles.Of(odd),
                $"failed, or with its rows out of order: it correlates with its peers by {profiles.Correlations[first]:0.00}, and they do by {usual:0.00}",
                "Check that its values stand beside their own ids."
            )
            : null;
    }
}
