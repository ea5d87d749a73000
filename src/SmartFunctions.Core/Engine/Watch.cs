using SmartFunctions.Core.Checks;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Engine;

/// <summary>
/// Reviews decided units that got more rows. A contradicted unit is marked. In a rolling screen it also becomes active
/// again, and so does one that had lapsed. No other decision of the stage depends on any of this.
/// </summary>
/// <param name="recipe">The screen's parts.</param>
/// <param name="state">The state, with this stage's model.</param>
internal sealed class Watch(Recipe recipe, ScreenState state)
{
    /// <summary>
    /// A unit keeps this many of the values that came after its decision, so that no history grows for ever.
    /// </summary>
    private const int MostLater = 128;

    private readonly ushort stage = (ushort)state.Stage;
    private readonly List<int> contradicted = [];
    private readonly List<int> faded = [];
    private readonly List<int> resumed = [];
    private readonly List<double> logFactors = [];

    /// <summary>The units after the review, in the same order, and what it found.</summary>
    /// <param name="watched">The units.</param>
    /// <param name="name">Gives the ids of some of them.</param>
    public async Task<(UnitHistories Units, WatchOutcome Outcome)> ReviewAsync(
        WatchedUnits watched,
        Func<int[], Task<string[]>> name
    )
    {
        var before = watched.Measured.Histories;
        if (before.Count == 0)
        {
            return (before, WatchOutcome.None);
        }

        var units = before with { Decisions = [.. before.Decisions], Lives = [.. before.Lives] };
        ReviewAll(units, watched.Measured.Fresh, watched.Restated.ToDictionary(unit => unit.Unit, unit => unit.Was));

        async Task<UnitExamples> SightAsync(List<int> found) =>
            new(found.Count, await name([.. found.OrderBy(unit => units.Keys[unit]).Take(UnitExamples.MostNamed)]));
        var outcome = new WatchOutcome(
            UnitCounts.Of(units.Decisions).Less(UnitCounts.Of(before.Decisions)),
            resumed.Count,
            await SightAsync(contradicted),
            await SightAsync(faded),
            FadingTally.Of(logFactors)
        )
        {
            Rebinning = Rebinning.Of(recipe, state.Scale!, before, units, [.. contradicted, .. resumed]),
        };
        return (units.WithLaterUpTo(MostLater), outcome);
    }

    private void ReviewAll(UnitHistories units, int[] fresh, Dictionary<int, double> restated)
    {
        var fitsPoorly = Array.Exists(state.Warnings, warning => warning.Code == "poor-fit");
        var contradictions = new Contradictions(recipe.Settings, state, fitsPoorly);
        var trends = new Trends(state.Model!, state.Scale!);
        for (var unit = 0; unit < units.Count; unit++)
        {
            var life = units.Lives[unit];
            var decision = units.Decisions[unit];
            if (life.Leave == Leave.Lapsed && fresh[unit] > 0)
            {
                resumed.Add(unit);
                Reopen(units, unit, life.Skipped);
            }

            var isNews = restated.TryGetValue(unit, out var was) || fresh[unit] > 0;
            if (!isNews || decision == Decision.Undecided || units.RoleOf(unit) != Role.Sample)
            {
                continue;
            }

            var values = units.WithLaterOf(unit);
            var isOverturned =
                restated.ContainsKey(unit) && contradictions.IsOverturned(decision, was, units.SeriesOf(unit), values);
            if (decision == Decision.Signal && !isOverturned && trends.LogFactors(values) is var (fading, _))
            {
                logFactors.Add(fading);
            }

            var hindsight =
                life.Contradicted > 0 && !state.Rolling ? Hindsight.Stands
                : isOverturned ? Hindsight.Contradicted
                : contradictions.Judge(decision, values, life);
            if (hindsight == Hindsight.Faded)
            {
                faded.Add(unit);
            }
            else if (hindsight == Hindsight.Contradicted)
            {
                // Corrected values are right. Otherwise the effect has changed, and only new ones can say to what.
                Contradict(units, unit, skipped: isOverturned ? life.Skipped : units.MeasurementsOf(unit));
            }
        }
    }

    private void Contradict(UnitHistories units, int unit, int skipped)
    {
        contradicted.Add(unit);
        units.Lives[unit] = units.Lives[unit] with { Contradicted = stage, Was = units.Decisions[unit], Later = 0 };
        if (state.Rolling)
        {
            Reopen(units, unit, skipped);
        }
    }

    private void Reopen(UnitHistories units, int unit, int skipped)
    {
        units.Decisions[unit] = Decision.Active;
        units.Lives[unit] = units.Lives[unit] with
        {
            Opened = (ushort)(stage + 1),
            Seen = stage,
            Decided = 0,
            Leave = Leave.None,
            Skipped = skipped,
            Later = 0,
        };
        if (units.Repeats.Length > 0)
        {
            units.Repeats[unit] = 1;
        }
    }
}
