using SmartFunctions.Core.Units;

namespace SmartFunctions.Inputs.Samples.Design;

/// <summary>
/// The variance of each value of a stage: the trend at its level, times a factor for its sample. The factors come from
/// the design's residuals, as limma's quality weights do (Ritchie et al. 2006, BMC Bioinformatics 7, 261).
/// </summary>
internal sealed class SampleNoise
{
    /// <summary>So many rows give a sample's variance to a twentieth of itself.</summary>
    private const int MostRows = 1000;

    /// <summary>Under this many, the factors would follow chance.</summary>
    private const int FewestRows = 50;

    private const int Rounds = 4;

    private readonly Normalised samples;

    private readonly double drift;

    /// <summary>How much noisier a sample is without a partner, whose subject's level then stays in it.</summary>
    private readonly double unpairedFactor = 1;

    /// <summary>Estimates the factors.</summary>
    /// <param name="samples">The stage.</param>
    /// <param name="design">Its design.</param>
    /// <param name="known">The noise at each level, if an earlier stage has shown it.</param>
    /// <param name="drift">How far this stage's levels lie above those that the trend knows.</param>
    public SampleNoise(Normalised samples, StudyDesign design, VarianceTrend? known, double drift)
    {
        this.samples = samples;

        Trend = known ?? VarianceTrend.Fit(samples, design);
        this.drift = drift;
        Relative = Array.ConvertAll(samples.Offsets, _ => 1.0);
        var rows = samples.DrawRows(MostRows);
        if (rows.Length < FewestRows)
        {
            return;
        }

        // Residuals within a pair cannot say which of the two is the noisy one, and keep the ratio that they start
        // with.
        var between = Balance(design.WithoutPairs, rows);
        var within = design.HasPairs ? Balance(design, rows) : between;
        unpairedFactor = between > within ? between / within : 1;

        // A noisy sample has had its part in the trend, which is to be that of the median one.
        Trend = known is null && within > 0 ? Trend.Times(within) : Trend;
    }

    public VarianceTrend Trend { get; }

    /// <summary>Whether partners share at least a quarter of their variance.</summary>
    public bool ArePairsReal => 3 * unpairedFactor >= 4;

    /// <summary>Each sample's variance, over that of the median sample.</summary>
    public double[] Relative { get; }

    /// <summary>
    /// Samples that are unusually alike may share an error, so none gets more weight than the median.
    /// </summary>
    public double WeightOf(int sample) => Math.Min(1, 1 / Relative[sample]);

    /// <summary>The variance of a typical sample's value in a row.</summary>
    public double OfRow(int row) => Trend.At(samples.LevelOf(row) - drift);

    /// <summary>A deeper library has more reads of the same gene, and so less noise.</summary>
    public double Of(int sample, int row, bool isPaired) =>
        OfTrend(sample, row) / WeightOf(sample) * (isPaired ? 1 : unpairedFactor);

    private double OfTrend(int sample, int row) => Trend.At(samples.OwnLevel(sample, row) - drift);

    /// <summary>Moves the factors until all samples' residuals are alike. Returns their common mean square.</summary>
    private double Balance(StudyDesign model, int[] rows)
    {
        var common = double.NaN;
        for (var round = 0; round < Rounds; round++)
        {
            var residuals = Array.ConvertAll(rows, row =>
                model.Residuals(samples, row, at => OfTrend(at, row) * Relative[at])
            );
            var squares = Array.ConvertAll(Arrays.Counting(Relative.Length), sample =>
                residuals.Select(row => row[sample]).Where(double.IsFinite).ToArray() is { Length: >= FewestRows } own
                    ? Robust.MeanSquare(own)
                    : 0
            );
            var known = Array.FindAll(Arrays.Counting(squares.Length), sample => squares[sample] > 0);
            if (known is [])
            {
                break;
            }

            common = Robust.Median(known.Select(sample => Relative[sample] * squares[sample]));
            Array.ForEach(known, sample => Relative[sample] *= squares[sample] / common);
        }

        return common;
    }
}
