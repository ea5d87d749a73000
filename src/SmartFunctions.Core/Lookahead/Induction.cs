namespace SmartFunctions.Core.Lookahead;

/// <summary>What an error costs, in measurements.</summary>
internal readonly record struct Prices(double FalseDiscovery, double Miss);

/// <summary>What is expected of some units from here to the end.</summary>
internal readonly record struct Prospect(double Measurements, double FalseDiscoveries, double Misses)
{
    public double Cost(Prices prices) =>
        Measurements + (prices.FalseDiscovery * FalseDiscoveries) + (prices.Miss * Misses);

    public Prospect Plus(double share, Prospect other) =>
        new(
            Measurements + (share * other.Measurements),
            FalseDiscoveries + (share * other.FalseDiscoveries),
            Misses + (share * other.Misses)
        );
}

/// <summary>The cheapest way to the end from each point of an <see cref="OddsChain"/>, by backward induction.</summary>
/// <param name="chain">How the odds move.</param>
/// <param name="repeats">The numbers of repeats that a stage may ask for.</param>
/// <param name="prices">What the errors cost.</param>
internal sealed class Induction(OddsChain chain, int[] repeats, Prices prices)
{
    /// <summary>
    /// Choices within about this share of the best one's cost are mixed, which makes the rates smooth in the prices.
    /// </summary>
    private const double Softness = 0.004;

    /// <summary>A weight of e to minus this is lost in the rounding of a sum.</summary>
    private const double LostExcess = 40;

    /// <summary>
    /// Up to this many added values are counted exactly. Beyond it, they are rounded down to a power of two.
    /// </summary>
    private const int MostExact = 4;

    private readonly Dictionary<(int Stages, int Added), Values> known = [];

    /// <summary>The weight of each choice in their mix. The cheapest has nearly all.</summary>
    public static void Weigh(ReadOnlySpan<Prospect> choices, Prices prices, Span<double> weights)
    {
        var least = double.PositiveInfinity;
        for (var at = 0; at < choices.Length; at++)
        {
            weights[at] = choices[at].Cost(prices);
            least = weights[at] < least ? weights[at] : least;
        }

        var sum = 0.0;
        foreach (ref var weight in weights)
        {
            var excess = (weight - least) / (Softness * least);
            weight =
                weight == least ? 1
                : excess < LostExcess ? Math.Exp(-excess)
                : 0;
            sum += weight;
        }

        foreach (ref var weight in weights)
        {
            weight /= sum;
        }
    }

    /// <summary>Declaring a unit null, and declaring it a signal. </summary>
    public (Prospect Null, Prospect Signal) Stopping(int point)
    {
        var chance = chain.Chances[point];
        return (new Prospect(0, 0, chance), new Prospect(0, 1 - chance, 0));
    }

    /// <summary>Asking for so many repeats, with so many stages left, that one included.</summary>
    public Prospect Measuring(int point, int asked, int stages, int added = 0)
    {
        var total = added + asked;
        var next = Best(stages - 1, total <= MostExact ? total : 1 << int.Log2(total));
        var move = chain.Moves(added, asked)[point];
        return new(asked + move.Mean(next.Measurements), move.Mean(next.FalseDiscoveries), move.Mean(next.Misses));
    }

    private Values Best(int stages, int added)
    {
        var key = (stages, stages == 0 ? 0 : added);
        if (known.TryGetValue(key, out var values))
        {
            return values;
        }

        values = new(new float[OddsChain.Points], new float[OddsChain.Points], new float[OddsChain.Points]);
        var choices = new Prospect[2 + repeats.Length];
        var weights = new double[choices.Length];
        for (var point = 0; point < OddsChain.Points; point++)
        {
            (choices[0], choices[1]) = Stopping(point);
            var count = 2;
            var stopping = Math.Min(choices[0].Cost(prices), choices[1].Cost(prices));
            for (; stages > 0 && count < choices.Length && repeats[count - 2] < stopping; count++)
            {
                choices[count] = Measuring(point, repeats[count - 2], stages, added);
            }

            Weigh(choices.AsSpan(0, count), prices, weights.AsSpan(0, count));
            var mixed = default(Prospect);
            for (var at = 0; at < count; at++)
            {
                mixed = mixed.Plus(weights[at], choices[at]);
            }

            values.Measurements[point] = (float)mixed.Measurements;
            values.FalseDiscoveries[point] = (float)mixed.FalseDiscoveries;
            values.Misses[point] = (float)mixed.Misses;
        }

        return known[key] = values;
    }

    private sealed record Values(float[] Measurements, float[] FalseDiscoveries, float[] Misses);
}
