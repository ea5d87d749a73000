using SmartFunctions.Core.Models;
using SmartFunctions.Core.Scoring;

namespace SmartFunctions.Core.Policy;

/// <summary>
/// False signals are the few units that are off for a while, and a sample of ordinary units seldom holds one. So the
/// first signals wait until some of them have had more values. Where errors persist, all of them wait for values from
/// well after those that singled them out.
/// </summary>
/// <param name="settings">The limits on stages and repeats.</param>
/// <param name="limits">The limits on spending.</param>
internal sealed class Retesting(ScreenSettings settings, SpendingLimits limits)
{
    /// <summary>The number of stages whose values count as late.</summary>
    public const int LateStages = 3;

    /// <summary>So many signals can show that a tenth of them fall back.</summary>
    private const double Units = 100;

    private const int Values = 2;

    /// <summary>So many apparent nulls fix a stage's level to a seventh of a standard deviation.</summary>
    private const double ReferenceUnits = 50;

    /// <summary>The panel's nulls are the first to be decided, so its lottery would find few that are open.</summary>
    private const long Salt = 1L << 62;

    /// <summary>The most stages of a retest that rides on stages which the screen has anyway.</summary>
    private const int MostStages = 6;

    /// <summary>A unit that could not be recalled stays in the active set.</summary>
    private Fate Waiting => new(limits.Overflow == Decision.Parked ? Decision.Parked : Decision.Active);

    private int LastStage => settings.Rolling ? ScreenSettings.MostStages : settings.MaxStages;

    /// <summary>
    /// The stages that the signals wait for where errors persist: the last that the model ties to stage 1. A rolling
    /// screen has none, since each of its units has a clock of its own.
    /// </summary>
    public static Retest? Late(ScreenSettings settings, CarryOver found)
    {
        var last = Math.Min(settings.MaxStages, Math.Max(StageCovariance.Window, found.Since + LateStages));
        return settings.Rolling || last <= found.Since ? null : new(Math.Max(found.Since, last - LateStages) + 1, last);
    }

    /// <summary>The stage before whose end no more signals are final, if they are waiting.</summary>
    public static int? Awaited(ScreenSettings settings, PolicyState state)
    {
        var retest = (state.CarryOver is { } found ? Late(settings, found) : null) ?? state.Retest;
        return !state.IsComplete() && state.Stage < retest?.To
            ? Math.Min(retest.To, settings.Rolling ? retest.To : settings.MaxStages)
            : null;
    }

    /// <summary>The retest with one more stage, up to twice its usual values.</summary>
    public Retest Prolong(Retest retest) =>
        retest with
        {
            To = retest.To < Math.Min(LastStage, retest.From + (2 * Values) - 1) ? retest.To + 1 : retest.To,
        };

    /// <summary>The cuts, with their signals held back for as long as a retest needs.</summary>
    public Cuts Hold(Cuts cuts, Position position)
    {
        // A screen that pays for its stages has only those that it finds worth their price.
        var goesOn = cuts.LastRank >= 0 && cuts.Asked(position.Scores) > 0;
        if (position.IsLast || (settings.StagePrice > 0 && !goesOn))
        {
            return cuts;
        }

        var state = position.State;
        if (state.CarryOver is { } found && Late(settings, found) is { } late)
        {
            return state.Stage < late.To ? HoldForLate(cuts, position, late) : cuts;
        }

        var retest = state.Retest is { } begun ? Stretched(begun, position, goesOn) : Begin(cuts, position);
        return state.Stage < retest?.To ? WithReferences(HoldForFirst(cuts, position, retest), position) : cuts;
    }

    private static int[] Filled(Position position) =>
        [.. position.Scores.Scores.Where((_, bin) => position.Scores.Counts[bin] > 0)];

    private static bool LeansToSignal(Cuts cuts, int score) =>
        cuts.FateOf(score).Decision switch
        {
            Decision.Signal => true,
            Decision.Null => false,
            _ => Score.ChancesOf(score).IsApparentSignal,
        };

    /// <summary>A lot of about this size, from the units that are at least as like signals as a wanted one.</summary>
    private static Panel? LotOf(Position position, Predicate<int> isWanted, double size, int repeats)
    {
        if (Array.FindAll(Filled(position), isWanted) is not [_, ..] wanted)
        {
            return null;
        }

        var highest = wanted.Max(Score.Odds);
        var units = position.Scores.Counts.Where((_, bin) => Score.Odds(position.Scores.Scores[bin]) <= highest).Sum();
        return new(Math.Min(1, size / units), repeats) { UpToOdds = highest, Salt = Salt };
    }

