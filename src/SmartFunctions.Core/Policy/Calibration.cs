using SmartFunctions.Core.Fitting;

namespace SmartFunctions.Core.Policy;

/// <summary>
/// One value per unit cannot tell a signal from wild noise, and two cannot tell it from errors that their stages share.
/// So learned noise measures a panel of units, drawn by lot, in its first three stages.
/// </summary>
/// <param name="limits">The limits that the panel must fit in.</param>
internal sealed class Calibration(SpendingLimits limits)
{
    public const int Stages = MixturePrior.StagesOfPanel;

    /// <summary>
    /// A small screen gives a tenth of its units, which keeps the panel's cost under that of its signals.
    /// </summary>
    private const double UnitsPerSampled = 10;

    /// <summary>Fewer repeats than this cannot show the shape of the noise.</summary>
    private const double LeastUnits = 200;

    /// <summary>This many fix the noise's spread to within 2%.</summary>
    private const double EnoughUnits = 2000;

    /// <summary>A very large screen decides further out in the tails, so its panel goes on growing slowly.</summary>
    private const double UnitsPerSampledWhenLarge = 500;

    /// <summary>Under a limit, the panel takes a third of the room and leaves the rest to likely signals.</summary>
    private const double RoomPerSampled = 3;

    /// <summary>Collectors may skip units, so this share of the panel is enough to go on.</summary>
    private const double LeastShareReturned = 0.25;

    /// <summary>Whether a model has seen enough stages for any decision to be final.</summary>
    public static bool IsOver(PolicyState state) => state.Stage >= Stages && !state.Calibrating && !state.NullInDoubt;

    /// <summary>
    /// Whether the panel must go on past its usual stages. A model in which about half the units are signals goes
    /// against its own assumption, and an error that the stages so far happen to share looks just so. It lasts through
    /// twice as many stages only once in thirty screens.
    /// </summary>
    public static bool DoubtsNull(PolicyState before, PolicyState state) =>
        !IsOver(before) && state.Stage < 2 * Stages && state.Model!.LacksNulls();

    /// <summary>The size of a panel in a screen of so many units, where no limit binds.</summary>
    public static double UsualUnits(long units) =>
        Math.Max(
            Math.Clamp(units / UnitsPerSampled, Math.Min(units, LeastUnits), EnoughUnits),
            units / UnitsPerSampledWhenLarge
        );

    /// <summary>The share of so many units that anchor each stage. They are the first of the panel.</summary>
    public static double AnchorShare(long units) => LeastUnits / units;

    /// <summary>
    /// The cuts with anchors, unless they ask for nothing. Anchors get as many values as any unit does.
    /// </summary>
    public Cuts WithAnchors(Cuts cuts, Position position, bool holdsUnits)
    {
        if (position.IsLast || !(holdsUnits || cuts.HasLots() || cuts.Asked(position.Scores) > 0))
        {
            return cuts;
        }

        var repeats = cuts.Bands.Select(band => band.Fate.Repeats).Concat(cuts.Lots().Select(lot => lot.Repeats)).Max();
        var allowed = limits.Room(position.State) / RoomPerSampled / repeats / position.Units;
        return cuts with { Anchors = new(Math.Min(AnchorShare(position.Units), allowed), repeats) };
    }

    /// <summary>Whether too few units have been repeated to learn the noise.</summary>
    public bool LacksRepeats(PolicyState state, long units, long repeatedUnits) =>
        repeatedUnits < LeastShareReturned * PanelUnits(state, units);

    /// <summary>Whether so many repeated units can show the noise, whatever the limits had room for.</summary>
    public static bool AreEnough(long units, long repeatedUnits) =>
        repeatedUnits >= LeastShareReturned * Math.Min(units, LeastUnits);

    /// <summary>
    /// The panel of the next stage, if it has one. Units that join a rolling screen are measured in other stages than
    /// the first were, so they get a panel of their own.
    /// </summary>
    public Panel? PanelOf(Position position)
    {
        var hasYoung = position.State.Rolling && position.Scores.Scores.Any(Scoring.Score.IsYoung);
        return (IsOver(position.State) && !hasYoung) || position.IsLast
            ? null
            : new(PanelUnits(position.State, position.Units) / position.Units, Repeats(position.State))
            {
                OfYoung = IsOver(position.State),
            };
    }

    /// <summary>
    /// Where a stage may ask for several values, the first panel gets two, which show what repeats share.
    /// </summary>
    private int Repeats(PolicyState state) =>
        state.Calibrating && Math.Min(limits.MaxRepeats, limits.Room(state)) > 1 ? 2 : 1;

    private double PanelUnits(PolicyState state, long units)
    {
        var wanted = UsualUnits(units);
        var allowed = limits.IsLast(state) ? wanted : limits.Room(state) / RoomPerSampled / Repeats(state);
        return Math.Max(1, Math.Min(wanted, allowed));
    }
}
