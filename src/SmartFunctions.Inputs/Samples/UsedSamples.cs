using SmartFunctions.Core.Units;
using SmartFunctions.Formats.Accounts;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs.Samples.Design;

namespace SmartFunctions.Inputs.Samples;

/// <summary>
/// A table that grows by a column each day brings its old samples again, and they must not count twice.
/// </summary>
internal static class UsedSamples
{
    /// <summary>A sample is known again by this many units. Every stage has them, because they are anchors.</summary>
    private const int MarkedUnits = 64;

    /// <summary>Fewer units than this do not identify a sample.</summary>
    private const int FewestUnits = 10;

    /// <summary>
    /// The stage without the samples that came before. A group that has no new one keeps them as the reference of the
    /// other group's, as a screen's one plasmid pool is.
    /// </summary>
    public static SampleMatrix Without(SampleMatrix matrix, SampleMemory memory)
    {
        static bool AreSame(double[] one, double[] other) =>
            one.Zip(other).Where(sums => sums.First != 0 && sums.Second != 0).ToArray()
                is { Length: >= FewestUnits } both
            && both.All(sums => sums.First == sums.Second);
        Sample[] samples =
        [
            .. matrix.Samples.Zip(MarksOf(matrix, memory), (sample, marks) =>
                sample with
                {
                    Earlier = Array.Find(memory.Used, used => AreSame(used.Marks, marks)),
                }
            ),
        ];
        bool[] renewed =
        [
            .. samples.Where(sample => sample.Earlier is null).Select(sample => sample.IsTreated).Distinct(),
        ];
        bool IsKept(Sample sample) =>
            sample.Earlier is null
            || (sample.Earlier.Source is not null && renewed is [var group] && group != sample.IsTreated);
        foreach (var sample in samples.Where(sample => sample.Earlier is not null))
        {
            var use = IsKept(sample) ? ", and serves again as the reference" : "";
            sample.File.Account.Name(
                PartKind.Column,
                sample.Name,
                IsKept(sample),
                $"it came in stage {sample.Earlier!.Stage}, as {Table.Quote(sample.Earlier.Name)}{use}"
            );
        }

        return matrix with
        {
            Samples = Array.FindAll(samples, IsKept),
        };
    }

    /// <summary>The number of the stage that follows those in the memory.</summary>
    public static int NextStage(SampleMemory? memory) => memory?.Used.LastOrDefault()?.Stage + 1 ?? 1;

    /// <summary>What a sample's error comes from: its subject in its group, or else the sample itself.</summary>
    public static string SourceOf(Sample sample, int stage)
    {
        var (isTreated, subject, name) = TechnicalReplicates.PoolOf(sample.Libraries()[0]);
        var own = subject is null ? $"{name} of stage {stage}" : $"subject {subject}";
        return sample.Earlier?.Source ?? $"{(isTreated ? "treated" : "control")} {own}";
    }

    /// <summary>The memory with the new samples of a stage.</summary>
    public static SampleMemory Add(SampleMemory memory, SampleMatrix matrix, int stage) =>
        memory with
        {
            Used =
            [
                .. memory.Used,
                .. matrix
                    .Samples.Zip(MarksOf(matrix, memory))
                    .Where(sample => sample.First.Earlier is null)
                    .Select(sample => new UsedSample(sample.First.Name, stage, sample.Second)
                    {
                        Source = SourceOf(sample.First, stage),
                    }),
            ],
        };

    /// <summary>For each sample, its sum over the rows of each marked unit, or zero.</summary>
    private static double[][] MarksOf(SampleMatrix matrix, SampleMemory memory)
    {
        int[] marked =
        [
            .. memory
                .Units.Keys.OrderBy(UnitHash.Lottery)
                .Take(MarkedUnits)
                .Select(key => Array.BinarySearch(matrix.Units.Keys, key)),
        ];
        return Array.ConvertAll(matrix.Samples, sample =>
            Array.ConvertAll(marked, unit =>
                unit < 0 ? 0 : matrix.RowsOf(unit).Select(row => sample.Values[row]).Where(double.IsFinite).Sum()
            )
        );
    }
}
