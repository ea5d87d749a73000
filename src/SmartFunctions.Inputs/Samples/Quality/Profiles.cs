using System.Numerics.Tensors;
using MathNet.Numerics.Statistics;
using SmartFunctions.Core.Units;
using SmartFunctions.Inputs.Samples.Design;

namespace SmartFunctions.Inputs.Samples.Quality;

/// <summary>A stage's samples on some well-measured rows, which are what the checks compare.</summary>
internal sealed class Profiles
{
    private const int MostRows = 2000;

    /// <summary>Under this many, chance alone makes samples look odd.</summary>
    public const int FewestRows = 100;

    /// <summary>
    /// Lower counts differ mostly by the sampling of reads. edgeR's <c>filterByExpr</c> has this limit too.
    /// </summary>
    private const double LeastCount = 10;

    /// <summary>
    /// Samples that correlate this well share their rows' levels, as abundances do and ratios do not.
    /// </summary>
    private const double LeastCorrelation = 0.5;

    private readonly Dictionary<StudyDesign, LinearFit[]> fits = [];

    public Profiles(Normalised normalised)
    {
        Normalised = normalised;
        var all = Arrays.Counting(Samples.Length);
        var drawn = normalised.DrawRows(most: 3 * MostRows);
        bool IsHigh(int row) =>
            normalised.Kind != SampleValues.Counts || normalised.LevelOf(row) >= Math.Log2(LeastCount);
        var byValues = drawn
            .Where(IsHigh)
            .ToLookup(row => all.Count(sample => !double.IsNaN(normalised.ValueOf(sample, row))));

        // Where few rows are complete, those that half the samples have serve too, with their means in the gaps.
        var fewest = byValues[all.Length].Count() >= FewestRows ? all.Length : Math.Max(2, (all.Length + 1) / 2);
        Rows =
        [
            .. byValues
                .Where(rows => rows.Key >= fewest)
                .OrderByDescending(rows => rows.Key)
                .SelectMany(rows => rows)
                .Take(MostRows),
        ];
        Values = Array.ConvertAll(all, sample =>
            Array.ConvertAll(Rows, row =>
                normalised.ValueOf(sample, row) is var value && double.IsNaN(value) ? normalised.LevelOf(row) : value
            )
        );
        Distances = AreEnough ? DistancesOf(Values) : [];
        var medians = Array.ConvertAll(Arrays.Counting(Rows.Length), row =>
            Robust.Median(Values.Select(own => own[row]))
        );
        Correlations = Array.ConvertAll(Values, own => AreEnough ? Correlation.Pearson(own, medians) : double.NaN);
    }

    public Normalised Normalised { get; }

    public Sample[] Samples => Normalised.Matrix.Samples;

    /// <summary>Those rows of the matrix.</summary>
    public int[] Rows { get; }

    /// <summary>Each sample's values in them.</summary>
    public double[][] Values { get; }

    /// <summary>The mean squared difference of each two samples.</summary>
    public double[][] Distances { get; }

    /// <summary>Each sample's correlation with the rows' medians.</summary>
    public double[] Correlations { get; }

    public bool AreEnough => Rows.Length >= FewestRows;

    /// <summary>
    /// Whether rows differ by far more than samples do, so that a sample can be known by its rows' levels.
    /// </summary>
    public bool HaveLevels =>
        Values
            .Zip(Values.Skip(1).Append(Values[0]), (one, next) => Correlation.Pearson(one, next))
            .Count(link => link > LeastCorrelation) * 3
        >= Values.Length;

    public static (int First, int Second)[] TwosOf(int[] samples) =>
        [.. from one in samples from other in samples where one < other select (one, other)];

    public static double[][] DistancesOf(double[][] values) =>
        Array.ConvertAll(values, one =>
            Array.ConvertAll(values, other => Math.Pow(TensorPrimitives.Distance<double>(one, other), 2) / one.Length)
        );

    /// <summary>The unweighted fit of each row.</summary>
    public LinearFit[] FitsOf(StudyDesign design)
    {
        if (!fits.TryGetValue(design, out var own))
        {
            var all = Arrays.Counting(Samples.Length);
            fits[design] = own = Cores.Map<LinearFit>(Rows.Length, () =>
                at => design.Fit(all, sample => Values[sample][at], (_, _) => 1)
            );
        }

        return own;
    }

    /// <summary>The samples at some positions.</summary>
    public Sample[] Of(IEnumerable<int> positions) => [.. positions.Select(at => Samples[at])];
}
