using SmartFunctions.Core.Models;
using SmartFunctions.Core.Scoring;

namespace SmartFunctions.Core.Policy;

/// <summary>
/// Cuts and repeats from the cheapest sampling plan under the fitted model. Only its first step is taken:
/// the next stage plans again, with a better model and the ledger as it then stands.
/// </summary>
/// <param name="settings">The limits on errors, stages and repeats.</param>
/// <param name="limits">The limits on spending.</param>
/// <param name="calibration">The panel, if the noise is learned.</param>
internal sealed class LookaheadPolicy(ScreenSettings settings, SpendingLimits limits, Calibration? calibration)
    : IPolicy
{
    /// <summary>Fewer single values than this say too little about an estimated null to decide anything.</summary>
    private const int FewUnits = 100;

    /// <summary>
    /// Later fits are taken to move a unit's log-odds by up to so many times what the last one did, and so many times
    /// the <see cref="StageCovariance.Uncertainty"/>.
    /// </summary>
    private const double MarginPerMovement = 3;
    private const double MarginPerUncertainty = 20;

    private bool Parks => limits.Overflow == Decision.Parked;

    public Cuts Choose(Position position)
    {
        if (position.IsLast)
        {
            return Close(position);
        }

        if (NeedsSecondValues(position))
        {
            return Cuts.DecideNothing;
        }

        var search = new SamplingPlanSearch(position, settings, RoomOf(position));
        var (stages, plan) = Cheapest(search, position);
        if (stages == 0)
        {
            return Close(position);
        }

        var missed = (position.Ledger.Null + position.Ledger.Undecided).Signals + plan.Total.Misses;
        var keepsLimit = search.KeepsLimit(plan);
        return Follow(plan, keepsLimit, position) with
        {
            // In a rolling screen, the units that are yet to join make up for a passing debt.
            PlannedMdr = position.State.Rolling && keepsLimit ? null : missed / position.Ledger.AllSignals(),
        };
    }

    private Cuts Close(Position position)
    {
        var decisions = new Budgets(position, settings).Close();
        return Cuts.Of(position.Scores, bin => new(decisions[bin])) with { LastRank = -1 };
    }

    /// <summary>The first step of a plan, as far as the budgets pay for it and the model has settled.</summary>
    private Cuts Follow(SamplingPlan plan, bool keepsLimit, Position position)
    {
        var scores = position.Scores.Scores;
        var budgets = new Budgets(position, settings);
        var fates = Array.ConvertAll(scores, score =>
            plan.FateOf(score, Score.NullLogOdds(score)) is var fate
            && fate.Decision == Decision.Null
            && budgets.IsSuspect(score)
                ? new(Decision.Active)
                : fate
        );
        var panel = calibration?.PanelOf(position);
        var signals = budgets.AffordableSignals(bin => fates[bin].Decision == Decision.Signal);
        var nulls = budgets.AffordableNulls();

        // A unit is safe if it would stop in the same way after later fits had moved its log-odds by the margin.
        var margin =
            (MarginPerMovement * position.State.Movement)
            + (MarginPerUncertainty * StageCovariance.Uncertainty(position.Model.Noise));
        bool IsSafe(int bin)
        {
            var odds = Score.NullLogOdds(scores[bin]);
            var moved =
                fates[bin].Decision == Decision.Signal
                    ? Math.Max(odds, -PolicyState.FarLogOdds) + margin
                    : odds - margin;
            return plan.FateOf(scores[bin], moved) == fates[bin];
        }

        bool IsDue(int bin) => position.State.Rolling && Score.StagesLeft(scores[bin]) == 0;

        // When no unit is worth another value, the parked ones are decided, unless the budgets leave some over.
        int[] filled = [.. Enumerable.Range(0, scores.Length).Where(bin => position.Scores.Counts[bin] > 0)];
        var isDone =
            Parks
            && panel is null
            && filled.All(bin =>
                fates[bin].Decision == Decision.Null || (fates[bin].Decision == Decision.Signal && IsSafe(bin))
            );
        var closing = isDone ? budgets.Close() : null;
        if (closing is not null && filled.All(bin => closing[bin] != Decision.Active))
        {
            return Cuts.Of(position.Scores, bin => new(closing[bin]));
        }

        // Ending a unit undecided is final, and a model of only weak signals is rough. So a null that would overspend
        // the budget of misses usually stays active. With repeats, later discoveries can repay early false ones.
        var unpaidNull =
            settings.StagePrice == 0 && (Parks || settings.MaxRepeats == 1) ? Decision.Active : limits.Overflow;
        var unpaidSignal =
            Parks ? Decision.Parked
            : settings.MaxRepeats > 1 && calibration is null ? Decision.Signal
            : Decision.Active;
        return Cuts.Of(position.Scores, bin => fates[bin].Decision switch
            {
                // A unit at the end of its own clock is decided now, if the budgets pay for that.
                Decision.Signal when IsDue(bin) => new(signals[bin] ? Decision.Signal : Decision.Undecided),
                _ when IsDue(bin) => new(nulls[bin] ? Decision.Null : Decision.Undecided),
                _ when closing?[bin] == Decision.Active => new(Decision.Active),
                Decision.Null when !keepsLimit && !nulls[bin] => new(unpaidNull),
                Decision.Signal when calibration is not null && !IsSafe(bin) => new(Decision.Active),
                Decision.Signal when !signals[bin] => new(unpaidSignal),
                Decision.Null or Decision.Signal when Parks && (panel?.Covers(scores[bin]) == true || !IsSafe(bin)) =>
                    new(Decision.Parked),

                _ => fates[bin],
            }) with { Panel = panel };
    }

    /// <summary>A second round measures the noise directly. Learned noise has its panel for that.</summary>
    private bool NeedsSecondValues(Position position) =>
        settings.Null is null
        && calibration is null
        && position is { State.Stage: 1, Units: < FewUnits }
        && position.State.Measurements < 2 * position.Units;

    private Room RoomOf(Position position)
    {
        var state = position.State;
        var next = limits.Room(state);
        return new(
            limits.InBudget(state),
            next,
            (int)Math.Min(settings.MaxRepeats, next),
            MayDiscover: !state.Calibrating && position.Model.SignalsEvident,
            HasClocks: state.Rolling
        )
        {
            SparesSlight = position.Model.SeparateValues,
        };
    }

    /// <summary>
    /// With a price on a stage, the number of stages is chosen too. Misses over the limit cost the most that one can.
    /// </summary>
    private (int Stages, SamplingPlan Plan) Cheapest(SamplingPlanSearch search, Position position)
    {
        var state = position.State;
        var most = Math.Min(settings.MaxStages - (state.Rolling ? 1 : state.Stage), search.StagesAhead);
        if (settings.StagePrice == 0)
        {
            return (most, search.Within(most));
        }

        (int Stages, SamplingPlan Plan)? best = null;
        var least = double.PositiveInfinity;
        for (var stages = state.Calibrating ? 1 : 0; stages <= most && stages * settings.StagePrice < least; stages++)
        {
            var plan = search.Within(stages);
            var shortfall = search.KeepsLimit(plan) ? 0 : plan.Total.Misses - search.MissBudget;
            var cost =
                (stages * settings.StagePrice)
                + (plan.Total.Measurements * state.Replicates.Mean * (state.Replicates.Cost ?? 1))
                + (search.MostMissPrice * shortfall);
            if (cost < least)
            {
                least = cost;
                best = (stages, plan);
            }
        }

        return best!.Value;
    }
}
