using System.Text.Json.Serialization;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Units;
using SmartFunctions.Inputs.Samples.Reading;

namespace SmartFunctions.Inputs.Samples.Design;

/// <summary>
/// The rows of a unit as separate tries at it, such as a gene's guides. Each gives one value, as in BAGEL (Hart and
/// Moffat 2016, BMC Bioinformatics 17, 164), so one guide's off-target effect is an outlier among the others.
/// </summary>
/// <param name="OwnVariance">That of a guide's own deviation from its gene, which is the same in every sample.</param>
/// <param name="Correlation">That of two guides' errors in one sample.</param>
internal sealed record Guides(
    [property: JsonPropertyName("ownVariance")] double OwnVariance,
    [property: JsonPropertyName("correlation")] double Correlation
)
{
    /// <summary>From here on, what four rows share is over half of the variance of their mean.</summary>
    private const double MostCorrelation = 0.2;

    private const int MostUnits = 2000;

    /// <summary>
    /// Null unless units have several rows, and their heading or their residuals show those to be such.
    /// </summary>
    public static Guides? Find(SampleMatrix matrix, Contrasts contrasts)
    {
        int[] several = [.. Enumerable.Range(0, matrix.Units.Count).Where(unit => matrix.RowsOf(unit).Count() > 1)];
        if (2 * several.Length <= matrix.Units.Count)
        {
            return null;
        }

        (Contrast First, Contrast Second)[] twos =
        [
            .. several
                .OrderBy(unit => UnitHash.Lottery(matrix.Units.Keys[unit]))
                .Take(MostUnits)
                .Select(contrasts.OfRows)
                .SelectMany(rows => rows.Zip(rows.Skip(1))),
        ];
        var correlation = CorrelationOf([
            .. twos.SelectMany(two => two.First.BySample.Zip(two.Second.BySample))
                .Where(two => double.IsFinite(two.First + two.Second)),
        ]);
        if (twos is [] || !(correlation < MostCorrelation || ToolLayouts.NamesGuides(matrix.FeatureColumn)))
        {
            return null;
        }

        correlation = double.IsNaN(correlation) ? 0 : Math.Max(0, correlation);
        var apart = Robust.MeanSquare(Array.ConvertAll(twos, two => two.First.Effect.Value - two.Second.Effect.Value));
        var ofSamples = twos.Average(two => two.First.Effect.Variance + two.Second.Effect.Variance) * (1 - correlation);
        return new(Math.Max(0, apart - ofSamples) / 2, correlation);
    }

    /// <summary>A guide's contrast as a value of its gene.</summary>
    public Contrast OfGene(Contrast guide) =>
        guide with
        {
            Effect = guide.Effect with { Variance = guide.Effect.Variance + OwnVariance },
        };

    /// <summary>A gene's values, with what its guides share in each sample taken as a shared error.</summary>
    public NoisyValue[] Values(Contrast[] guides)
    {
        var shared = Correlation * Math.Max(0, guides.Min(guide => guide.Effect.Variance) - OwnVariance);
        return SharedError.Separate(
            Array.ConvertAll(guides, guide => guide.Effect with { Variance = guide.Effect.Variance - shared }),
            shared
        );
    }

    /// <summary>The variance of a gene's mean, given that of each guide's samples.</summary>
    public double VarianceOfMean(double[] variances) =>
        NoisyValue
            .MeanOf(Array.ConvertAll(variances, each => new NoisyValue(0, (each * (1 - Correlation)) + OwnVariance)))
            .Variance + (Correlation * variances.DefaultIfEmpty(double.NaN).Min());

    /// <summary>By the robust identity of Gnanadesikan and Kettenring (1972, Biometrics 28, 81). NaN of none.</summary>
    private static double CorrelationOf((double First, double Second)[] pairs)
    {
        if (pairs is [])
        {
            return double.NaN;
        }

        var sums = Robust.MeanSquare(Array.ConvertAll(pairs, pair => pair.First + pair.Second));
        var gaps = Robust.MeanSquare(Array.ConvertAll(pairs, pair => pair.First - pair.Second));
        return Math.Min((sums - gaps) / (sums + gaps), EarlierStages.MostShared);
    }
}
