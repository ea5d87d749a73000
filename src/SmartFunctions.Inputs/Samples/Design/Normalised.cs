using SmartFunctions.Core.Units;

namespace SmartFunctions.Inputs.Samples.Design;

/// <summary>
/// A stage's samples on one scale, by the median of ratios (Anders and Huber 2010, Genome Biology 11, R106). As in
/// edgeR's TMM, a low count has little say. Within a group every row serves. Between the groups, only rows whose
/// difference is known do.
/// </summary>
internal sealed class Normalised
{
    /// <summary>Added to a normalised count, so that zero has a log.</summary>
    private const double PriorCount = 0.5;

    /// <summary>Around this count, sampling adds as much variance as samples typically differ by.</summary>
    private const double HalfWeightCount = 10;

    private const int PolishRounds = 3;

    private readonly double[] weights;
    private readonly int[] byLot;

    /// <summary>The compared values, by sample and row, and each row's mean of them.</summary>
    private (double[][] Values, double[] Levels) compared = ([], []);

    /// <summary>Puts the samples of each group on one scale.</summary>
    public Normalised(SampleMatrix matrix, SampleValues kind)
    {
        Matrix = matrix;
        Kind = kind;
        Offsets = new double[Matrix.Samples.Length];
        int[] all = [.. Enumerable.Range(0, Offsets.Length)];
        Control = Array.FindAll(all, sample => !Matrix.Samples[sample].IsTreated);
        Treated = [.. all.Except(Control)];
        weights =
        [
            .. Enumerable
                .Range(0, Matrix.Rows)
                .Select(row =>
                    Kind == SampleValues.Counts && Mean(all, sample => Matrix.Samples[sample].Values[row]) is var count
                        ? count / (count + HalfWeightCount)
                        : 1
                ),
        ];
        byLot = [.. Enumerable.Range(0, Matrix.Rows).OrderBy(row => UnitHash.Lottery(Matrix.Features.Keys[row] + row))];
        Polish(Control);
        Polish(Treated);
        Compare();
    }

    public SampleMatrix Matrix { get; }

    public SampleValues Kind { get; }

    public int[] Control { get; }

    public int[] Treated { get; }

    /// <summary>What is taken from each sample: the log2 of its size factor. They average zero.</summary>
    public double[] Offsets { get; }

    /// <summary>The mean of some numbers without their NaNs, or NaN.</summary>
    public static double Mean(IEnumerable<int> among, Func<int, double> of)
    {
        var sum = (Total: 0.0, Count: 0);
        foreach (var value in among.Select(of).Where(value => !double.IsNaN(value)))
        {
            sum = (sum.Total + value, sum.Count + 1);
        }

        return sum.Total / sum.Count;
    }

    /// <summary>A sample's value as it is compared: a log2 for counts and intensities. NaN when it has none.</summary>
    public double ValueOf(int sample, int row) => compared.Values[sample][row];

    /// <summary>A row's mean value.</summary>
    public double LevelOf(int row) => compared.Levels[row];

    public double LevelOfUnit(int unit) => Mean(Matrix.RowsOf(unit), LevelOf);

    /// <summary>A row's level, at the depth of one library.</summary>
    public double OwnLevel(int sample, int row) => LevelOf(row) + (Kind == SampleValues.Counts ? Offsets[sample] : 0);

    /// <summary>What the sampling of reads alone adds to the variance of a value, by the delta method.</summary>
    public double SamplingVariance(int sample, int row) =>
        Kind == SampleValues.Counts ? double.Exp2(-OwnLevel(sample, row)) / Math.Pow(Math.Log(2), 2) : 0;

    /// <summary>The samples that have a value in a row.</summary>
    public int[] Present(int row) =>
        [.. Enumerable.Range(0, Offsets.Length).Where(sample => !double.IsNaN(ValueOf(sample, row)))];

