using MathNet.Numerics;
using SmartFunctions.Core.Lookahead;
using SmartFunctions.Core.Scoring;

namespace SmartFunctions.Core.Policy;

/// <summary>
/// Cuts and repeats from the cheapest course to the last stage, under the fitted model. Only its first step is taken:
/// the next stage plans again, with a better model and the ledger as it then stands.
/// </summary>
/// <param name="settings">The limits on errors, stages and repeats.</param>
/// <param name="limits">The limits on spending.</param>
/// <param name="borrows">Whether early discoveries may pass their limit, for the later ones to make up.</param>
internal sealed class LookaheadPolicy(ScreenSettings settings, SpendingLimits limits, bool borrows) : IPolicy
{
    /// <summary>
    /// Looking further ahead than this changes no cost by a percent. Single values need more stages than repeats do.
    /// </summary>
    private const int MostStagesWithRepeats = 6;
    private const int MostStages = 32;

    /// <summary>Fewer single values than this say too little about an estimated null to decide anything.</summary>
    private const int FewUnits = 100;

    public Cuts Choose(Position position)
    {
        if (NeedsSecondValues(position))
        {
            return Cuts.DecideNothing;
        }

        var rates = Reserves.ForLookahead(settings, position);
        if (position.IsLast)
        {
            return Close(position, rates);
        }

        var search = new CourseSearch(position, rates, RoomOf(position));
        var (stages, course) = Cheapest(search, position);
        if (stages == 0)
        {
            return Close(position, Reserves.ForLookahead(settings, position with { IsLast = true })) with
            {
                LastRank = -1,
            };
        }

        // Giving a unit up is for good, and a model that sees only weak signals is rough. So with nothing else to
        // choose, all go on.
        var missed = (position.Ledger.Null + position.Ledger.Undecided).Signals + course.Total.Misses;
        var plannedMdr = missed / position.Ledger.AllSignals();
        if (!search.KeepsLimit(course) && settings is { MaxRepeats: 1, StagePrice: 0 })
        {
            return new StepwisePolicy(settings).Choose(position) with { PlannedMdr = plannedMdr };
        }

        var (signalCut, giveUp, steps) = Boundaries(course, search.Chain);

        // Units that are not worth measuring are declared null only as far as the limit on misses allows.
        var nullCut = search.KeepsLimit(course)
            ? giveUp
            : Math.Max(giveUp, CompoundThreshold.NullCut(position.Scores, level: 0, slack: search.MissBudget));
        return new Cuts(
            borrows && position.Model.SignalsEvident ? signalCut : Math.Min(signalCut, AffordableCut(position, rates)),
            nullCut
        )
        {
            Steps = steps,
            LastRank = nullCut > giveUp ? Cuts.LastRankUnder(giveUp) : long.MaxValue,
            Overflow = limits.Overflow,
            PlannedMdr = plannedMdr,
        };
    }

    /// <summary>
    /// Spends what is left of both limits. A unit that is more likely null is a signal only if it cannot be a null.
    /// </summary>
    private static Cuts Close(Position position, ErrorRates rates)
    {
        var nullCut = Math.Max(
            Score.Even + 1,
            CompoundThreshold.NullCut(position.Scores, level: 0, slack: CourseSearch.MissBudgetOf(position, rates))
        );
        return new Cuts(Math.Min(AffordableCut(position, rates), nullCut - 1), nullCut);
    }

    /// <summary>
    /// The highest signal cut that leaves no debt. A unit whose T is under the limit only lessens one.
    /// </summary>
    private static int AffordableCut(Position position, ErrorRates rates)
    {
        var credit = position.Ledger.FalseDiscoveryCredit(rates.Fpr) - Reserves.PlugInOptimism;
        var cut = Math.Max(
            CompoundThreshold.SignalCut(position.Scores, rates.Fpr, slack: credit),
            Score.Of(SpecialFunctions.Logit(rates.Fpr))
        );
        return position.Model.SignalsEvident ? cut : Cuts.NoSignal;
    }

    /// <summary>The scores at which the cheapest choice changes, found between the points of the grid.</summary>
    private static (int SignalCut, int GiveUp, RepeatStep[] Steps) Boundaries(Course course, OddsChain chain)
    {
        const int Null = 0;
        const int Signal = 1;
        var best = Array.ConvertAll(course.Costs, costs => Array.IndexOf(costs, costs.Min()));
        int Edge(int below)
        {
            var under = course.Costs[below][best[below + 1]] - course.Costs[below][best[below]];
            var over = course.Costs[below + 1][best[below]] - course.Costs[below + 1][best[below + 1]];
            return Score.Of(-chain.LogOdds(below + (under / (under + over + double.Epsilon))));
        }

        var lastNull = Array.FindIndex(best, choice => choice != Null) - 1;
        var beforeSignals = Array.FindLastIndex(best, choice => choice != Signal);
        var signalCut = beforeSignals is >= 0 and < OddsChain.Points - 1 ? Edge(beforeSignals) : Cuts.NoSignal;
        var giveUp = lastNull switch
        {
            -1 => Cuts.NoNull,
            < 0 => 0,
            _ => Edge(lastNull),
        };
        var steps = Enumerable
            .Range(0, best.Length)
            .Reverse()
            .Where(point => best[point] > Signal && (point == 0 || best[point - 1] != best[point]))
            .Select(point => new RepeatStep(
                point == 0 ? Score.Highest : Edge(point - 1),
                course.Repeats[best[point] - Signal - 1]
            ));
        return (signalCut, giveUp, [.. steps]);
    }

    /// <summary>A second round measures the noise directly. A calibrating screen arranges its own.</summary>
    private bool NeedsSecondValues(Position position) =>
        settings.Null is null
        && position is { State: { Stage: 1, Calibrating: false }, IsLast: false, Units: < FewUnits }
        && position.State.Measurements < 2 * position.Units;

    private Room RoomOf(Position position)
    {
        var state = position.State;
        var next = limits.Room(state);
        var most = (int)Math.Min(settings.MaxRepeats, next);
        return new(
            limits.InBudget(state),
            next,
            most,
            state.Calibrating ? Math.Min(most, Calibration.Repeats) : 1,
            MayDiscover: !state.Calibrating
        );
    }

    /// <summary>
    /// With a price on a stage, the number of stages is chosen too. Misses over the limit cost the most that one can.
    /// </summary>
    private (int Stages, Course Course) Cheapest(CourseSearch search, Position position)
    {
        var most = Math.Min(
            settings.MaxStages - position.State.Stage,
            settings.MaxRepeats > 1 ? MostStagesWithRepeats : MostStages
        );
        if (settings.StagePrice == 0)
        {
            return (most, search.Within(most));
        }

        (int Stages, Course Course)? best = null;
        var least = double.PositiveInfinity;
        for (
            var stages = position.State.Calibrating ? 1 : 0;
            stages <= most && stages * settings.StagePrice < least;
            stages++
        )
        {
            var course = search.Within(stages);
            var shortfall = search.KeepsLimit(course) ? 0 : course.Total.Misses - search.MissBudget;
            var cost =
                (stages * settings.StagePrice)
                + (course.Total.Measurements * position.State.Replicates.Mean)
                + (search.MostMissPrice * shortfall);
            if (cost < least)
            {
                least = cost;
                best = (stages, course);
            }
        }

        return best!.Value;
    }
}
