using MathNet.Numerics.Random;
using MathNet.Numerics.Statistics;

namespace SmartFunctions.Core.Auditing;

/// <summary>A measured unit's stratum, and its likelihood at each of <see cref="SizeMixture.Sizes"/>.</summary>
internal sealed record UnitLikelihood(Stratum Stratum, double[] BySize);

/// <summary>
/// Both error rates of a screen with their bounds, from draws of each stratum's totals. The seed is fixed, so the same
/// values give the same figures.
/// </summary>
/// <param name="plan">The strata.</param>
/// <param name="direction">The sides on which a signal can be missed.</param>
internal sealed class ErrorBounds(AuditPlan plan, Direction direction)
{
    private const int Seed = 1;

    /// <summary>This many draws for each level of the null fix a bound to a fraction of a point.</summary>
    private const int Draws = 700;

    private const double UpperLevel = 0.95;
    private const double LowerLevel = 0.01;

    /// <summary>
    /// For an upper bound, each stratum has one imaginary error, so that finding none is no proof of none. Where sizes
    /// are clear, that gives the bound of Clopper and Pearson (1934).
    /// </summary>
    private const double ErrorsForUpperBound = 1;

    /// <summary>Their estimate and lower bound have none. This little only lets the sampler reach errors.</summary>
    private const double ErrorsForEstimate = 0.2;

    /// <summary>What is assumed of the units that the drawn ones without a value stand for.</summary>
    private enum Absent
    {
        AreRight,
        AreLikeTheOthers,
        AreErrors,
    }

    /// <summary>The plan with the bounds that it would give a screen without any error, if sizes were exact.</summary>
    public static AuditPlan WithBestCase(AuditPlan plan)
    {
        static UnitLikelihood Flawless(Stratum stratum) =>
            new(
                stratum,
                Array.ConvertAll(SizeMixture.Sizes, size =>
                    (stratum == Stratum.Signals ? size > 2 : size == 0) ? 1.0 : 0
                )
            );
        UnitLikelihood[] units =
        [
            .. Enum.GetValues<Stratum>()
                .Zip(plan.Strata())
                .SelectMany(stratum => Enumerable.Repeat(Flawless(stratum.First), stratum.Second.Drawn)),
        ];
        var best = new ErrorBounds(plan, Direction.Both).Measure([units], measurements: 0);
        return plan with { BestFprHigh = best.FprHigh, BestMdrHigh = best.MdrHigh, BestMissedHigh = best.MissedHigh };
    }

    /// <param name="byLevel">The measured units, under each of some equally likely levels of the null.</param>
    /// <param name="measurements">The number of their values.</param>
    public AuditResult Measure(IEnumerable<UnitLikelihood[]> byLevel, long measurements)
    {
        var random = new Xoshiro256StarStar(Seed, threadSafe: false);
        List<Errors> low = [];
        List<Errors> middle = [];
        List<Errors> high = [];
        foreach (var units in byLevel)
        {
            var strata = Array.ConvertAll(Enum.GetValues<Stratum>(), stratum => Prepare(stratum, units));
            var lenient = Totals(strata, ErrorsForEstimate, random);
            var cautious = Totals(strata, ErrorsForUpperBound, random);
            low.AddRange(lenient.Select(totals => Count(totals, Absent.AreRight)));
            middle.AddRange(lenient.Select(totals => Count(totals, Absent.AreLikeTheOthers)));
            high.AddRange(cautious.Select(totals => Count(totals, Absent.AreErrors)));
        }

        (double Low, double Middle, double High) Range(Func<Errors, double> figure)
        {
            var estimate = middle.Select(figure).Median();
            return (
                Math.Min(estimate, low.Select(figure).Quantile(LowerLevel)),
                estimate,
                Math.Max(estimate, high.Select(figure).Quantile(UpperLevel))
            );
        }

        var fpr = Range(errors => errors.False / Math.Max(1, plan.Signals.Units));
        var mdr = Range(errors => errors.Missed / Math.Max(1, errors.Missed + errors.Found));
        var missed = Range(errors => errors.Missed);
        return new(measurements, fpr.Middle, mdr.Middle)
        {
            FprLow = fpr.Low,
            FprHigh = fpr.High,
            MdrLow = mdr.Low,
            MdrHigh = mdr.High,
            Missed = (long)Math.Round(missed.Middle),
            MissedLow = (long)Math.Floor(missed.Low),
            MissedHigh = (long)Math.Ceiling(missed.High),
        };
    }

    /// <summary>For each draw, the totals of the three strata.</summary>
    private static long[][][] Totals((StratumSampler Sampler, long Units)[] strata, double imaginary, Random random)
    {
        var draws = Array.ConvertAll(strata, stratum =>
            stratum.Sampler.Draw(stratum.Units, imaginary, random).Take(Draws).ToArray()
        );
        return [.. Enumerable.Range(0, Draws).Select(draw => Array.ConvertAll(draws, stratum => stratum[draw]))];
    }

    /// <summary>The stratum's sampler, and the units that its measured ones stand for.</summary>
    private (StratumSampler Sampler, long Units) Prepare(Stratum stratum, UnitLikelihood[] units)
    {
        var (all, drawn) = plan.Strata()[(int)stratum];
        double[][] measured = [.. units.Where(unit => unit.Stratum == stratum).Select(unit => unit.BySize)];
        var mixture = stratum == Stratum.Signals ? SizeMixture.OfSignals : SizeMixture.OfOthers;
        return (new(mixture, measured, ErrorsIn(stratum)), all * measured.Length / Math.Max(1, drawn));
    }

    private SizeClass[] ErrorsIn(Stratum stratum) =>
        stratum == Stratum.Signals ? [SizeClass.Opposite, SizeClass.Small]
        : direction == Direction.Up ? [SizeClass.Large]
        : direction == Direction.Down ? [SizeClass.Opposite]
        : [SizeClass.Opposite, SizeClass.Large];

    private Errors Count(long[][] totals, Absent absent)
    {
        double Among(Stratum stratum, SizeClass[] classes, Absent countsAbsent)
        {
            var ofStratum = totals[(int)stratum];
            double seen = classes.Sum(each => ofStratum[(int)each]);
            var unseen = plan.Strata()[(int)stratum].Units - ofStratum.Sum();
            var share =
                absent == Absent.AreLikeTheOthers ? seen / Math.Max(1, ofStratum.Sum())
                : absent == countsAbsent ? 1
                : 0;
            return seen + (share * unseen);
        }

        double ErrorsAmong(Stratum stratum) => Among(stratum, ErrorsIn(stratum), Absent.AreErrors);

        // A signal with the wrong sign is false, and is missed too if its own side is sought.
        var reversed = direction == Direction.Both ? totals[(int)Stratum.Signals][(int)SizeClass.Opposite] : 0;
        return new(
            False: ErrorsAmong(Stratum.Signals),
            Found: Among(Stratum.Signals, [SizeClass.Large], Absent.AreRight),
            Missed: reversed + ErrorsAmong(Stratum.NearMisses) + ErrorsAmong(Stratum.Rest)
        );
    }

    /// <summary>A screen's false signals, and the true ones that it has found and missed.</summary>
    private readonly record struct Errors(double False, double Found, double Missed);
}
