using SmartFunctions.Core.Fitting;
using SmartFunctions.Core.Policy;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Engine;

/// <summary>All that the fit needs to know about a stage's open units. Shards' summaries add up to the whole.</summary>
/// <param name="Open">The open units, binned.</param>
/// <param name="Repeats">A sample of the units that got a value.</param>
/// <param name="Replicates">A sample of those that got several.</param>
/// <param name="Tally">How many values came.</param>
internal sealed record StageSummary(Summary Open, Repeat[] Repeats, Repeat[] Replicates, ValueTally Tally)
{
    /// <summary>What the stage has corrected in the values of decided units.</summary>
    public Rebinning Corrections { get; init; } = Rebinning.None;

    public static StageSummary Of(MeasuredUnits units, Scale scale, NoiseModel noise) =>
        new(
            Summary.Of(units.Histories, scale, noise.LearnsFromRepeats),
            Repeat.Sample(units, scale),
            Repeat.SampleReplicates(units, scale),
            ValueTally.Of(units.Histories.AreUnlisted ? [] : units.Fresh) with
            {
                ChangedCovariates = units.ChangedCovariates,
            }
        );

    public StageSummary Plus(StageSummary other) =>
        new(
            Summary.Merge(Open, other.Open),
            Repeat.Merge(Repeats, other.Repeats),
            Repeat.Merge(Replicates, other.Replicates),
            Tally.Plus(other.Tally)
        )
        {
            Corrections = Corrections.Plus(other.Corrections),
        };
}

/// <summary>How a stage's values were spread over its open units.</summary>
/// <param name="OpenUnits">The open units.</param>
/// <param name="MeasuredUnits">Those that got a value.</param>
/// <param name="Values">The values.</param>
/// <param name="SquaredValues">The sum over the units of the square of their number of values.</param>
internal sealed record ValueTally(long OpenUnits, long MeasuredUnits, long Values, long SquaredValues)
{
    /// <summary>The rows whose covariates differ from their unit's.</summary>
    public long ChangedCovariates { get; init; }

    public static ValueTally Of(ReadOnlySpan<int> valuesOfUnit)
    {
        var values = 0L;
        var squares = 0L;
        foreach (long count in valuesOfUnit)
        {
            values += count;
            squares += count * count;
        }

        return new(valuesOfUnit.Length, valuesOfUnit.Length - valuesOfUnit.Count(0), values, squares);
    }

    public ValueTally Plus(ValueTally other) =>
        new(
            OpenUnits + other.OpenUnits,
            MeasuredUnits + other.MeasuredUnits,
            Values + other.Values,
            SquaredValues + other.SquaredValues
        )
        {
            ChangedCovariates = ChangedCovariates + other.ChangedCovariates,
        };

    /// <summary>The values per measured unit, or null when none was measured.</summary>
    public Replicates? Replicates()
    {
        if (MeasuredUnits == 0)
        {
            return null;
        }

        var mean = (double)Values / MeasuredUnits;
        var variance = ((double)SquaredValues / MeasuredUnits) - (mean * mean);
        return new Replicates(mean, Math.Sqrt(Math.Max(0, variance)));
    }
}
