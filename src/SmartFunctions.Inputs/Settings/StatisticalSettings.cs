using SmartFunctions.Core;
using static SmartFunctions.Inputs.Settings.Setting;

namespace SmartFunctions.Inputs.Settings;

/// <summary>
/// The properties of <see cref="ScreenSettings"/> as settings. A key is its property's name in JSON, which is all that
/// links the two. The library has their defaults and their rules, since its own users need those too.
/// </summary>
internal static class StatisticalSettings
{
    private static readonly ScreenSettings Usual = new();

    public static readonly Setting Direction = OneOf<Direction>(
            "direction",
            "The side of a signal: both, up or down",
            "higher or lower than the rest",
            "higher than the rest",
            "lower than the rest"
        )
        .Or(Usual.Direction)
        .Labelled("A hit reads");

    public static readonly Setting MaxStages = Integer(
            "maxStages",
            "Last stage; units still open end undecided",
            1,
            ScreenSettings.MostStages
        )
        .Or(Usual.MaxStages)
        .Amendable()
        .Labelled("Rounds, at most");

    /// <summary>Those that every kind of input takes.</summary>
    public static readonly Setting[] OfEveryKind =
    [
        Number("alpha", "Highest share of false discoveries")
            .Or(Usual.Alpha)
            .Amendable()
            .Labelled("False hits, at most this share"),
        Number("gamma", "Highest share of missed signals")
            .Or(Usual.Gamma)
            .Amendable()
            .Labelled("Missed hits, at most this share"),
        OneOf<Method>("method", "adaptive, paper or oracle").Or(Usual.Method),
        OneOf<Noise>("noise", "learned, gaussian, counts or yes-no").Or(Usual.Noise),
        Direction,
        Number("minEffect", "Smallest effect that is a signal, in standard deviations of one value")
            .Or(Usual.MinEffect)
            .Labelled("Smallest hit, in standard deviations"),
        Number("null.mean", "Mean of the null, when known"),
        Number("null.sd", "Standard deviation of the null, when known"),
        Number("prior.pi", "Share of signals, for method oracle"),
        Numbers("prior.atoms", "Effects of the signals, for method oracle"),
        Numbers("prior.weights", "Weights of those effects (equal)"),
        MaxStages,
        Count("budget", "Most measurements in all").Amendable().Labelled("Measurements in all, at most"),
        Count("stageCapacity", "Most values to ask for in one stage after the first")
            .Amendable()
            .Labelled("Measurements in a round, at most"),
        Number("stagePrice", "What one more stage costs, in measurements")
            .Or(Usual.StagePrice)
            .Amendable()
            .Labelled("Price of a round"),
        Switch("recall", "Whether a parked unit may return to the active set").Or(Usual.Recall),
        Texts("accept", "Codes of refusals that do not apply here, as their messages name them")
            .Amendable()
            .Labelled("Doubts that are settled"),
    ];

    public static readonly Setting MinDifference = Number(
            "minDifference",
            "Smallest effect that is a signal, in the input's units; replaces minEffect"
        )
        .Labelled("Smallest effect that is a hit");

    public static readonly Setting MaxRepeats = Integer(
            "maxRepeats",
            "Most values to ask of one unit in one stage",
            1,
            ScreenSettings.MostRepeats
        )
        .Or(Usual.MaxRepeats)
        .Amendable()
        .Labelled("Repeats in a round, at most");

    public static readonly Setting Rolling = Switch(
            "rolling",
            "Units may join at any stage, and the experiment runs until cancelled"
        )
        .Or(Usual.Rolling)
        .Labelled("New tests join as days go by");

    public static readonly Setting RetireAfter = Integer(
            "retireAfter",
            "Rolling: stages without a value after which an active unit retires",
            1,
            ScreenSettings.MostStages
        )
        .Or(Usual.RetireAfter)
        .Amendable();

    /// <summary>The settings of the kinds that can be audited.</summary>
    public static readonly Setting[] OfAudits =
    [
        Switch("audit", "Whether the last stage is followed by an audit, which measures the error rates")
            .Or(Usual.Audit)
            .Amendable()
            .Labelled("Audit the results at the end"),
        Integer("auditBudget", "Most fresh values that an audit asks for", 1, ScreenSettings.MostAuditBudget)
            .Or(Usual.AuditBudget)
            .Amendable()
            .Labelled("Measurements in an audit, at most"),
    ];

    public static readonly Setting[] All =
    [
        .. OfEveryKind,
        MinDifference,
        MaxRepeats,
        Rolling,
        RetireAfter,
        .. OfAudits,
    ];
}
