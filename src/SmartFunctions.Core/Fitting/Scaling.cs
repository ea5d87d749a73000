using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Fitting;

/// <summary>
/// Sets the standard scale at stage 1, and follows what later stages show of the kind of their values.
/// </summary>
/// <param name="settings">The screen's settings.</param>
/// <param name="noise">What is assumed of the noise.</param>
internal sealed class Scaling(ScreenSettings settings, NoiseModel noise)
{
    /// <summary>Whether a stage's rows are looked at, and if so whether some of them are kept.</summary>
    public static ScaleSample? SampleFor(Scale? before) =>
        before is null ? new(keepsRows: true)
        : before.Ends is { } ends ? new(keepsRows: ends.AreConstant())
        : null;

    /// <summary>
    /// The scale of stage 1. Learned noise recognises yes/no outcomes, low counts, and readings that are rounded or
    /// censored, because no continuous law describes them.
    /// </summary>
    public Scale First(SampledRows sample)
    {
        if (sample.Rows.Length == 0)
        {
            throw new InputException("every value is missing, so there is nothing to fit.");
        }

        if ((sample.Recognised ?? noise.Family) is not Family.Continuous and var given)
        {
            return Counting.From(sample.Rows, given, noise.Known);
        }

        if (noise is { LearnsFromRepeats: true, Known: null } && CountRecognition.Of(sample) is { } found)
        {
            return Counting.From(sample.Rows, found, known: null) with { Ends = sample.Ends };
        }

        return Continuous(sample);
    }

    /// <summary>
    /// The scale after one more stage. Where stage 1 only seemed to hold yes/no outcomes or counts, it moves to the
    /// family that holds this stage's whole numbers too. Where all values were the same, it starts again.
    /// </summary>
    /// <param name="before">A scale that has its <see cref="Scale.Ends"/>.</param>
    /// <param name="sample">The stage's rows.</param>
    /// <param name="hasDecided">Whether any unit is decided, and so binned on that scale for good.</param>
    public Scale Next(Scale before, SampledRows sample, bool hasDecided)
    {
        var scale = before with { Ends = before.Ends!.Plus(sample.Ends) };
        var family = sample.Narrowest();
        if (family >= before.Family)
        {
            return scale;
        }

        var wasConstant = before.Ends.AreConstant();
        return wasConstant && !hasDecided ? First(sample with { Ends = scale.Ends })
            : family == Family.Counts ? scale with { Family = family }
            : sample.AreWhole || wasConstant
                ? scale with
                {
                    Family = family,
                    Floor = 0,
                    Grain = sample.AreWhole ? 1 : 0,
                }
            : scale;
    }

    /// <summary>
    /// The scale, unless its rate leaves no room for a signal, even if a fifth of the units are signals.
    /// </summary>
    public Scale WithRoomForSignals(Scale scale)
    {
        var least = settings.On(scale).MinEffect * scale.Spread;
        bool HasRoom(int side) =>
            settings.Allows(side)
            && Counting.Variance(scale.Family, scale.Centre + (side * least * (1 - UnseenShare.Most))) >= 0;
        return scale.Family == Family.Continuous || HasRoom(1) || HasRoom(-1)
            ? scale
            : throw InputException.Of(
                $"no rate can lie {least / scale.Spread:G3} standard deviations ({least:G3}) from the",
                $"null's {scale.Centre:G3} in the direction that is sought. Lower minEffect."
            );
    }

    private Scale Continuous(SampledRows sample)
    {
        var isWide =
            settings is { Method: Method.Adaptive, CountsInErrorsOfOne: false }
            && RobustScale.AreErrorsWide(sample.Rows);
        var scale = RobustScale.Of(sample.Rows, noise.Known, isWide) with
        {
            DividesByErrors = isWide && settings.MinDifference is null,
        };
        scale = noise.LearnsFromRepeats && !isWide ? CoarseScale.Of(scale, sample, settings) : scale;
        scale = RobustScale.Checked(scale);
        return settings.CountsInErrorsOfOne
                ? scale with
                {
                    Spread = scale.Spread / scale.TypicalError,
                    TypicalError = 1,
                }
            : noise.Known is null ? ControlCentre.Move(scale, sample)
            : scale;
    }
}