    /// <summary>
    /// The cuts with some apparent nulls, unless they ask for enough. In a stage of signals alone, their fall would
    /// pass for a shift of the stage.
    /// </summary>
    private static Cuts WithReferences(Cuts cuts, Position position)
    {
        var scores = position.Scores;
        int[] nulls =
        [
            .. Enumerable.Range(0, scores.Scores.Length).Where(bin => Score.Odds(scores.Scores[bin]) > Score.Even),
        ];
        var asked = nulls
            .Where(bin => cuts.FateOf(scores.Scores[bin]).Decision == Decision.Active)
            .Sum(bin => scores.Counts[bin]);
        var units = nulls.Sum(bin => scores.Counts[bin]);
        return asked >= Math.Min(units, ReferenceUnits)
            ? cuts
            : cuts with
            {
                References = new(Math.Min(1, ReferenceUnits / units), Repeats: 1)
                {
                    FromOdds = Score.Even + 1,
                    Salt = Salt,
                },
            };
    }

    /// <summary>
    /// A spread of small effects is also what errors that fade slowly look like, and those show only at long lags. So
    /// beside one, the retest goes on while other units are measured.
    /// </summary>
    private Retest Stretched(Retest retest, Position position, bool goesOn)
    {
        var stage = position.State.Stage;
        var isInDoubt = position.Model.HasSpread(settings.Gamma) && position.Model.Noise.Counted is null;
        return goesOn && isInDoubt && !settings.Rolling && stage == retest.To && stage + 1 < retest.From + MostStages
            ? retest with
            {
                To = stage + 1,
            }
            : retest;
    }

    /// <summary>The first retest begins once a signal could be final, even if the model has yet to settle.</summary>
    private Retest? Begin(Cuts cuts, Position position)
    {
        var state = position.State;
        var mayBeFinal = Calibration.IsOver(state) && position.Model.SignalsEvident;
        bool IsReady(int score) =>
            cuts.FateOf(score).Decision == Decision.Signal
            || (mayBeFinal && LeansToSignal(cuts, score) && Score.NullProbability(score) <= settings.Alpha);
        var stages = settings.MaxRepeats >= Values ? 1 : Values;
        return Array.Exists(Filled(position), IsReady)
            ? new(state.Stage + 1, Math.Min(state.Stage + stages, LastStage))
            : null;
    }

    private Cuts HoldForFirst(Cuts cuts, Position position, Retest retest) =>
        Change(cuts, position, (_, fate) => fate.Decision == Decision.Signal ? Waiting : fate) with
        {
            Retested = LotOf(
                position,
                score => LeansToSignal(cuts, score),
                Units,
                Math.Min(settings.MaxRepeats, Values)
            ),
            Retest = retest,
        };

    /// <summary>
    /// A value that closely follows the last adds little. So apparent signals wait for the late stages, and doubtful
    /// units skip every other stage. A panel of both is measured in each, which shows how the errors fade.
    /// </summary>
    private Cuts HoldForLate(Cuts cuts, Position position, Retest late)
    {
        bool IsWanted(int score) => cuts.FateOf(score).Decision == Decision.Active || LeansToSignal(cuts, score);
        if (!Array.Exists(Filled(position), IsWanted))
        {
            return cuts;
        }

        var toWait = late.From - position.State.Stage - 1;
        bool IsDue(int score) => toWait <= 0 || (toWait % 2 == 0 && Score.NullProbability(score) > settings.Alpha);
        Fate FateOf(int score, Fate fate) =>
            !IsWanted(score) ? fate
            : IsDue(score) ? fate with { Decision = Decision.Active }
            : Waiting;
        var held = WithReferences(Change(cuts, position, FateOf), position);
        return toWait <= 0
            ? held with
            {
                Retest = toWait == 0 ? late : null,
            }
            : held with
            {
                Retested = LotOf(position, IsWanted, Calibration.UsualUnits(position.Units), repeats: 1),
            };
    }

    /// <summary>
    /// The cuts with other fates, unless a unit is at the end of its own clock. Cuts that were to end the screen leave
    /// their doubtful units waiting too.
    /// </summary>
    private Cuts Change(Cuts cuts, Position position, Func<int, Fate, Fate> change)
    {
        Fate FateOf(int bin)
        {
            var score = position.Scores.Scores[bin];
            var fate = cuts.FateOf(score);
            fate = cuts.LastRank < 0 && fate.Decision == Decision.Active ? Waiting : fate;
            return position.State.Rolling && Score.StagesLeft(score) == 0 ? fate : change(score, fate);
        }

        return cuts with
        {
            Bands = Cuts.Of(position.Scores, FateOf).Bands,
            LastRank = long.MaxValue,
        };
    }
}
