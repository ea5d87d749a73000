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
    /// <summary>A unit keeps this many of the values that came after its decision, so that no history grows for ever.</summary>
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
        MeasuredUnits watched,
        Func<int[], Task<string[]>> name
    )
    {
        if (watched.Histories.Count == 0)
        {
            return (watched.Histories, WatchOutcome.None);
        }

        var before = WithFreshAsLater(watched);
        var units = before with { Decisions = [.. before.Decisions], Lives = [.. before.Lives] };
        int[] restated = [];
        if (recipe.Settings.HasRunningTotals)
        {
            units = units with { Values = [.. units.Values], Errors = [.. units.Errors] };
            restated = Restatement.ApplyAll(watched with { Histories = units });
        }

        ReviewAll(units, watched.Fresh, [.. restated]);

        async Task<Sighting> SightAsync(List<int> found) =>
            new(found.Count, await name([.. found.OrderBy(unit => units.Keys[unit]).Take(Sighting.MostNamed)]));
        int[] changed = [.. restated.Union(contradicted).Union(resumed)];
        var outcome = new WatchOutcome(
            UnitCounts.Of(units.Decisions).Less(UnitCounts.Of(before.Decisions)),
            resumed.Count,
            await SightAsync(contradicted),
            await SightAsync(faded),
            FadingTally.Of(logFactors)
        )
        {
            Withdrawn = recipe.Settled(before.Select(changed), state.Scale!),
            Resettled = recipe.Settled(units.Select(changed), state.Scale!),
        };
        return (units.WithLaterUpTo(MostLater), outcome);
    }

    private UnitHistories WithFreshAsLater(MeasuredUnits watched)
    {
        var lives = watched.Histories.Lives.Zip(watched.Fresh, (life, fresh) =>
            life with
            {
                Later = life.Later + fresh,
                Seen = fresh > 0 ? stage : life.Seen,
            }
        );
        return state.Place(watched.Histories with { Lives = [.. lives] });
    }

    private void ReviewAll(UnitHistories units, int[] fresh, HashSet<int> restated)
    {
        var contradictions = new Contradictions(recipe.Settings, state);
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

            var isNews = fresh[unit] > 0 || restated.Contains(unit);
            if (!isNews || decision == Decision.Undecided || units.RoleOf(unit) != Role.Sample)
            {
                continue;
            }

            var values = units.WithLaterOf(unit);
            if (decision == Decision.Signal && trends.LogFactors(values) is var (fading, _))
            {
                logFactors.Add(fading);
            }

            if (life.Contradicted > 0 && !recipe.Settings.Rolling)
            {
                continue;
            }

            var isOverturned = restated.Contains(unit) && contradictions.IsOverturned(decision, values);
            var hindsight = isOverturned ? Hindsight.Contradicted : contradictions.Judge(decision, values, life);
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
        if (recipe.Settings.Rolling)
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
