namespace SmartFunctions.Inputs.Samples;

/// <summary>
/// Turns a unit's samples into independent values of treated less control. There are as many as the smaller group has
/// samples, and the larger group is shared out among them. A unit of several rows takes their median, as MAGeCK does.
/// </summary>
/// <param name="matrix">The stage.</param>
/// <param name="samples">Its samples on one scale.</param>
/// <param name="trend">The noise at each level.</param>
/// <param name="kind">What the cells are.</param>
/// <param name="drift">How far this stage's levels lie above those that the trend knows.</param>
internal sealed class Contrasts(
    SampleMatrix matrix,
    Normalised samples,
    VarianceTrend trend,
    SampleValues kind,
    double drift
)
{
    /// <summary>The unit's values, each with its standard error.</summary>
    public IEnumerable<(double Value, double Error)> Of(int unit) =>
        Informative(unit)
            .SelectMany(row => OfRow(row).Index())
            .GroupBy(pair => pair.Index, pair => pair.Item)
            .Select(rows =>
                (Robust.Median(rows.Select(row => row.Value)), ErrorOfMedian([.. rows.Select(row => row.Variance)]))
            );

    /// <summary>
    /// The standard error of one treated sample less one control, or NaN for a unit that was not seen.
    /// </summary>
    public double ErrorOfOnePair(int unit) =>
        ErrorOfMedian([
            .. Informative(unit)
                .Select(samples.LevelOf)
                .Where(double.IsFinite)
                .Select(level => 2 * trend.At(level - drift)),
        ]);

    public bool HasReads(int row) =>
        kind != SampleValues.Counts || matrix.Samples.Any(sample => sample.Values[row] > 0);

    /// <summary>
    /// The median of three or more has π/2 times the variance of a mean, and that of two is their mean.
    /// </summary>
    private static double ErrorOfMedian(double[] variances) =>
        variances.Length > 2
            ? Math.Sqrt(Math.PI / 2 * variances.Length) / variances.Sum(variance => 1 / Math.Sqrt(variance))
            : Math.Sqrt(variances.Sum()) / variances.Length;

    /// <summary>A guide without a read says nothing of its gene, unless no other does either.</summary>
    private IEnumerable<int> Informative(int unit) =>
        matrix.RowsOf(unit).Where(HasReads).DefaultIfEmpty(matrix.Starts[unit]);

    private IEnumerable<(double Value, double Variance)> OfRow(int row)
    {
        var treated = Array.FindAll(samples.Treated, sample => !double.IsNaN(samples.ValueOf(sample, row)));
        var control = Array.FindAll(samples.Control, sample => !double.IsNaN(samples.ValueOf(sample, row)));
        var pairs = Math.Min(treated.Length, control.Length);
        var level = samples.LevelOf(row) - drift;
        for (var pair = 0; pair < pairs; pair++)
        {
            var (high, highVariance) = Mean([.. treated.Where((_, at) => at % pairs == pair)]);
            var (low, lowVariance) = Mean([.. control.Where((_, at) => at % pairs == pair)]);
            yield return (high - low, highVariance + lowVariance);
        }

        // A deeper library has more reads of the same gene, and so less noise.
        (double Value, double Variance) Mean(int[] some) =>
            (
                some.Average(sample => samples.ValueOf(sample, row)),
                some.Average(sample => trend.At(level + (kind == SampleValues.Counts ? samples.Offsets[sample] : 0)))
                    / some.Length
            );
    }
}
