using SmartFunctions.Core.Models;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Inputs.Samples.Design;

/// <summary>What a stage shows of one row, or of one unit whose rows are taken together.</summary>
/// <param name="Key">What it is known by in later stages.</param>
/// <param name="Row">A row that has its level.</param>
/// <param name="Effect">Treated less control.</param>
/// <param name="Loadings">What an error of one standard deviation in each sample adds to that.</param>
/// <param name="Residuals">Independent residuals, each of variance 1, which no earlier stage has given.</param>
internal sealed record Contrast(long Key, int Row, NoisyValue Effect, double[] Loadings, double[] Residuals)
{
    /// <summary>Each sample's studentised residual, or NaN.</summary>
    public double[] BySample { get; init; } = [];

    /// <summary>
    /// Independent values, one more than there are residuals. Their mean is the effect and their scatter that of the
    /// residuals, so the screen learns from them what a moderated t-test would. Of pairs, they are the differences.
    /// </summary>
    public NoisyValue[] Values()
    {
        var root = Math.Sqrt(Residuals.Length + 1);
        var sum = Residuals.Sum() / root;
        double[] deviations = [-sum, .. Residuals.Select(residual => residual - (sum / (root + 1)))];
        return SharedError.Around(Effect, Array.ConvertAll(deviations, each => new NoisyValue(each, Variance: 1)));
    }
}

/// <summary>Fits the design to each row of a stage.</summary>
/// <param name="samples">The stage.</param>
/// <param name="design">Its design.</param>
/// <param name="noise">The variance of its values.</param>
/// <param name="isRepeated">Whether an earlier stage has had each sample's subject.</param>
internal sealed class Contrasts(Normalised samples, StudyDesign design, SampleNoise noise, bool[] isRepeated)
{
    /// <summary>Tukey's median polish changes little after so many sweeps.</summary>
    private const int Sweeps = 3;

    private SampleMatrix Matrix => samples.Matrix;

    /// <summary>A contrast for each of a unit's rows that has one.</summary>
    public Contrast[] OfRows(int unit) =>
        [
            .. Informative(unit)
                .Select(row =>
                    Fit(
                        Matrix.KeyOf(unit, row),
                        [row],
                        at => samples.ValueOf(at, row),
                        (at, isPaired) => noise.Of(at, row, isPaired)
                    )
                )
                .OfType<Contrast>(),
        ];

    /// <summary>
    /// One contrast for the unit, or null. The peptides of a protein move together from sample to sample, so each
    /// sample first gets one value from them, by median polish as in RMA (Irizarry et al. 2003, Biostatistics 4, 249).
    /// </summary>
    public Contrast? OfUnit(int unit)
    {
        var rows = Informative(unit);
        var values = Polished(rows);
        double Variance(int sample, bool isPaired) =>
            VarianceOfMedian([
                .. rows.Where(row => !double.IsNaN(samples.ValueOf(sample, row)))
                    .Select(row => noise.Of(sample, row, isPaired)),
            ]);
        return Fit(Matrix.Units.Keys[unit], rows, sample => values[sample], Variance);
    }

    /// <summary>The variance of one treated sample less one control, in each row of the unit that was seen.</summary>
    public double[] OfOnePair(int unit) =>
        [.. Informative(unit).Where(row => double.IsFinite(samples.LevelOf(row))).Select(row => 2 * noise.OfRow(row))];

    /// <summary>
    /// The median of three or more has π/2 times the variance of a mean, and that of two is their mean.
    /// </summary>
    public static double VarianceOfMedian(double[] variances) =>
        variances.Length > 2
            ? Math.PI / 2 * variances.Length / Math.Pow(variances.Sum(variance => 1 / Math.Sqrt(variance)), 2)
            : variances.Sum() / (variances.Length * variances.Length);

    /// <summary>A guide without reads says nothing of its gene, unless no other does either.</summary>
    private int[] Informative(int unit) =>
        [.. Matrix.RowsOf(unit).Where(samples.HasReads).DefaultIfEmpty(Matrix.Starts[unit])];

    private double[] Polished(int[] rows)
    {
        static double Median(IEnumerable<double> values) =>
            values.Where(double.IsFinite).ToArray() is [_, ..] some ? Robust.Median(some) : double.NaN;
        var all = Arrays.Counting(Matrix.Samples.Length);
        var values = Array.ConvertAll(all, sample => rows is [var only] ? samples.ValueOf(sample, only) : 0);
        for (var sweep = 0; sweep < Sweeps && rows.Length > 1; sweep++)
        {
            var levels = Array.ConvertAll(rows, row =>
                Normalised.Mean(all, sample => samples.ValueOf(sample, row) - values[sample])
            );
            values = Array.ConvertAll(all, sample =>
                Median(rows.Zip(levels, (row, level) => samples.ValueOf(sample, row) - level))
            );
        }

        return values;
    }

    private Contrast? Fit(long key, int[] rows, Func<int, double> valueOf, Func<int, bool, double> varianceOf)
    {
        var present = Array.FindAll(Arrays.Counting(isRepeated.Length), sample => !double.IsNaN(valueOf(sample)));
        var fit = design.Fit(present, valueOf, varianceOf);
        if (fit.Effect is not { } effect)
        {
            return null;
        }

        var loadings = new double[isRepeated.Length];
        var bySample = Array.ConvertAll(loadings, _ => double.NaN);
        foreach (var (at, sample) in present.Index())
        {
            loadings[sample] = fit.Loading(at);
            bySample[sample] = fit.Studentised(at);
        }

        var fresh = Array.FindAll(present, sample => !isRepeated[sample]);
        var residuals = (
            fresh.Length < present.Length ? design.Fit(fresh, valueOf, varianceOf) : fit
        ).IndependentResiduals();
        return new(key, rows[0], effect, loadings, rows.All(samples.LacksGroup) ? AtLeastUsual(residuals) : residuals)
        {
            BySample = bySample,
        };
    }

    /// <summary>
    /// Counts of zero are all alike, however noisy their gene is. So where a whole group has them, the residuals are
    /// raised to the trend's size. Any that are all zero take alternate signs.
    /// </summary>
    private static double[] AtLeastUsual(double[] residuals)
    {
        var size = Math.Sqrt(residuals.Select(each => each * each).DefaultIfEmpty(1).Average());
        return size >= 1 ? residuals
            : size > Tolerances.Nudge ? Array.ConvertAll(residuals, each => each / size)
            : [.. residuals.Select((_, at) => at % 2 == 0 ? 1.0 : -1)];
    }
}
