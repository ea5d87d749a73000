using SmartFunctions.Core.Checks;
using SmartFunctions.Core.Summaries;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Stages;

/// <summary>All that the fit needs to know about a stage's open units. Shards' summaries add up to the whole.</summary>
/// <param name="Open">The open units, binned.</param>
/// <param name="Repeats">A sample of the units that had values before and got more.</param>
/// <param name="Measurements">The values that the stage added.</param>
/// <param name="Units">The number of open units.</param>
internal sealed record StageSummary(Summary Open, Repeat[] Repeats, long Measurements, long Units)
{
    public static StageSummary Of(MeasuredUnits units, Scale scale, ScreenSettings settings) =>
        new(
            Summary.Of(units.Histories, scale, settings.LearnsNoise),
            Repeat.Sample(units, scale),
            System.Numerics.Tensors.TensorPrimitives.Sum<int>(units.Fresh),
            units.Histories.Count
        );

    public StageSummary Plus(StageSummary other) =>
        new(
            Summary.Merge(Open, other.Open),
            Repeat.Merge(Repeats, other.Repeats),
            Measurements + other.Measurements,
            Units + other.Units
        );
}
