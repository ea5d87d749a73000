namespace SmartFunctions.Core;

/// <summary>How the model is obtained and the cuts are chosen.</summary>
public enum Method
{
    /// <summary>Refits one mixture after every stage and keeps a ledger of both error budgets.</summary>
    Adaptive,

    /// <summary>Algorithm 2 of Wang, Gang and Sun: one fit, at stage 1. It misses many weak, sparse signals.</summary>
    Paper,

    /// <summary>Algorithm 1 of Wang, Gang and Sun, with the <see cref="ScreenSettings.Prior"/> you give.</summary>
    Oracle,
}

/// <summary>What <see cref="Method.Adaptive"/> assumes about measurement error.</summary>
public enum Noise
{
    /// <summary>
    /// Learns from repeats how errors depart from Gaussian ones: a scale per unit, skew, heavy tails, and stages that
    /// differ and correlate. It recognises low counts and yes/no outcomes. No decision is final before stage 3, unless
    /// a limit ends the screen.
    /// </summary>
    Learned,

    /// <summary>
    /// Independent Gaussian errors. Cheaper, and wrong without warning at stage 1 when errors are not Gaussian.
    /// </summary>
    Gaussian,

    /// <summary>Counts of events, each with an optional exposure. Overdispersion and the rest are learned.</summary>
    Counts,

    /// <summary>Yes/no outcomes as 1 and 0, or successes with their number of trials. The rest is learned.</summary>
    YesNo,
}

/// <summary>The side of the null on which an effect counts as a signal.</summary>
public enum Direction
{
    /// <summary>Either side.</summary>
    Both,

    /// <summary>Above the null mean.</summary>
    Up,

    /// <summary>Below the null mean.</summary>
    Down,
}

/// <summary>The distribution of one measurement of a unit with no effect.</summary>
/// <param name="Mean">Its mean.</param>
/// <param name="Sd">
/// Its standard deviation. When measurements carry standard errors, the factor on those: 1 takes them as they are.
/// </param>
public sealed record NullDistribution(double Mean, double Sd);

/// <summary>The true distribution of effects, for <see cref="Method.Oracle"/>.</summary>
/// <param name="Pi">The share of units that are signals.</param>
/// <param name="Atoms">The signals' effects, in the measurements' units, counted from the null mean.</param>
/// <param name="Weights">The relative weight of each atom. Equal weights when absent.</param>
public sealed record Prior(double Pi, IReadOnlyList<double> Atoms, IReadOnlyList<double>? Weights = null);

/// <summary>The error limits, the method and the spending limits of a screen.</summary>
public sealed record ScreenSettings
{
    internal const int MostStages = 10_000;
    internal const int MostRepeats = 1000;

    /// <summary>One step holds an audit's whole sample, and measures this many values in under a minute.</summary>
    internal const int MostAuditBudget = 200_000;

    internal const string NoAuditOfCounts =
        "counts and yes/no outcomes cannot be audited: a few fresh ones do not show a unit's size without a model.";

    /// <summary>The highest expected share of false discoveries among declared signals.</summary>
    public double Alpha { get; init; } = 0.05;

    /// <summary>The highest expected share of true signals that are missed.</summary>
    public double Gamma { get; init; } = 0.05;

    /// <summary>How the model is obtained.</summary>
    public Method Method { get; init; }

    /// <summary>What the adaptive method assumes about measurement error.</summary>
    public Noise Noise { get; init; }

    /// <summary>The side on which an effect counts as a signal.</summary>
    public Direction Direction { get; init; }

    /// <summary>
    /// The smallest effect that must be found, in standard deviations of one measurement: its unit's own, or the
    /// typical one if that is larger. Declaring an effect under a third of it is a false discovery.
    /// </summary>
    public double MinEffect { get; init; } = 1.5;

    /// <summary>
    /// The smallest effect that must be found, in the measurements' own units, however noisy its unit is. It replaces
    /// <see cref="MinEffect"/>, which must then keep its default.
    /// </summary>
    public double? MinDifference { get; init; }

    /// <summary>
    /// The null distribution when it is known. Otherwise it is estimated, which needs most units to be null.
    /// </summary>
    public NullDistribution? Null { get; init; }

    /// <summary>
    /// The distribution of effects. Required by <see cref="Method.Oracle"/>, and refused by the other methods.
    /// </summary>
    public Prior? Prior { get; init; }

    /// <summary>
    /// The last stage. Units still open after it end <see cref="Decision.Undecided"/>. In a <see cref="Rolling"/>
    /// screen it counts from each unit's own first.
    /// </summary>
    public int MaxStages { get; init; } = 30;

