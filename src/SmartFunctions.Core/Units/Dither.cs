namespace SmartFunctions.Core.Units;

/// <summary>
/// Spreads each whole number evenly over the interval that rounds to it, as jittering does for counts.
/// Ratings may be equal more than half of the time, and a continuous law would take that for having no noise. The draw
/// is fixed by the unit and the value's place, and leaves every mean as it was.
/// </summary>
internal static class Dither
{
    /// <summary>What it adds to the variance of a value.</summary>
    public const double Variance = 1 / 12.0;

    /// <summary>Whether values that are mostly at their centre are whole, and scatter to both sides of it.</summary>
    public static bool Suits(ScaleRow[] sample, double centre) =>
        sample.All(row => double.IsInteger(row.Value) && row.Error == 1)
        && sample.Any(row => row.Value == centre - 1)
        && sample.Any(row => row.Value == centre + 1);

    /// <summary>Changes this stage's values in place.</summary>
    public static void Apply(MeasuredUnits units)
    {
        var histories = units.Histories;
        for (var unit = 0; unit < histories.Count; unit++)
        {
            var seed = unchecked((long)UnitHash.Of(~histories.Keys[unit]));
            for (var at = units.FirstFresh(unit); at < histories.Starts[unit + 1]; at++)
            {
                histories.Values[at] += UnitHash.Lottery(unchecked(seed + at - histories.Starts[unit])) - 0.5;
            }
        }
    }
}
