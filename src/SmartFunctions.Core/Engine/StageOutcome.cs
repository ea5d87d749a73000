using SmartFunctions.Core.Scoring;

namespace SmartFunctions.Core.Engine;

/// <summary>
/// What a stage decided in some units. It holds integers only, so shards' outcomes add up exactly in any order.
/// </summary>
/// <param name="Counts">Where the units stand now.</param>
/// <param name="SignalSums">
/// For each <see cref="Decision"/>, the sum of its units' signal probabilities, in units of 2⁻⁶⁰.
/// </param>
internal sealed record StageOutcome(UnitCounts Counts, Int128[] SignalSums)
{
    private const double One = 1L << 60;

    internal Mass Signal => MassOf(Counts.Signal, Decision.Signal);

    internal Mass Null => MassOf(Counts.Null, Decision.Null);

    internal Mass Undecided => MassOf(Counts.Undecided, Decision.Undecided);

    internal Mass Open => MassOf(Counts.Active, Decision.Active) + MassOf(Counts.Parked, Decision.Parked);

    public static StageOutcome Of(Decision[] decisions, int[] scores)
    {
        // A large shard has far fewer distinct scores than units, so it remembers their probabilities.
        var known = scores.Length > Score.Highest ? new long[Score.Highest + 1] : null;
        var sums = new Int128[(int)Decision.Undecided + 1];
        for (var unit = 0; unit < scores.Length; unit++)
        {
            var probability = known?[scores[unit]] ?? 0;
            if (probability == 0)
            {
                probability = (long)(Score.SignalProbability(scores[unit]) * One);
                known?[scores[unit]] = probability;
            }

            sums[(int)decisions[unit]] += probability;
        }

        return new(UnitCounts.Of(decisions), sums);
    }

    public StageOutcome Plus(StageOutcome other) =>
        new(Counts.Plus(other.Counts), [.. SignalSums.Zip(other.SignalSums, (a, b) => a + b)]);

    private Mass MassOf(long units, Decision decision) => new(units, (double)SignalSums[(int)decision] / One);
}
