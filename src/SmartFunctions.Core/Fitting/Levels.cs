using MathNet.Numerics.Distributions;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Fitting;

/// <summary>
/// A covariate's values in a few levels: bins of its numbers, then its common categories, then one for all the rest.
/// </summary>
/// <param name="Edges">The lowest number of each bin but the first.</param>
/// <param name="Categories">The categories, in rising order.</param>
internal sealed record Levels(double[] Edges, long[] Categories)
{
    /// <summary>
    /// Edges lie at equal steps of the normal score, so that bins are finest at the ends, where a screen's hits are.
    /// </summary>
    private const int EdgesPerSide = 12;
    private const double EdgeStep = 0.225;

    /// <summary>A category of fewer units says nothing once its own unit is left out.</summary>
    private const int FewestUnits = 5;
    private const int MostCategories = 2000;

    public int Bins => Edges.Length + 1;

    public int Count => Bins + Categories.Length + 1;

    public static Levels Of(double[] cells)
    {
        var numbers = Array.FindAll(cells, double.IsFinite);
        Array.Sort(numbers);
        double[] distinct = [.. numbers.Distinct().Take((2 * EdgesPerSide) + 2)];
        var edges =
            distinct.Length <= (2 * EdgesPerSide) + 1
                ? distinct.Skip(1)
                : Enumerable
                    .Range(-EdgesPerSide, (2 * EdgesPerSide) + 1)
                    .Select(step => numbers[(int)(Normal.CDF(0, 1, step * EdgeStep) * numbers.Length)])
                    .Distinct();
        var categories = cells
            .Where(cell => !double.IsFinite(cell))
            .CountBy(Covariate.CategoryOf)
            .Where(category => category.Value >= FewestUnits)
            .OrderByDescending(category => category.Value)
            .ThenBy(category => category.Key)
            .Take(MostCategories)
            .Select(category => category.Key);
        return new([.. edges], [.. categories.Order()]);
    }

    public int LevelOf(double cell)
    {
        if (!double.IsFinite(cell))
        {
            return Categories.AsSpan().BinarySearch(Covariate.CategoryOf(cell)) is >= 0 and var category
                ? Bins + category
                : Count - 1;
        }

        // Counting without a branch is faster than searching so few.
        var bin = 0;
        foreach (var edge in Edges)
        {
            bin += cell >= edge ? 1 : 0;
        }

        return bin;
    }
}
