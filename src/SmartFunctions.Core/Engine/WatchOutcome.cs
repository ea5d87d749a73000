using System.Text.Json.Serialization;
using SmartFunctions.Core.Checks;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Engine;

/// <summary>What a <see cref="Watch"/> found in some units. Shards' outcomes add up exactly.</summary>
/// <param name="Moves">The change in the counts.</param>
/// <param name="Resumed">The units that had lapsed, and are active again.</param>
/// <param name="Contradicted">The units whose decisions this stage contradicts.</param>
/// <param name="Faded">The signals that have lost most of their effect, beyond doubt.</param>
/// <param name="Fading">The evidence of fading in all the signals that got a value.</param>
internal sealed record WatchOutcome(
    UnitCounts Moves,
    long Resumed,
    UnitExamples Contradicted,
    UnitExamples Faded,
    FadingTally Fading
)
{
    public static WatchOutcome None { get; } =
        new(UnitCounts.None, 0, UnitExamples.None, UnitExamples.None, FadingTally.Of([]));

    /// <summary>What that changes in the summary of the decided units.</summary>
    [JsonIgnore]
    public Rebinning Rebinning { get; init; } = Rebinning.None;

    public WatchOutcome Plus(WatchOutcome other) =>
        new(
            Moves.Plus(other.Moves),
            Resumed + other.Resumed,
            Contradicted.Plus(other.Contradicted),
            Faded.Plus(other.Faded),
            Fading.Plus(other.Fading)
        )
        {
            Rebinning = Rebinning.Plus(other.Rebinning),
        };

    /// <summary>The state with these findings, and their warnings.</summary>
    public ScreenState NoteIn(ScreenState state, ScreenSettings settings)
    {
        state = state with
        {
            Retired = state.Retired - Resumed,
            FadingShare = Fading.Signals() > 0 ? Fading.Share() : state.FadingShare,
        };
        if (Contradicted.Units > 0)
        {
            var isRaised = state.Warnings.Any(warning => warning.Code == Concern.Contradicted.Code);
            var all = Contradicted.Before(isRaised ? state.Contradicted! : UnitExamples.None);
            state = (state with { Contradicted = all }).Warn([OfContradicted(all, state.Stage, state.Rolling)]);
        }

        return state.Warn([.. OfFading(state.Stage, settings.Alpha)]);
    }

    private static Warning OfContradicted(UnitExamples all, int stage, bool reopens)
    {
        var consequence = reopens
            ? "Each became active again, to be decided anew."
            : "Their decisions stand, but do not rely on them: their effects now count all their values.";
        return Concern.Contradicted.Raise(
            $"Later rows contradict {all.Units:N0} decision(s), most recently in stage {stage}: {all.Examples()}. {consequence}",
            $"The results' column contradicted marks them. Look for a change in those units, or for corrected data."
        );
    }

    private IEnumerable<Warning> OfFading(int stage, double alpha)
    {
        if (Fading.IsEvident(alpha))
        {
            yield return Concern.Fading.Raise(
                $"In stage {stage}, about {Fading.Share():0%} of the {Fading.Signals():N0} signal(s) that got later values have lost most",
                $"of their effect. {FitWarnings.FadingRemedy}"
            );
        }
        else if (Faded.Units > 0)
        {
            yield return Concern.Fading.Raise(
                $"In stage {stage}, {Faded.Units:N0} signal(s) have lost over half of their effect: {Faded.Examples()}.",
                $"{FitWarnings.FadingRemedy}"
            );
        }
    }
}
