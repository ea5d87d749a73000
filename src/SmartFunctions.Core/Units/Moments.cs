namespace SmartFunctions.Core.Units;

/// <summary>The number of some values, and their sums of w, w·x and w·x² for precisions w.</summary>
internal readonly record struct Moments(int Count, double Weight, double Sum, double SumOfSquares)
{
    public double Mean => Sum / Weight;

    /// <summary>The weighted squares about the mean.</summary>
    public double Scatter => Math.Max(0, SumOfSquares - (Sum * Mean));

    public static Moments Of(ReadOnlySpan<Observation> values)
    {
        var sums = default(Moments);
        foreach (var value in values)
        {
            sums = sums.Plus(value);
        }

        return sums;
    }

    public Moments Plus(Observation value) => Add(value, 1);

    public Moments Less(Observation value) => Add(value, -1);

    private Moments Add(Observation value, int times) =>
        new(
            Count + times,
            Weight + (times * value.Precision),
            Sum + (times * value.Precision * value.Value),
            SumOfSquares + (times * value.Precision * value.Value * value.Value)
        );
}
