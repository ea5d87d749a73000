using System.Numerics.Tensors;
using SmartFunctions.Core.Scoring;

namespace SmartFunctions.Core.Policy;

/// <summary>What an error costs, in measurements.</summary>
internal readonly record struct Prices(double FalseDiscovery, double Miss);

/// <summary>What is expected of some units from here to the end.</summary>
internal readonly record struct Prospect(
    double Measurements,
    double Discoveries,
    double FalseDiscoveries,
    double Misses
)
{
    /// <summary>
    /// Choices within about this share of the best one's cost are mixed, which makes the rates smooth in the prices.
    /// </summary>
    public const double Softness = 0.004;

    public static Prospect AsNull(double signal) => new(0, 0, 0, signal);

    public static Prospect AsSignal(double wrong) => new(0, 1, wrong, 0);

    /// <summary>The cheapest of some choices, and a mix of them in which it has nearly all the weight.</summary>
    public static (int Best, Prospect Mixed) Choose(ReadOnlySpan<Prospect> choices, Prices prices)
    {
        var best = 0;
        for (var at = 1; at < choices.Length; at++)
        {
            best = choices[at].Cost(prices) < choices[best].Cost(prices) ? at : best;
        }

        var least = choices[best].Cost(prices);
        var sum = choices[best];
        var weights = 1.0;
        for (var at = 0; at < choices.Length; at++)
        {
            var excess = (choices[at].Cost(prices) - least) / (Softness * least);
            if (at != best && excess * Softness < 0.1)
            {
                sum = sum.Plus(Math.Exp(-excess), choices[at]);
                weights += Math.Exp(-excess);
            }
        }

        return (best, default(Prospect).Plus(1 / weights, sum));
    }

    public double Cost(Prices prices) =>
        Measurements + (prices.FalseDiscovery * FalseDiscoveries) + (prices.Miss * Misses);

    public Prospect Plus(double share, Prospect other) =>
        new(
            Measurements + (share * other.Measurements),
            Discoveries + (share * other.Discoveries),
            FalseDiscoveries + (share * other.FalseDiscoveries),
            Misses + (share * other.Misses)
        );
}

/// <summary>A way to a higher rung.</summary>
/// <param name="Rung">That rung.</param>
/// <param name="Repeats">The values to ask for in a stage.</param>
/// <param name="Values">Those that it takes in all.</param>
internal readonly record struct Climb(int Rung, int Repeats, int Values)
{
    public int Stages => (Values + Repeats - 1) / Repeats;
}

/// <summary>
/// The cheapest way to the end from each point of an <see cref="OddsChain"/>, by backward induction (Arrow, Blackwell
/// and Girshick 1949).
/// </summary>
/// <param name="chain">How the odds move.</param>
/// <param name="climbs">The ways up from each rung.</param>
/// <param name="prices">What the errors cost.</param>
internal sealed class Induction(OddsChain chain, Climb[][] climbs, Prices prices)
{
    private readonly Dictionary<(int Rung, int Stages), Values> best = [];
    private readonly Dictionary<(int Rung, int Stages), Prospect[][]> measuring = [];

    public Prices Prices => prices;

    /// <summary>
    /// The ways up from a rung: each that one stage allows, or else the next rung in several. With a correlation ρ, r
    /// repeats are worth r/(1 + (r − 1)ρ) values.
    /// </summary>
    public static Climb[] ClimbsFrom(int rung, int mostRepeats, double correlation)
    {
        var climbs = new List<Climb>();
        for (var to = rung + 1; to < Score.Rungs.Length; to++)
        {
            var gap = Score.Rungs[to] - Score.Rungs[rung];
            var repeats = Math.Round(gap * (1 - correlation) / (1 - (gap * correlation)));
            var most = mostRepeats / (1 + ((mostRepeats - 1) * correlation));
            if (repeats < 1 || repeats > mostRepeats)
            {
                // The most repeats count as reaching the nearest rung.
                repeats =
                    climbs.Count > 0
                    && 2 * most > gap + Score.Rungs[to - 1] - Score.Rungs[rung]
                    && climbs[^1].Repeats < mostRepeats
                        ? mostRepeats
                        : 0;
            }

            if (repeats == 0)
            {
                return climbs.Count > 0 ? [.. climbs] : [new(to, Math.Min(gap, mostRepeats), gap)];
            }

            climbs.Add(new Climb(to, (int)repeats, (int)repeats));
        }

        return [.. climbs];
    }

    /// <summary>For each climb and each point, what comes of it with so many stages left, the next included.</summary>
    public Prospect[][] Measuring(int rung, int stages)
    {
        if (!measuring.TryGetValue((rung, stages), out var found))
        {
            found = stages == 0 ? [] : Array.ConvertAll(climbs[rung], climb => Climbing(rung, climb, stages));
            measuring[(rung, stages)] = found;
        }

        return found;
    }

    private Prospect[] Climbing(int rung, Climb climb, int stages)
    {
        var prospects = new Prospect[OddsChain.Points];
        var stakes = chain.Stakes(rung);
        Values? next = null;
        for (var point = 0; point < prospects.Length; point++)
        {
            // Where no error can cost as much as the values, it is enough to know that they are wasted.
            var leaning = chain.Leanings[point];
            var asNull = prices.Miss * leaning;
            var asSignal = prices.FalseDiscovery * (1 - leaning);
            if (Math.Min(asNull, asSignal) < climb.Values / 2.0)
            {
                var stop =
                    asNull < asSignal
                        ? Prospect.AsNull(stakes[point] * leaning)
                        : Prospect.AsSignal(stakes[point] * (1 - leaning));
                prospects[point] = stop with { Measurements = climb.Values };
                continue;
            }

            next ??= Best(climb.Rung, Math.Max(0, stages - climb.Stages));
            var move = chain.Move(rung, climb.Rung, point);
            prospects[point] = new(
                climb.Values + TensorPrimitives.Dot<float>(move, next.Measurements),
                TensorPrimitives.Dot<float>(move, next.Discoveries),
                TensorPrimitives.Dot<float>(move, next.FalseDiscoveries),
                TensorPrimitives.Dot<float>(move, next.Misses)
            );
        }

        return prospects;
    }

    private Values Best(int rung, int stages)
    {
        if (best.TryGetValue((rung, stages), out var values))
        {
            return values;
        }

        values = new Values();
        var stakes = chain.Stakes(rung);
        var climbing = Measuring(rung, stages);
        var choices = new Prospect[2 + climbing.Length];
        for (var point = 0; point < OddsChain.Points; point++)
        {
            choices[0] = Prospect.AsNull(stakes[point] * chain.Leanings[point]);
            choices[1] = Prospect.AsSignal(stakes[point] * (1 - chain.Leanings[point]));

            for (var climb = 0; climb < climbing.Length; climb++)
            {
                choices[2 + climb] = climbing[climb][point];
            }

            var (_, mixed) = Prospect.Choose(choices, prices);
            values.Measurements[point] = (float)mixed.Measurements;
            values.Discoveries[point] = (float)mixed.Discoveries;
            values.FalseDiscoveries[point] = (float)mixed.FalseDiscoveries;
            values.Misses[point] = (float)mixed.Misses;
        }

        return best[(rung, stages)] = values;
    }

    private sealed class Values
    {
        public float[] Measurements { get; } = new float[OddsChain.Points];
        public float[] Discoveries { get; } = new float[OddsChain.Points];
        public float[] FalseDiscoveries { get; } = new float[OddsChain.Points];
        public float[] Misses { get; } = new float[OddsChain.Points];
    }
}
