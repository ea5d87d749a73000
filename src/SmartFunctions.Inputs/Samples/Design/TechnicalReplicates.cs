using SmartFunctions.Core.Units;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs.Samples.Reading;

namespace SmartFunctions.Inputs.Samples.Design;

/// <summary>
/// Several samples of one subject in one group share all of that subject's own deviation, so they become one. Counts
/// are added, as by edgeR's <c>sumTechReps</c>. Other values are averaged, as by limma's <c>avearrays</c>.
/// </summary>
internal static class TechnicalReplicates
{
    /// <summary>
    /// What the samples of one pool have in common. Without a subject, only Illumina's lanes are pooled.
    /// </summary>
    public static (bool IsTreated, string? Subject, string? Name) PoolOf(Sample sample) =>
        (
            sample.IsTreated,
            sample.Subject,
            sample.Subject is not null ? null
            : sample.Entries is [] ? ToolLayouts.WithoutLane(sample.Name)
            : sample.Name
        );

    /// <summary>The stage with a sample for each pool. It is the same object if there are no replicates.</summary>
    public static Normalised Pool(Normalised libraries)
    {
        var matrix = libraries.Matrix;
        int[][] pools =
        [
            .. Arrays
                .Counting(matrix.Samples.Length)
                .GroupBy(at => PoolOf(matrix.Samples[at]), (_, pool) => pool.ToArray()),
        ];
        if (Array.Find(pools, pool => pool.Length > 1) is not { } example)
        {
            return libraries;
        }

        matrix
            .Samples[example[0]]
            .File.Account.Note(
                $"Samples such as {Table.Quote(NameOf(matrix, example))} are technical replicates, and count as one."
            );
        var pooled = pools.Select(pool =>
            pool is [var only]
                ? matrix.Samples[only]
                : matrix.Samples[pool[0]] with
                {
                    Name = NameOf(matrix, pool),
                    Pooled = Arrays.Select(matrix.Samples, pool),
                    Values = Array.ConvertAll(Arrays.Counting(matrix.Rows), row => Pooled(libraries, pool, row)),
                    Entries = [.. pool.SelectMany(at => matrix.Samples[at].Entries)],
                }
        );
        return new(matrix with { Samples = SampleMatrix.InOrder(pooled) }, libraries.Kind);
    }

    private static string NameOf(SampleMatrix matrix, int[] pool) =>
        string.Join(" + ", pool.Select(at => matrix.Samples[at].Label).Order(SampleMatrix.Natural));

    /// <summary>Where a lane lacks a row, the others' counts stand for its share of the depth too.</summary>
    private static double Pooled(Normalised libraries, int[] pool, int row)
    {
        double Depth(int[] some) => some.Sum(at => double.Exp2(libraries.Offsets[at]));
        var seen = Array.FindAll(pool, at => !double.IsNaN(libraries.ValueOf(at, row)));
        var mean = Normalised.Mean(seen, at => libraries.ValueOf(at, row));
        return libraries.Kind switch
        {
            _ when seen is [] => double.NaN,
            SampleValues.Counts => seen.Sum(at => libraries.Matrix.Samples[at].Values[row])
                * (Depth(pool) / Depth(seen)),
            SampleValues.Intensities => double.Exp2(mean),
            _ => mean,
        };
    }
}