    /// <summary>The most measurements in all.</summary>
    public long? Budget { get; init; }

    /// <summary>
    /// The most values to ask for in one stage after the first: one for each unit, unless there are repeats.
    /// </summary>
    public long? StageCapacity { get; init; }

    /// <summary>
    /// The most values to ask of one unit in one stage. Above 1, follow <see cref="Screen{TUnit}.AskRepeats"/>.
    /// </summary>
    public int MaxRepeats { get; init; } = 1;

    /// <summary>What one more stage costs, in measurements. The screen ends when another is not worth that.</summary>
    public double StagePrice { get; init; }

    /// <summary>Whether a unit that left the active set may return to it. Only learned noise recalls units.</summary>
    public bool Recall { get; init; } = true;

    /// <summary>
    /// Whether units may join at any stage. Such a screen is never complete, and a decided unit that new values
    /// contradict becomes active again.
    /// </summary>
    public bool Rolling { get; init; }

    /// <summary>
    /// In a <see cref="Rolling"/> screen, an active unit that gets no value in this many stages in a row ends
    /// <see cref="Decision.Undecided"/>. Its next value brings it back.
    /// </summary>
    public int RetireAfter { get; init; } = 7;

    /// <summary>
    /// The codes of refusals that do not apply to this screen, such as <c>missing-code</c> where a pile of zeros is
    /// real. Each refusal's message names its code. The rates stay trusted.
    /// </summary>
    public IReadOnlyList<string>? Accept { get; init; }

    /// <summary>Whether the last stage is followed by an audit. See <see cref="Screen{TUnit}.StartAudit"/>.</summary>
    public bool Audit { get; init; }

    /// <summary>
    /// The most fresh values that an audit asks for. They do not count toward <see cref="Budget"/> or any other limit.
    /// </summary>
    public int AuditBudget { get; init; } = 4000;

    /// <summary>Whether values are the increments of running totals, so that later ones may correct them.</summary>
    internal bool HasRunningTotals { get; init; }

    /// <summary>Whether <see cref="MinEffect"/> counts in a standard error of 1, and not in the typical one.</summary>
    internal bool CountsInErrorsOfOne { get; init; }

    /// <summary>So many consecutive keys are measured together or not at all. They must lie in one shard.</summary>
    internal int TileUnits { get; init; } = 1;

    /// <summary>Whether every active set includes some units drawn by lot, on which its reader normalises.</summary>
    internal bool KeepsAnchors { get; init; }

    /// <summary>The settings with <see cref="MinEffect"/> as a fit on this scale takes it.</summary>
    internal ScreenSettings On(Units.Scale scale) => this with { MinEffect = scale.MinDifference ?? MinEffect };

    /// <summary>The scale, with <see cref="MinDifference"/> on it.</summary>
    /// <param name="scale">The scale of stage 1.</param>
    /// <param name="perValue">The user's units in one of the values'.</param>
    internal Units.Scale Place(Units.Scale scale, double perValue)
    {
        var size = MinDifference / perValue / scale.Spread;
        Require(
            size is null || IsEffect(size.Value),
            $"minDifference {MinDifference} is {size:G2} times the noise of one value, and must be from 0.01 to 100 times. Check its units."
        );
        return scale with { MinDifference = size };
    }

    /// <summary>The kind of number that the noise says values are.</summary>
    internal Family Family() =>
        Noise switch
        {
            Noise.Counts => Core.Family.Counts,
            Noise.YesNo => Core.Family.YesNo,
            _ => Core.Family.Continuous,
        };

    internal bool Allows(double effect) => Direction == Direction.Both || (Direction == Direction.Up) == (effect > 0);

    internal static string? FaultOfAuditBudget(long budget) =>
        budget is > 0 and <= MostAuditBudget
            ? null
            : FormattableString.Invariant(
                $"an audit's budget must be positive and at most {MostAuditBudget:N0}, not {budget}."
            );

    /// <summary>Why no screen with these settings can be audited, or null.</summary>
    internal string? FaultOfAudit() =>
        Rolling ? "a rolling experiment cannot be audited: it never ends, so its decisions are never all made."
        : Family() != Core.Family.Continuous ? NoAuditOfCounts
        : null;

