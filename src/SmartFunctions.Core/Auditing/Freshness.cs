using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using SmartFunctions.Core.Checks;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Auditing;

/// <summary>
/// Finds values that are not fresh, and so would confirm any screen. Chance makes two values of a unit tie about as
/// often as its values of different stages did, or as values of different units do. Copies tie far more often.
/// </summary>
internal sealed class Freshness
{
    /// <summary>Values this close, in standard deviations, are equal, even if one lost some digits.</summary>
    private const double Tolerance = 0.001;

    /// <summary>Units with little noise tie more often, so the chance of a tie is multiplied by this.</summary>
    private const double ChanceMargin = 2;

    /// <summary>Beyond chance, this share of the units must have a tie.</summary>
    private const double LeastShare = 0.2;

    /// <summary>Two means tie if they lie within this many standard errors of each other.</summary>
    private const double ToleranceOfMeans = 0.1;

    private const string WhyFresh = "An audit needs new measurements, since the screen's own confirm its errors.";

    private readonly UnitValues[] units;
    private readonly double chanceOfTie;

    private Freshness(UnitValues[] units)
    {
        this.units = units;
        var betweenStages = units.SelectMany(unit => unit.ByStage.Values.Zip(unit.ByStage.Values.Skip(1), AreTied));
        var betweenUnits = units
            .Zip(units.Skip(1))
            .SelectMany(pair => pair.First.Fresh.SelectMany(_ => pair.Second.Fresh, AreTied));
        static double Rate(IEnumerable<bool> ties) => ties.Select(tie => tie ? 1.0 : 0).DefaultIfEmpty().Average();
        chanceOfTie = ChanceMargin * Math.Max(Tolerance, Math.Max(Rate(betweenStages), Rate(betweenUnits)));
    }

    /// <summary>Says what was copied, or returns null.</summary>
    public static Warning? Check(MeasuredUnits measured, Scale scale)
    {
        var units = Arrays
            .Counting(measured.Fresh.Length)
            .Where(unit => measured.Fresh[unit] > 0)
            .OrderBy(unit => measured.Histories.Keys[unit])
            .Select(unit => UnitValues.Of(measured, unit, scale));
        var freshness = new Freshness([.. units]);
        return freshness.OfStages() ?? freshness.OfEachOther() ?? freshness.OfMeans();
    }

    private static bool AreTied(double one, double other) => Math.Abs(one - other) <= Tolerance;

    private Warning? OfStages()
    {
        var byStage = units.SelectMany(
            unit => unit.ByStage,
            (unit, old) => (old.Key, Ties: unit.Fresh.Count(value => AreTied(value, old.Value)), unit.Fresh.Length)
        );
        foreach (
            var stage in byStage.GroupBy(unit => unit.Key, unit => (unit.Ties, unit.Length)).OrderBy(each => each.Key)
        )
        {
            if (ShareTied([.. stage], chanceOfTie) is { } share)
            {
                return Concern.OddStage.Raise(
                    $"its values are not fresh: {share:0%} of the audited units that stage {stage.Key + 1} measured",
                    $"have that stage's value again. {WhyFresh}"
                );
            }
        }

        return null;
    }

    private Warning? OfEachOther()
    {
        var compared = Array.ConvertAll(units, unit =>
            (
                unit.Fresh.Zip(unit.Fresh.Skip(1), AreTied).Count(tie => tie),
                unit.Fresh.Length * (unit.Fresh.Length - 1) / 2
            )
        );
        return ShareTied(compared, chanceOfTie) is { } share
            ? Concern.OddStage.Raise(
                $"its rows look like copies of each other: {share:0%} of the audited units have one value twice. Each",
                $"repeat must be a measurement of its own. Look for parts that overlap, or doubled rows."
            )
            : null;
    }

    /// <summary>Samples and plates are normalised anew, so their copies are shifted, and tie only roughly.</summary>
    private Warning? OfMeans()
    {
        var scattered = Array.FindAll(units, unit => unit.GapError > 0);
        var shift = scattered.Select(unit => unit.Gap).Median();
        var compared = Array.ConvertAll(scattered, unit =>
            (Math.Abs(unit.Gap - shift) < ToleranceOfMeans * unit.GapError ? 1 : 0, Pairs: 1)
        );
        var chance = ChanceMargin * ((2 * Normal.CDF(0, 1, ToleranceOfMeans)) - 1);
        return ShareTied(compared, chance) is { } share
            ? Concern.OddStage.Raise(
                $"its values are not fresh: {share:0%} of the audited units have almost the very mean that they had in",
                $"the screen. {WhyFresh}"
            )
            : null;
    }

    /// <summary>The share of units with a tie among their pairs of values, if it is too high for chance.</summary>
    private static double? ShareTied((int Ties, int Pairs)[] compared, double chance)
    {
        var tied = compared.Count(unit => unit.Ties > 0);
        var expected = compared.Sum(unit => 1 - Math.Pow(1 - Math.Min(1, chance), unit.Pairs));
        return tied - expected >= LeastShare * compared.Length && Chance.AreTooMany(tied, expected)
            ? (double)tied / compared.Length
            : null;
    }

    /// <summary>A unit's sorted fresh values, and one of each earlier stage's, on the standard scale.</summary>
    private sealed record UnitValues(double[] Fresh, SortedList<int, double> ByStage)
    {
        /// <summary>Its fresh mean less that of the screen's values.</summary>
        public double Gap { get; private init; }

        /// <summary>Its standard error, by the fresh scatter. Zero without that, or without earlier values.</summary>
        public double GapError { get; private init; }

        public static UnitValues Of(MeasuredUnits measured, int unit, Scale scale)
        {
            var values = scale.Observe(measured.Histories.TrailOf(unit));
            var first = values.Length - measured.Fresh[unit];
            var byStage = new SortedList<int, double>();
            foreach (var old in values[..first])
            {
                byStage.TryAdd(old.Stage, old.Value);
            }

            double[] fresh = [.. values[first..].Select(value => value.Value).Order()];
            return first == 0 || fresh.Length == 1
                ? new(fresh, byStage)
                : new(fresh, byStage)
                {
                    Gap = fresh.Average() - values[..first].Average(old => old.Value),
                    GapError = fresh.StandardDeviation() * Math.Sqrt((1.0 / first) + (1.0 / fresh.Length)),
                };
        }
    }
}
