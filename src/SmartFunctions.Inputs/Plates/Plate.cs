using System.Globalization;
using SmartFunctions.Core.Units;
using SmartFunctions.Inputs.Plates.Patterns;

namespace SmartFunctions.Inputs.Plates;

/// <summary>
/// One well. Rows and columns count from zero.
/// </summary>
internal sealed record Well(int Row, int Column, WellRole Role, string Id, double Value)
{
    /// <summary>A well stands out from this many standard deviations on.</summary>
    public const double Outstanding = 3;

    /// <summary>Whether the reader was saturated, so that the value is only a bound.</summary>
    public Censoring Censoring { get; init; }

    public static bool StandsOut(double z) => Math.Abs(z) >= Outstanding;

    public static string NameOf(int row, int column, string digits = "00") =>
        FormattableString.Invariant(
            $"{(row < 26 ? "" : (char)('A' + (row / 26) - 1))}{(char)('A' + (row % 26))}{(column + 1).ToString(digits, CultureInfo.InvariantCulture)}"
        );
}

/// <summary>One plate as it was read, with the file that it came from.</summary>
internal sealed record Plate(InputFile File, string Name, Well[] Wells)
{
    /// <summary>Whether only a label that may come again, such as "Plate 1", says which samples it holds.</summary>
    public bool IsKnownByLabel { get; init; }

    /// <summary>Whether its samples have no ids but their places.</summary>
    public bool KnowsSamplesByPlace() =>
        Array.Exists(Wells, well =>
            well.Role == WellRole.Sample && well.Id.StartsWith($"{Name}:", StringComparison.Ordinal)
        );

    public PlateFormat Format() => PlateFormat.Of(Wells.Select(well => (well.Row, well.Column)));

    /// <summary>The wells of a role that have a value.</summary>
    public Well[] Measured(WellRole role) =>
        Array.FindAll(Wells, well => well.Role == role && !double.IsNaN(well.Value));

    /// <summary>
    /// Z′ = 1 − 3(σ₊ + σ₋)/|μ₊ − μ₋| (Zhang, Chung and Oldenburg 1999); null with under two controls of either kind.
    /// </summary>
    public static double? ZPrime(double[] positives, double[] negatives)
    {
        var high = MathNet.Numerics.Statistics.ArrayStatistics.MeanStandardDeviation(positives);
        var low = MathNet.Numerics.Statistics.ArrayStatistics.MeanStandardDeviation(negatives);
        var quality = 1 - (3 * (high.StandardDeviation + low.StandardDeviation) / Math.Abs(high.Mean - low.Mean));
        return double.IsFinite(quality) ? quality : null;
    }
}