    internal void Validate()
    {
        Require(Alpha is > 0 and <= 0.5, $"alpha must be above 0 and at most 0.5, not {Alpha}.");
        Require(Gamma is > 0 and <= 0.5, $"gamma must be above 0 and at most 0.5, not {Gamma}.");
        Require(IsEffect(MinEffect), $"minEffect must be from 0.01 to 100 null standard deviations, not {MinEffect}.");
        Require(
            MinDifference is null or (> 0 and < double.PositiveInfinity),
            $"minDifference must be positive, not {MinDifference}."
        );
        Require(
            MinDifference is null || MinEffect == new ScreenSettings().MinEffect,
            $"minDifference replaces minEffect. Give only one of them."
        );
        Require(MinDifference is null || Method == Method.Adaptive, $"minDifference needs method adaptive.");
        Require(MaxStages is >= 1 and <= MostStages, $"maxStages must be from 1 to {MostStages}, not {MaxStages}.");
        Require(
            MaxRepeats is >= 1 and <= MostRepeats,
            $"maxRepeats must be from 1 to {MostRepeats}, not {MaxRepeats}."
        );
        Require(
            StagePrice is >= 0 and < double.PositiveInfinity,
            $"stagePrice must be zero or positive, not {StagePrice}."
        );
        Require(
            Method == Method.Adaptive || (MaxRepeats == 1 && StagePrice == 0),
            $"maxRepeats and stagePrice need method adaptive."
        );
        Require(
            RetireAfter is >= 1 and <= MostStages,
            $"retireAfter must be from 1 to {MostStages}, not {RetireAfter}."
        );
        Require(Rolling || RetireAfter == new ScreenSettings().RetireAfter, $"retireAfter needs rolling.");
        Require(!Rolling || Method == Method.Adaptive, $"rolling needs method adaptive.");
        Require(
            !Rolling || MaxStages > 1,
            $"rolling needs maxStages of 2 or more, which counts each unit's own stages."
        );
        Require(
            !Rolling || (Budget is null && StagePrice == 0),
            $"a rolling experiment has no end, and so no budget or stagePrice. Limit each stage with stageCapacity."
        );
        var ofAudit = FaultOfAuditBudget(AuditBudget) ?? (Audit ? FaultOfAudit() : null);
        Require(ofAudit is null, $"{ofAudit}");
        var unknown = Accept?.Except(Concern.Acceptable).FirstOrDefault();
        Require(unknown is null, $"accept cannot name '{unknown}'. It takes: {string.Join(", ", Concern.Acceptable)}.");
        Require(Budget is null or > 0, $"budget must be positive, not {Budget}.");
        Require(StageCapacity is null or > 0, $"stageCapacity must be positive, not {StageCapacity}.");
        Require(
            Enum.IsDefined(Method) && Enum.IsDefined(Noise) && Enum.IsDefined(Direction),
            $"method, noise or direction has an unknown value."
        );
        Require(
            Method == Method.Adaptive || Family() == Core.Family.Continuous,
            $"counts and yes/no outcomes need method adaptive."
        );
        if (Null is { } known)
        {
            Require(double.IsFinite(known.Mean), $"null.mean must be a finite number, not {known.Mean}.");
            Require(double.IsFinite(known.Sd) && known.Sd > 0, $"null.sd must be positive and finite, not {known.Sd}.");
        }

        Require(
            Method != Method.Oracle || Prior is not null,
            $"method oracle needs a prior: pi, atoms and their weights."
        );
        Require(
            Method == Method.Oracle || Prior is null,
            $"a prior is used only by method oracle. Set the method, or remove the prior."
        );
        if (Prior is { } prior)
        {
            Require(prior.Pi is > 0 and < 1, $"prior.pi must be between 0 and 1, not {prior.Pi}.");
            Require(prior.Atoms is { Count: >= 1 and <= 1000 }, $"prior.atoms must list from 1 to 1000 effects.");
            Require(
                prior.Atoms.All(atom => double.IsFinite(atom) && atom != 0),
                $"prior.atoms must be finite and not zero."
            );
            Require(prior.Atoms.All(Allows), $"prior.atoms has an effect on the side that direction excludes.");
            Require(
                prior.Weights is null || prior.Weights.Count == prior.Atoms.Count,
                $"prior.weights must have one entry for each of the {prior.Atoms.Count} atoms."
            );
            Require(
                prior.Weights is null
                    || (prior.Weights.All(w => double.IsFinite(w) && w >= 0) && prior.Weights.Sum() > 0),
                $"prior.weights must not be negative, or all zero."
            );
        }
    }

    private static bool IsEffect(double size) => size is >= 0.01 and <= 100;

    private static void Require(bool holds, FormattableString message)
    {
        if (!holds)
        {
            throw new InputException(FormattableString.Invariant(message));
        }
    }
}
