using SmartFunctions.Core.Units;

namespace SmartFunctions.Inputs.Samples;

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

    private readonly SampleMatrix matrix;
    private readonly SampleValues kind;
    private readonly double[] weights;

    /// <summary>Puts the samples of each group on one scale.</summary>
    public Normalised(SampleMatrix matrix, SampleValues kind)
    {
        this.matrix = matrix;
        this.kind = kind;
        Offsets = new double[matrix.Samples.Length];
        int[] all = [.. Enumerable.Range(0, Offsets.Length)];
        Control = Array.FindAll(all, sample => !matrix.Samples[sample].IsTreated);
        Treated = [.. all.Except(Control)];
        weights =
        [
            .. Enumerable
                .Range(0, matrix.Rows)
                .Select(row =>
                    kind == SampleValues.Counts && Mean(all, sample => matrix.Samples[sample].Values[row]) is var count
                        ? count / (count + HalfWeightCount)
                        : 1
                ),
        ];
        Polish(Control);
        Polish(Treated);
    }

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
    public double ValueOf(int sample, int row) =>
        kind == SampleValues.Counts ? Math.Log2(Count(sample, row) + PriorCount) : Raw(sample, row) - Offsets[sample];

    /// <summary>A row's mean value.</summary>
    public double LevelOf(int row) => Mean([.. Control, .. Treated], sample => ValueOf(sample, row));

    /// <summary>Treated less control, as the median over a unit's rows. NaN when a group has not seen it.</summary>
    public double DifferenceOf(int unit) =>
        matrix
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
                (DifferenceOf(reference.Unit) - reference.Known, matrix.RowsOf(reference.Unit).Sum(row => weights[row]))
            )
        );
        Array.ForEach(Treated, sample => Offsets[sample] += gap);
        Centre([.. Control, .. Treated]);
    }

    private double Count(int sample, int row) => matrix.Samples[sample].Values[row] / double.Exp2(Offsets[sample]);

    private double Raw(int sample, int row) =>
        matrix.Samples[sample].Values[row] switch
        {
            var value when kind == SampleValues.Plain => value,
            > 0 and var value => Math.Log2(value),
            _ => double.NaN,
        };

    private double GroupLevel(int[] group, int row) =>
        kind == SampleValues.Counts
            ? Math.Log2(Mean(group, sample => Count(sample, row)))
            : Mean(group, sample => ValueOf(sample, row));

    /// <summary>Tukey's median polish, which needs no row to be complete.</summary>
    private void Polish(int[] group)
    {
        var logs = Array.ConvertAll(group, sample =>
            Array.ConvertAll(Arrays.Counting(matrix.Rows), row => Raw(sample, row))
        );
        var places = Arrays.Counting(group.Length);
        int[] shared =
        [
            .. Enumerable.Range(0, matrix.Rows).Where(row => logs.Count(column => !double.IsNaN(column[row])) > 1),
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
