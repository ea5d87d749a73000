namespace SmartFunctions.Core.Auditing;

/// <summary>What a size makes of a unit. A signal's size counts toward its declared side.</summary>
internal enum SizeClass
{
    /// <summary>A signal on the lower side.</summary>
    Opposite,

    /// <summary>Anything else under a third of the smallest signal.</summary>
    Small,

    /// <summary>From there up to the smallest signal. It may be declared either way.</summary>
    Between,

    /// <summary>A signal on the upper side.</summary>
    Large,
}

/// <summary>
/// The laws of sizes that a stratum may have: mixtures of the point zero and fixed Gaussians, as in ashr (Stephens
/// 2017). Counting the units that pass a test would not do, since sizes between the two limits blur both counts. Sizes
/// are in multiples of the smallest signal.
/// </summary>
internal sealed class SizeMixture
{
    public const int Classes = 4;

    /// <summary>Both limits, a third and one, lie midway between points of the grid.</summary>
    public const double Step = 1.0 / 15;

    /// <summary>Larger sizes count as this one.</summary>
    public const double Largest = 3.5;

    public const double NullBelow = 1.0 / 3;

    private const int PointsPerSide = 60;

    /// <summary>A few values cannot resolve a component that is narrower than this.</summary>
    private const double Width = 0.2;

    private static readonly (double Mean, double Sd)[] Clear =
    [
        .. ((double[])[1.5, 2, 2.7, Largest]).Select(mean => (mean, mean / 6)),
    ];

    private readonly double[][] components;

    private SizeMixture((double Mean, double Sd)[] gaussians)
    {
        components = [Array.ConvertAll(Sizes, size => size == 0 ? 1.0 : 0), .. gaussians.Select(OnGrid)];
        Shares = Split(Array.ConvertAll(Sizes, _ => 1.0));
    }

    /// <summary>The grid.</summary>
    public static double[] Sizes { get; } =
    [0, .. Enumerable.Range(-PointsPerSide, 2 * PointsPerSide).Select(point => (point + 0.5) * Step)];

    /// <summary>For declared signals, whose sizes matter around the lower limit.</summary>
    public static SizeMixture OfSignals { get; } =
        new([(-4.0 / 3, 0.53), (0, Width), (0.4, Width), (0.67, Width), (0.93, Width), (1.2, Width), .. Clear]);

    /// <summary>For other units, which are mostly small and may lie on either side.</summary>
    public static SizeMixture OfOthers { get; } =
        new([
            (0, 0.13),
            (0, 0.23),
            (0, 0.37),
            (0.53, 0.23),
            (-0.53, 0.23),
            .. Clear,
            .. Clear.Select(part => (-part.Mean, part.Sd)),
        ]);

    /// <summary>For each component, the share of each <see cref="SizeClass"/> in it.</summary>
    public double[][] Shares { get; }

    /// <summary>For each component and class, the likelihood that a unit is in both.</summary>
    public double[][] Split(double[] likelihood) => Array.ConvertAll(components, component =>
        {
            var byClass = new double[Classes];
            for (var at = 0; at < Sizes.Length; at++)
            {
                byClass[(int)ClassOf(Sizes[at])] += component[at] * likelihood[at];
            }

            return byClass;
        });

    private static SizeClass ClassOf(double size) =>
        size switch
        {
            <= -1 => SizeClass.Opposite,
            < NullBelow => SizeClass.Small,
            < 1 => SizeClass.Between,
            _ => SizeClass.Large,
        };

    private static double[] OnGrid((double Mean, double Sd) gaussian)
    {
        var heights = Array.ConvertAll(Sizes, size =>
            size == 0 ? 0 : Math.Exp(-Math.Pow((size - gaussian.Mean) / gaussian.Sd, 2) / 2)
        );
        var total = heights.Sum();
        return Array.ConvertAll(heights, height => height / total);
    }
}
