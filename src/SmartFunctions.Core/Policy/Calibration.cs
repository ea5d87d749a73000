using SmartFunctions.Core.Engine;
using SmartFunctions.Core.Mixtures;
using SmartFunctions.Core.NoiseModels;

namespace SmartFunctions.Core.Policy;

/// <summary>
/// One value per unit cannot tell a signal from wild noise. So a noise model that learns from repeats declares no
/// signal until it has some, and asks for them in a sample of units that is drawn by lot.
/// </summary>
/// <param name="noise">The noise model.</param>
/// <param name="limits">The limits that the sample must fit in.</param>
/// <param name="recalls">Whether apparent nulls wait, parked, for what the sample will show.</param>
internal sealed class Calibration(NoiseModel noise, SpendingLimits limits, bool recalls)
{
    /// <summary>
    /// Where a stage may ask for several values, the sample gets this many, so that stage 2 can tell scales too.
    /// </summary>
    public const int Repeats = 2;

    /// <summary>
    /// A small screen gives a tenth of its units, which keeps the sample's cost under that of its signals.
    /// </summary>
    private const double UnitsPerSampled = 10;

    /// <summary>Fewer repeats than this cannot show the shape of the noise.</summary>
    private const double LeastUnits = 200;

    /// <summary>This many fix the noise's spread to within 2%.</summary>
    private const double EnoughUnits = 2000;

    /// <summary>A very large screen decides further out in the tails, so its sample goes on growing slowly.</summary>
    private const double UnitsPerSampledWhenLarge = 500;

    /// <summary>Under a limit, the sample takes a third of the room and leaves the rest to likely signals.</summary>
    private const double RoomPerSampled = 3;

    /// <summary>Collectors may skip units, so this share of the sample is enough to go on.</summary>
    private const double LeastShareReturned = 0.25;

    /// <summary>
    /// Two values that agree by chance make a loud null look like a signal. A third seldom agrees too.
    /// </summary>
    private const double ValuesToTellScale = 3;

    /// <summary>Says in the state whether repeats are still lacking, and warns when they will never come.</summary>
    public ScreenState Advance(ScreenState state, long units, long repeatedUnits)
    {
        var wasLacking = noise.LearnsFromRepeats && (state.Stage == 1 || state.Calibrating);
        var isLacking = wasLacking && repeatedUnits < LeastShareReturned * SampleSize(state, units);
        if (!isLacking || !limits.IsLast(state))
        {
            return state with { Calibrating = isLacking };
        }

        var warning = new Warning(
            "noise-not-learned",
            "The study ended before enough units were repeated to learn the noise, so these decisions rest on "
                + "Gaussian noise. Allow a second stage, or send replicates."
        );
        return state.Warn([warning]) with { Calibrating = false };
    }

    /// <summary>While repeats are lacking, holds back the discoveries and adds the sample to the active set.</summary>
    public Cuts Hold(Cuts cuts, Position position)
    {
        if (!position.State.Calibrating)
        {
            return AwaitsScales(cuts, position)
                ? cuts with
                {
                    SignalAtMost = Cuts.NoSignal,
                    ParksNulls = recalls,
                }
                : cuts;
        }

        var share = SampleSize(position.State, position.Units) / position.Units;
        return cuts with
        {
            SignalAtMost = Cuts.NoSignal,
            ParksNulls = recalls,
            CalibrationShare = share,
            LeastRepeats = (int)Math.Clamp(limits.Room(position.State), 1, Math.Min(Repeats, limits.MaxRepeats)),
        };
    }

    /// <summary>Whether units differ in scale, and a next stage can show which of the suspects are only loud.</summary>
    private static bool AwaitsScales(Cuts cuts, Position position) =>
        position.Model.Features.HasFlag(NoiseFeatures.Scales)
        && !position.IsLast
        && Math.Round(position.State.Depth) < ValuesToTellScale
        && position.Scores.Scores is [var best, ..]
        && best < cuts.NullAtLeast
        && Cuts.LastRankUnder(best) < cuts.LastRank;

    private double SampleSize(ScreenState state, long units)
    {
        var usual = Math.Clamp(units / UnitsPerSampled, Math.Min(units, LeastUnits), EnoughUnits);
        var wanted = Math.Max(usual, units / UnitsPerSampledWhenLarge);
        var allowed = limits.IsLast(state)
            ? wanted
            : limits.Room(state) / RoomPerSampled / Math.Min(Repeats, limits.MaxRepeats);
        return Math.Max(1, Math.Min(wanted, allowed));
    }
}
