using MathNet.Numerics.Distributions;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Checks;

/// <summary>
/// Finds rows that were delivered twice, whatever their order, format or split: far more values equal another value of
/// their unit than chance allows. Counts and rounded values are allowed their larger chance.
/// </summary>
internal static class Copies
{
    /// <summary>
    /// Values this close, in standard deviations, are equal. A file saved with fewer digits stays within it.
    /// </summary>
    private const double Tolerance = 0.002;

    /// <summary>Units with little noise tie more often, so the chance of a tie is multiplied by this.</summary>
    private const double ChanceMargin = 3;

    /// <summary>
    /// Real tables tie in a few percent of their rows, at detection limits and imputed values. Not in this many.
    /// </summary>
    private const double LeastShare = 0.2;

    /// <summary>
    /// Readings that move in coarse steps from a level of each unit's own, as sales that are mostly zero do, often do
    /// not move at all. They show by earlier ties, or by one step that makes up this share of the moves. A copy of
    /// those must tie nearly everywhere.
    /// </summary>
    private const double CoarseStepShare = 0.1;
    private const double LeastShareIfCoarse = 0.95;

    /// <summary>Says what was copied, or returns null.</summary>
    public static Warning? Find(Repeat[] repeats, Repeat[] replicates, Scale scale)
    {
        var areCoarse = repeats.Count(HasTiedBefore) > LeastShare * repeats.Length;
        var comparisons =
            from sample in (Repeat[][])[replicates, repeats]
            let values = sample.Select(repeat => repeat.Fresh.Value).Order().ToArray()
            from repeat in sample
            where !HasTiedBefore(repeat) && repeat.Fresh.Censoring == Censoring.None
            from others in repeat.Earlier.GroupBy(value => value.Stage)
            group Compare(repeat.Fresh, [.. others], values, scale) by others.Key;
        return comparisons
            .Select(ofStage => Judge([.. ofStage], ofStage.Key, areCoarse))
            .FirstOrDefault(found => found is not null);
    }

    /// <summary>
    /// Whether chance may bring all the values of a stage again, as when no unit has a rare event. A file with the same
    /// bytes is then no proof of a second delivery.
    /// </summary>
    /// <param name="model">The model that has seen them.</param>
    /// <param name="sample">Some of them.</param>
    /// <param name="values">Their number in all.</param>
    public static bool MayRecur(Model model, Repeat[] sample, long values)
    {
        bool IsDiscrete(Repeat unit) => model.Noise.Counted is not null || model.Noise.IsInterval(unit.Fresh);
        if (sample.Length == 0 || !Array.TrueForAll(sample, IsDiscrete))
        {
            return false;
        }

        var scorer = new Scorer(model);
        var law = model.Noise.Law(scorer.Kinds);
        var left = Chance.Surprise * sample.Length / values;
        for (var at = 0; at < sample.Length && left > 0; at++)
        {
            var (_, earlier, fresh) = sample[at];
            left += Math.Log(law.Chances(fresh, scorer.Posterior([.. earlier, fresh])).At);
        }

        return left > 0;
    }

    /// <summary>
    /// The last decimal place of a value in the input, on the standard scale. Zero when it is too fine to matter.
    /// </summary>
    public static double Grain(double standardValue, Scale scale)
    {
        if (scale.Grain > 0)
        {
            return scale.Grain / scale.Spread;
        }

        var value = scale.Restore(standardValue);
        for (var grain = 1.0; grain > Tolerance * scale.Spread; grain /= 10)
        {
            if (Math.Abs((value / grain) - Math.Round(value / grain)) < Tolerance)
            {
                return grain / scale.Spread;
            }
        }

        return 0;
    }

    private static Comparison Compare(Observation fresh, Observation[] others, double[] allValues, Scale scale)
    {
        var root = Math.Sqrt(fresh.Precision);
        var reach = Tolerance / root;
        var neighbours = Below(allValues, fresh.Value + reach) - Below(allValues, fresh.Value - reach) - 1;

        // Two values tie most often where the density of their difference peaks.
        var peak = Normal.PDF(0, Math.Sqrt(2), 0);
        var byRounding =
            scale.Family == Family.Continuous
                ? peak * Math.Max(2 * Tolerance, Grain(fresh.Value, scale) * root)
                : peak
                    / Math.Sqrt(
                        Counting.Variance(scale.Family, scale.Restore(fresh.Value)) * scale.CountOf(fresh).Size
                            + double.Epsilon
                    );
        var chance = ChanceMargin * others.Length * Math.Max(byRounding, (double)neighbours / allValues.Length);
        var isTied = others.Any(other => Math.Abs(other.Value - fresh.Value) <= reach);
        return new(isTied, chance < 1 ? chance : 1, scale.Restore(fresh.Value), fresh.Stage)
        {
            Step = Math.Round(100 * Math.Log(Math.Abs(fresh.Value - others[0].Value))),
        };
    }

    private static Warning? Judge(Comparison[] comparisons, int otherStage, bool areCoarse)
    {
        var ties = Array.FindAll(comparisons, each => each.IsTied);
        var expected = comparisons.Sum(each => each.Chance);
        var excess = ties.Length - expected;
        if (excess < LeastShare * comparisons.Length || !Chance.AreTooMany(ties.Length, expected))
        {
            return null;
        }

        var share = (double)ties.Length / comparisons.Length;
        areCoarse |= MoveInSteps(Array.FindAll(comparisons, each => !each.IsTied));
        if (areCoarse && (share < LeastShareIfCoarse || comparisons.Length < Chance.ManyValues))
        {
            return null;
        }

        var example = ties.MinBy(each => each.Chance).Value;
        return Concern.OddStage.Raise(
            otherStage == ties[0].Stage
                ? (FormattableString)
                    $"its rows look like copies of each other: of the units with several rows, {share:0%} have one value twice, such as {example:G6}. Look for parts that overlap, or doubled rows."
                : $"its rows look like copies of stage {otherStage + 1}: {share:0%} of the values are those that their units had then, such as {example:G6}. Look for an old file that was sorted or saved again."
        );
    }

    /// <summary>A unit that has had one value in two earlier stages ties by its nature, and shows no copy.</summary>
    private static bool HasTiedBefore(Repeat repeat) =>
        repeat.Earlier.DistinctBy(value => value.Stage).CountBy(value => value.Value).Any(same => same.Value > 1);

    private static bool MoveInSteps(Comparison[] moves) =>
        moves.CountBy(move => move.Step).Select(step => step.Value).DefaultIfEmpty().Max() is var most
        && most > 2
        && most >= CoarseStepShare * moves.Length;

    private static int Below(double[] sorted, double limit) =>
        Array.BinarySearch(sorted, limit) is var at && at < 0 ? ~at : at;

    private readonly record struct Comparison(bool IsTied, double Chance, double Value, int Stage)
    {
        /// <summary>The log of its distance from the other value, to a percent of that distance.</summary>
        public double Step { get; init; }
    }
}
