using System.Text.Json.Serialization;

namespace SmartFunctions.Inputs.Samples.Design;

/// <summary>
/// The variance of one sample's value as a function of its row's level, as in voom (Law, Chen, Shi and Smyth 2014,
/// Genome Biology 15, R29). Only its shape matters: the screen fits the noise's size, and each unit's own scale.
/// </summary>
/// <param name="Levels">Rising levels.</param>
/// <param name="LogVariances">The log of the variance at each. It is linear between them, and constant beyond.</param>
internal sealed record VarianceTrend(
    [property: JsonPropertyName("levels")] double[] Levels,
    [property: JsonPropertyName("logVariances")] double[] LogVariances
)
{
    private const int MostBins = 20;

    /// <summary>A variance under this is that of the arithmetic, in values that have no noise.</summary>
    private const double RoundingVariance = 1e-18;

    /// <summary>This many differences give a variance to a seventh of itself.</summary>
    private const int FewestInBin = 100;

    /// <summary>So many residuals fix each bin's variance to a few percent.</summary>
    private const int MostPoints = 100_000;

    /// <summary>
    /// The trend of a design's residuals or, where it leaves none, of the differences between the groups.
    /// </summary>
    public static VarianceTrend Fit(Normalised samples, StudyDesign design)
    {
        var rows = samples.DrawRows(MostPoints / samples.Offsets.Length);
        (double Level, double Error)[] Points(Func<int, double[]> errorsOf) =>
            [
                .. from row in rows
                from error in errorsOf(row)
                where double.IsFinite(error)
                select (samples.LevelOf(row), error),
            ];
        double[] Difference(int row) =>
            design.Fit(samples.Present(row), sample => samples.ValueOf(sample, row), (_, _) => 1).Effect
                is var (value, variance)
                ? [value / Math.Sqrt(variance)]
                : [];
        var points = Points(row => design.Residuals(samples, row, _ => 1)) is [_, ..] some ? some : Points(Difference);
        return Of(points, samples.Kind);
    }

    /// <summary>The trend of some errors, each with its row's level.</summary>
    public static VarianceTrend Of((double Level, double Error)[] points, SampleValues kind)
    {
        Array.Sort(points);
        var bins = Math.Clamp(points.Length / FewestInBin, 1, MostBins);

        // Rows of equal level stay in one bin, or low counts would be sorted by their errors.
        var edges = Enumerable
            .Range(0, bins)
            .Select(bin => points.ElementAtOrDefault(bin * points.Length / bins).Level)
            .ToArray();
        var knots = points
            .GroupBy(point => Array.FindLastIndex(edges, edge => edge <= point.Level))
            .Select(bin =>
                (
                    Level: bin.Average(point => point.Level),
                    Variance: Robust.MeanSquare([.. bin.Select(point => point.Error)])
                )
            )
            .Where(knot => knot.Variance > RoundingVariance)
            .DefaultIfEmpty((Level: 0, Variance: 1))
            .ToArray();

        // Counts near zero scatter less only because they cannot go lower, and they say least.
        var noisiest = kind == SampleValues.Counts ? knots.Index().MaxBy(knot => knot.Item.Variance).Index : 0;
        return new(
            [.. knots[noisiest..].Select(knot => knot.Level)],
            [.. knots[noisiest..].Select(knot => Math.Log(knot.Variance))]
        );
    }

    public VarianceTrend Times(double factor) =>
        this with
        {
            LogVariances = Array.ConvertAll(LogVariances, each => each + Math.Log(factor)),
        };

    public double At(double level)
    {
        var above = Array.FindIndex(Levels, knot => knot > level);
        if (above <= 0)
        {
            return Math.Exp(above == 0 ? LogVariances[0] : LogVariances[^1]);
        }

        var share = (level - Levels[above - 1]) / (Levels[above] - Levels[above - 1]);
        return Math.Exp(double.Lerp(LogVariances[above - 1], LogVariances[above], share));
    }
}
