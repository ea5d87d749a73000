using System.Text.Json.Serialization;

namespace SmartFunctions.Core.Units;

/// <summary>A value, and how often it has come.</summary>
internal readonly record struct Tie(
    [property: JsonPropertyName("value")] double Value,
    [property: JsonPropertyName("count")] long Count
);

/// <summary>
/// The few lowest and highest distinct values so far, each from the outside in. A pile among them is a floor or a
/// ceiling. Taking one for that by mistake is harmless: its values then only count as "at least so far out". Parts
/// add up exactly.
/// </summary>
internal sealed record Ends(
    [property: JsonPropertyName("lowest")] Tie[] Lowest,
    [property: JsonPropertyName("highest")] Tie[] Highest
)
{
    /// <summary>So many are kept at each end, which lets a pile show behind a few slips.</summary>
    private const int Kept = 8;

    private const int FewestInPile = 3;

    /// <summary>A pile holds at least so many values for each that lies beyond it.</summary>
    private const int PilePerStray = 50;

    public static Ends None { get; } = new([], []);

    /// <summary>The value at which readings stop falling, or NaN.</summary>
    public double Floor() => Pile(Lowest);

    /// <summary>The value at which readings stop rising, or NaN.</summary>
    public double Ceiling() => Pile(Highest);

    public bool HasPileAt(double value) =>
        Lowest.Concat(Highest).Any(tie => tie.Value == value && tie.Count >= FewestInPile);

    /// <summary>Whether all values are the same.</summary>
    public bool AreConstant() => Lowest.Length == 1;

    public static Ends Of(ReadOnlySpan<double> values)
    {
        List<Tie> lowest = [];
        List<Tie> highest = [];
        var low = double.PositiveInfinity;
        var high = double.NegativeInfinity;
        foreach (var value in values)
        {
            low = value <= low ? Enter(lowest, value, side: -1) : low;
            high = value >= high ? Enter(highest, value, side: 1) : high;
        }

        return new([.. lowest], [.. highest]);
    }

    public Ends Plus(Ends other) => new(Merge(Lowest, other.Lowest, side: -1), Merge(Highest, other.Highest, side: 1));

    /// <summary>The units, with each value that lies in a pile marked as censored.</summary>
    /// <param name="units">The units. Their codes may be changed in place.</param>
    /// <param name="withEarlier">Whether to mark earlier stages' values too, whose pile may show only now.</param>
    public MeasuredUnits Mark(MeasuredUnits units, bool withEarlier)
    {
        var floor = Floor();
        var ceiling = Ceiling();
        var histories = units.Histories;
        var codes = histories.Stages;
        for (var unit = 0; unit < histories.Count && !(double.IsNaN(floor) && double.IsNaN(ceiling)); unit++)
        {
            var first = withEarlier ? histories.Starts[unit] : units.FirstFresh(unit);
            for (var row = first; row < histories.Starts[unit + 1]; row++)
            {
                if (histories.Values[row] == floor || histories.Values[row] == ceiling)
                {
                    codes = codes.Length > 0 ? codes : new ushort[histories.Values.Length];
                    var censoring = histories.Values[row] == floor ? Censoring.AtMost : Censoring.AtLeast;
                    codes[row] = StageCode.Of(StageCode.Stage(codes[row]), censoring, StageCode.OpensBatch(codes[row]));
                }
            }
        }

        return units with
        {
            Histories = histories with { Stages = codes },
        };
    }

    /// <summary>Counts a value, and returns the innermost that can still be entered.</summary>
    private static double Enter(List<Tie> ties, double value, int side)
    {
        var at = 0;
        while (at < ties.Count && side * ties[at].Value > side * value)
        {
            at++;
        }

        if (at < ties.Count && ties[at].Value == value)
        {
            ties[at] = ties[at] with { Count = ties[at].Count + 1 };
        }
        else
        {
            // Adding zero turns a negative zero into the usual one.
            ties.Insert(at, new(value + 0.0, 1));
            ties.RemoveRange(Math.Min(Kept, ties.Count), Math.Max(0, ties.Count - Kept));
        }

        return ties.Count == Kept ? ties[^1].Value : side * double.NegativeInfinity;
    }

    private static Tie[] Merge(Tie[] one, Tie[] other, int side) =>
        [
            .. one.Concat(other)
                .GroupBy(tie => tie.Value, (value, ties) => new Tie(value, ties.Sum(tie => tie.Count)))
                .OrderByDescending(tie => side * tie.Value)
                .Take(Kept),
        ];

    /// <summary>The outermost pile. The innermost value of all is none, since it has nothing to pile against.</summary>
    private static double Pile(Tie[] ties)
    {
        var beyond = 0L;
        foreach (var tie in ties.SkipLast(1))
        {
            if (tie.Count >= Math.Max(FewestInPile, PilePerStray * beyond))
            {
                return tie.Value;
            }

            beyond += tie.Count;
        }

        return double.NaN;
    }
}
