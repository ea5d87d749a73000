using System.Globalization;
using MathNet.Numerics.Statistics;

namespace SmartFunctions.Formats.Tables;

/// <summary>
/// Tells whole numbers with a point between thousands, as in 845 and 1.229, from decimals with three places. A writer
/// of decimals gives places to all numbers, or drops zeros and then writes more with two places than with none.
/// </summary>
internal static class Thousands
{
    /// <summary>A few whole numbers among decimals may be limits. So many different ones are not.</summary>
    private const int ManyWholes = 5;

    /// <summary>Nor is one that is so many times the usual decimal.</summary>
    private const double OutOfPlace = 5;

    /// <param name="doubtful">A column's cells that have a point and three digits after it.</param>
    /// <param name="others">The different numbers in its other cells.</param>
    public static bool MayBeMeant(string[] doubtful, IEnumerable<double> others)
    {
        var decimals = Array.ConvertAll(doubtful, text => double.Parse(text, CultureInfo.InvariantCulture));
        var sizes = Array.ConvertAll(decimals, Math.Abs);

        // Zero is the same under both readings, and a lone negative number is a code.
        var hasNegatives = decimals.Min() < 0;
        double[] bare = [.. others.Where(number => number > 0 || (number < 0 && hasNegatives)).Select(Math.Abs)];

        // A number as large as the least doubtful one would have had a point too.
        return bare.Length > 0
            && Array.TrueForAll(bare, double.IsInteger)
            && bare.Max() < 1000 * sizes.Min()
            && (bare.Length >= ManyWholes || bare.Max() > OutOfPlace * sizes.Median());
    }
}