    /// <summary>
    /// A single read may have strayed from another library, so it does not show that a gene is there.
    /// </summary>
    public bool HasReads(int row) =>
        Kind != SampleValues.Counts || Matrix.Samples.Any(sample => sample.Values[row] > 1);

    /// <summary>Whether all of one group's counts in a row are zero.</summary>
    public bool LacksGroup(int row) =>
        Kind == SampleValues.Counts
        && Array.Exists([Control, Treated], group => !group.Any(sample => Matrix.Samples[sample].Values[row] > 0));

    /// <summary>Up to so many of the rows that were seen, drawn by lot.</summary>
    public int[] DrawRows(int most) =>
        [.. byLot.Where(row => double.IsFinite(LevelOf(row)) && HasReads(row)).Take(most)];

    /// <summary>Treated less control, as the median over a unit's rows. NaN when a group has not seen it.</summary>
    public double DifferenceOf(int unit) =>
        Matrix
            .RowsOf(unit)
            .Select(row => GroupLevel(Treated, row) - GroupLevel(Control, row))
            .Where(double.IsFinite)
            .ToArray()
            is { Length: > 0 } differences
            ? Robust.Median(differences)
            : double.NaN;

    /// <summary>Moves the groups, so that these units differ by their known differences in the median.</summary>
    public void Align(IEnumerable<(int Unit, double Known)> references)
    {
        var gap = Robust.WeightedMedian(
            references.Select(reference =>
                (DifferenceOf(reference.Unit) - reference.Known, Matrix.RowsOf(reference.Unit).Sum(row => weights[row]))
            )
        );
        Array.ForEach(Treated, sample => Offsets[sample] += gap);
        Centre([.. Control, .. Treated]);
        Compare();
    }

    private void Compare()
    {
        var rows = Arrays.Counting(Matrix.Rows);
        var samples = Arrays.Counting(Offsets.Length);
        var values = Array.ConvertAll(samples, sample =>
            Array.ConvertAll(rows, row =>
                Kind == SampleValues.Counts
                    ? Math.Log2(Count(sample, row) + PriorCount)
                    : Raw(sample, row) - Offsets[sample]
            )
        );
        compared = (values, Array.ConvertAll(rows, row => Mean(samples, sample => values[sample][row])));
    }

    private double Count(int sample, int row) => Matrix.Samples[sample].Values[row] / double.Exp2(Offsets[sample]);

    private double Raw(int sample, int row) =>
        Matrix.Samples[sample].Values[row] switch
        {
            var value when Kind == SampleValues.Plain => value,
            > 0 and var value => Math.Log2(value),
            _ => double.NaN,
        };

    private double GroupLevel(int[] group, int row) =>
        Kind == SampleValues.Counts
            ? Math.Log2(Mean(group, sample => Count(sample, row)))
            : Mean(group, sample => ValueOf(sample, row));

    /// <summary>Tukey's median polish, which needs no row to be complete.</summary>
    private void Polish(int[] group)
    {
        var logs = Array.ConvertAll(group, sample =>
            Array.ConvertAll(Arrays.Counting(Matrix.Rows), row => Raw(sample, row))
        );
        var places = Arrays.Counting(group.Length);
        int[] shared =
        [
            .. Enumerable.Range(0, Matrix.Rows).Where(row => logs.Count(column => !double.IsNaN(column[row])) > 1),
        ];
        for (var round = 0; round < PolishRounds && group.Length > 1; round++)
        {
            var means = Array.ConvertAll(shared, row => Mean(places, at => logs[at][row] - Offsets[group[at]]));
            foreach (var (sample, column) in group.Zip(logs))
            {
                Offsets[sample] = Robust.WeightedMedian(
                    shared.Zip(means, (row, mean) => (column[row] - mean, weights[row]))
                );
            }

            Centre(group);
        }
    }

    private void Centre(int[] samples)
    {
        var mean = samples.Average(sample => Offsets[sample]);
        Array.ForEach(samples, sample => Offsets[sample] -= mean);
    }
}
