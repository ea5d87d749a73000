using System.Text.Json.Serialization;

namespace SmartFunctions.Inputs.Samples;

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

    /// <summary>This many differences give a variance to a seventh of itself.</summary>
    private const int FewestInBin = 100;

    /// <summary>The trend of differences within the groups, or between them where each has one sample.</summary>
    public static VarianceTrend Fit(Normalised samples, IEnumerable<int> rows, SampleValues kind)
    {
        (int, int)[] within =
        [
            .. samples.Control.Zip(samples.Control.Skip(1)),
            .. samples.Treated.Zip(samples.Treated.Skip(1)),
        ];
        (int First, int Second)[] pairs = within.Length > 0 ? within : [(samples.Control[0], samples.Treated[0])];
        (double Level, double Error)[] points =
        [
            .. from row in rows
            let level = samples.LevelOf(row)
            from pair in pairs
            let error = (samples.ValueOf(pair.First, row) - samples.ValueOf(pair.Second, row)) / Math.Sqrt(2)
            where double.IsFinite(error)
            select (level, error),
        ];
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
            .Where(knot => knot.Variance > 0)
            .DefaultIfEmpty((Level: 0, Variance: 1))
            .ToArray();

        // Counts near zero scatter less only because they cannot go lower, and they say least.
        var noisiest = kind == SampleValues.Counts ? knots.Index().MaxBy(knot => knot.Item.Variance).Index : 0;
        return new(
            [.. knots[noisiest..].Select(knot => knot.Level)],
            [.. knots[noisiest..].Select(knot => Math.Log(knot.Variance))]
        );
    }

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
