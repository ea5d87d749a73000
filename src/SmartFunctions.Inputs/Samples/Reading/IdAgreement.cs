using System.Text.RegularExpressions;
using SmartFunctions.Core;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Inputs.Samples.Reading;

/// <summary>Finds samples in separate files whose rows are named in different ways.</summary>
internal static partial class IdAgreement
{
    /// <summary>
    /// Rows that a file leaves out for having no read hold far less than this share of another's reads.
    /// </summary>
    private const double LeastShare = 0.02;

    /// <summary>Runs that list only what they detected still have more than this in common.</summary>
    private const double MostOwnShare = 0.8;

    public static void Check(SampleMatrix matrix, SampleValues kind)
    {
        var first = matrix.Samples[0];
        foreach (var other in matrix.Samples.DistinctBy(sample => sample.File).Skip(1))
        {
            var (ofFirst, ofOther) = (OnlyIn(first, other), OnlyIn(other, first));
            var stems = ofFirst.ToLookup(row => Version().Replace(matrix.Features[row], ""));
            int[] versions = [.. ofOther.Where(row => stems.Contains(Version().Replace(matrix.Features[row], "")))];
            var share = Math.Min(Share(first, ofFirst, kind), Share(other, ofOther, kind));
            if (versions is [var example, ..] && 2 * versions.Length > ofOther.Length)
            {
                var twin = stems[Version().Replace(matrix.Features[example], "")].First();
                other.File.Raise(
                    Concern.MixedIds,
                    $"{versions.Length:N0} of its ids have another version than in {first.File.Name}, such as",
                    $"{Table.Quote(matrix.Features[example])} for {Table.Quote(matrix.Features[twin])}, and those rows",
                    $"could not be compared. The files were counted with different annotations, which changes the",
                    $"counts too. Count all samples with one."
                );
            }
            else if (share > (kind == SampleValues.Counts ? LeastShare : MostOwnShare))
            {
                other.File.Raise(
                    Concern.MixedIds,
                    $"it has other ids than {first.File.Name}: {ofOther.Length:N0} such as",
                    $"{Table.Quote(matrix.Features[ofOther[0]])} are only here, and {ofFirst.Length:N0} such as",
                    $"{Table.Quote(matrix.Features[ofFirst[0]])} only there. Those rows could not be compared. Name",
                    $"the rows of all files in one way."
                );
            }
        }
    }

    private static int[] OnlyIn(Sample one, Sample other) =>
        [
            .. Enumerable
                .Range(0, one.Values.Length)
                .Where(row => !double.IsNaN(one.Values[row]) && double.IsNaN(other.Values[row])),
        ];

    /// <summary>The share of a sample's reads, or of its rows, that these rows hold.</summary>
    private static double Share(Sample sample, int[] rows, SampleValues kind) =>
        kind == SampleValues.Counts
            ? rows.Sum(row => sample.Values[row]) / sample.Values.Where(double.IsFinite).Sum()
            : (double)rows.Length / sample.Values.Count(double.IsFinite);

    [GeneratedRegex(@"(?<=[A-Za-z_][0-9]+)\.[0-9]+\z")]
    private static partial Regex Version();
}
