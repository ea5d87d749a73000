using SmartFunctions.Core.Policy;
using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Engine;

/// <summary>
/// Ends some open units between two stages, undecided. Each shard is first shown to <see cref="Look"/>, and then to
/// <see cref="Apply"/>. If that leaves nothing to measure in a screen that is not rolling, its parked units are decided
/// as at a last stage.
/// </summary>
/// <param name="recipe">The screen's parts.</param>
/// <param name="state">Its state.</param>
/// <param name="settled">Its decided units, binned.</param>
internal sealed class Retirement(Recipe recipe, ScreenState state, Summary settled)
{
    private readonly ScoreTable table = new(state.Model!, state.Scale!, state.Replicates.Mean);
    private ScoreHistogram staying = ScoreHistogram.Empty;
    private Mass leaving;
    private bool goesOn = state.Rolling;
    private Cuts? closing;
    private StageOutcome outcome = StageOutcome.None;
    private Summary ended = new();

    /// <summary>Notes a shard's open units, and the positions of those that retire.</summary>
    public void Look(UnitHistories open, int[] retiring)
    {
        var scores = table.ScoreAll(state.Place(open));
        int[] rest = [.. Arrays.Counting(open.Count).Except(retiring)];
        var others = open.Select(rest);
        goesOn |= others.Where(Decision.Active, Decision.Active).Any(unit => others.RoleOf(unit) == Role.Sample);
        staying = staying.Plus(StageScores.Of(MeasuredUnits.AtRest(others), Arrays.Select(scores, rest)).Free);
        leaving += ScoreHistogram.Of(Arrays.Select(scores, retiring)).Total();
    }

    /// <summary>The same units in the same order, with their new decisions.</summary>
    public UnitHistories Apply(UnitHistories open, int[] retiring)
    {
        open = state.Place(open);
        var scores = table.ScoreAll(open);
        var units = goesOn
            ? open with
            {
                Decisions = [.. open.Decisions],
            }
            : (closing ??= Closing()).Decide(MeasuredUnits.AtRest(open), scores, withRepeats: false);
        Array.ForEach(retiring, unit => units.Decisions[unit] = Decision.Undecided);

        var lives = Array.ConvertAll(Arrays.Counting(units.Count), units.LifeOf);
        foreach (var unit in units.Where(Decision.Signal, Decision.Undecided))
        {
            lives[unit].Decided = (ushort)state.Stage;
            lives[unit].Leave = units.Decisions[unit] == Decision.Undecided ? Leave.Retired : Leave.None;
        }

        units = units with { Lives = lives };
        outcome = outcome.Plus(StageOutcome.Of(units, scores));
        ended = Summary.Merge(ended, recipe.Settled(units, state.Scale!));
        return units;
    }

    /// <summary>The state and the decided units, once every shard is applied.</summary>
    public (ScreenState State, Summary Settled) Finish()
    {
        var ofEnded = outcome.Ledger().WithSides(ended, state.Model!);
        var ledger = ErrorLedger.Reprice(settled, state.Model!, default).After(ofEnded);
        var next = state with
        {
            Retired = state.Retired + outcome.Counts.Undecided,
            Controls = state.Controls?.After(outcome.Controls),
        };
        var counts = state.Counts.WithoutOpen().Plus(outcome.Counts);
        return (next.Conclude(recipe, counts, ledger), Summary.Merge(settled, ended));
    }

    private Cuts Closing()
    {
        var ledger = ErrorLedger.Reprice(settled, state.Model!, staying.Total());
        var position = new Position(
            state,
            ledger with
            {
                Undecided = ledger.Undecided + leaving,
            },
            staying,
            IsLast: true
        );
        var cuts = state.Calibrating ? Cuts.DecideNothing : recipe.Policy.Choose(position);
        return cuts with { LastRank = -1, EndsControls = true };
    }
}
