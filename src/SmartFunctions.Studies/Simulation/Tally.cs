using MathNet.Numerics.Statistics;

namespace SmartFunctions.Studies.Simulation;

/// <summary>
/// How one run did against the truth. A signal that was not discovered is missed, even if it was left undecided.
/// </summary>
internal sealed record Tally(long Units, long Signals, long Discoveries, long False, long Measurements, int Stages)
{
    /// <summary>Discoveries whose effect is real but under <c>minEffect</c>, which count on neither side.</summary>
    public long Small { get; init; }

    public long Missed => Signals - (Discoveries - False - Small);

    public static Tally Of(World world, int[] discoveries, int stages) =>
        new(
            world.Effects.Length,
            world.AllUnits().Count(world.MustBeFound),
            discoveries.Length,
            discoveries.Count(unit => world.Effects[unit] == 0),
            world.Measurements,
            stages
        )
        {
            Small = discoveries.Count(unit => world.Effects[unit] != 0 && !world.MustBeFound(unit)),
        };
}

/// <summary>A figure from simulation, with its standard error.</summary>
internal readonly record struct Estimate(double Value, double Error = 0)
{
    /// <summary>
    /// A ratio of sums over the runs, with the delta method's error. Zero when the denominators all are.
    /// </summary>
    public static Estimate Ratio(IReadOnlyList<Tally> runs, Func<Tally, double> top, Func<Tally, double> bottom)
    {
        var total = runs.Sum(bottom);
        var ratio = total > 0 ? runs.Sum(top) / total : 0;
        return new(
            ratio,
            total > 0 && runs.Count > 1
                ? runs.Select(run => top(run) - (ratio * bottom(run))).StandardDeviation()
                    * Math.Sqrt(runs.Count)
                    / total
                : 0
        );
    }
}

/// <summary>A method's performance over many runs.</summary>
/// <param name="Fpr">False discoveries over discoveries.</param>
/// <param name="Mdr">Missed signals over signals.</param>
/// <param name="Ess">Measurements per unit.</param>
/// <param name="Fdr">
/// The mean of each run's share of false discoveries. With no signal, the share of runs that make a discovery.
/// </param>
/// <param name="Stages">The mean number of stages.</param>
internal sealed record Performance(Estimate Fpr, Estimate Mdr, Estimate Ess, Estimate Fdr, double Stages)
{
    public static Performance Of(IReadOnlyList<Tally> runs) =>
        new(
            Estimate.Ratio(runs, run => run.False, run => run.Discoveries),
            Estimate.Ratio(runs, run => run.Missed, run => run.Signals),
            Estimate.Ratio(runs, run => run.Measurements, run => run.Units),
            Estimate.Ratio(runs, run => (double)run.False / Math.Max(run.Discoveries, 1), _ => 1),
            runs.Average(run => run.Stages)
        );
}
