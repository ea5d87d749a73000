using System.Text.Json.Serialization;
using SmartFunctions.Core.Policy;

namespace SmartFunctions.Core.Checks;

/// <summary>
/// Follows the units that have given no value yet. If values go missing at random, their number falls as fast as those
/// of other units come. Where some come late and the rest stay away, values may be missing because they are low, as
/// under a limit of detection. The strongest downward signals are then the ones that the model never sees.
/// </summary>
/// <param name="First">The units without a value after stage 1.</param>
/// <param name="Now">Those that still have none.</param>
/// <param name="ByChance">The number that chance would have left.</param>
internal sealed record Absences(
    [property: JsonPropertyName("first")] double First,
    [property: JsonPropertyName("now")] double Now,
    [property: JsonPropertyName("byChance")] double ByChance
)
{
    /// <summary>If fewer of them than this ever come, the rest are taken for units that cannot be measured.</summary>
    private const double LeastShareLate = 0.2;

    /// <summary>The tally after one more stage.</summary>
    /// <param name="absent">The units that have no value after it.</param>
    /// <param name="counts">The units before it.</param>
    /// <param name="measured">Those that got a value in it.</param>
    public Absences After(double absent, UnitCounts counts, long measured)
    {
        // A stage with little room has asked for only some of them.
        var others = counts.Active - Now;
        var missedByOthers = others < 0 ? 1 : (others - (measured - (Now - absent))) / Math.Max(1, others);
        return this with { Now = absent, ByChance = ByChance * Math.Clamp(missedByOthers, First / counts.Units, 1) };
    }

    /// <summary>The warning, if so many units stay away that they would matter as missed signals.</summary>
    public IEnumerable<Warning> Check(ScreenSettings settings, PolicyState state)
    {
        var signals = state.Model!.SignalShare() * state.Counts.Units;
        var areTooMany = Chance.AreTooMany((int)Math.Min(Now, int.MaxValue), ByChance + double.Epsilon);
        var haveLate = First - Now >= LeastShareLate * First;
        if (settings.Allows(-1) && areTooMany && haveLate && Now > settings.Gamma * signals)
        {
            yield return Concern.PoorFit.Raise(
                $"After stage {state.Stage}, {Now:N0} unit(s) have no value, where chance would leave {ByChance:N0}. If values are",
                $"missing because they are low, those units may be downward signals, and the expected error rates cannot be",
                $"trusted. Send the limit of detection in place of each such gap: values that pile up there count as at most that."
            );
        }
    }
}
