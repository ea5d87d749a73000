namespace SmartFunctions.Core;

/// <summary>Where a unit stands.</summary>
public enum Decision : byte
{
    /// <summary>To be measured in the current stage.</summary>
    Active,

    /// <summary>Not measured for now, and not decided. It may lean either way, and may be recalled.</summary>
    Parked,

    /// <summary>Declared to have an effect.</summary>
    Signal,

    /// <summary>Declared to have no effect.</summary>
    Null,

    /// <summary>Still open when a limit stopped its measurement, or when it was retired.</summary>
    Undecided,
}

/// <summary>How a signal's effect has changed over its stages.</summary>
public enum Trend : byte
{
    /// <summary>The unit is no signal, or its values cannot tell.</summary>
    Unknown,

    /// <summary>Its later values show the same effect as its earlier ones.</summary>
    Steady,

    /// <summary>It has lost most of its effect.</summary>
    Fading,

    /// <summary>It has gained most of its effect since its first stages.</summary>
    Growing,
}

/// <summary>How many units stand where.</summary>
/// <param name="Units">All units.</param>
/// <param name="Active">Units to measure next.</param>
/// <param name="Parked">Units that may be recalled.</param>
/// <param name="Signal">Declared signals.</param>
/// <param name="Null">Declared nulls.</param>
/// <param name="Undecided">Units that a limit left open.</param>
public sealed record UnitCounts(long Units, long Active, long Parked, long Signal, long Null, long Undecided)
{
    internal static UnitCounts None { get; } = new(0, 0, 0, 0, 0, 0);

    internal static UnitCounts Of(ReadOnlySpan<Decision> decisions)
    {
        var bytes = System.Runtime.InteropServices.MemoryMarshal.AsBytes(decisions);
        return new(
            bytes.Length,
            bytes.Count((byte)Decision.Active),
            bytes.Count((byte)Decision.Parked),
            bytes.Count((byte)Decision.Signal),
            bytes.Count((byte)Decision.Null),
            bytes.Count((byte)Decision.Undecided)
        );
    }

    internal UnitCounts Plus(UnitCounts other) =>
        new(
            Units + other.Units,
            Active + other.Active,
            Parked + other.Parked,
            Signal + other.Signal,
            Null + other.Null,
            Undecided + other.Undecided
        );

    internal UnitCounts Less(UnitCounts other) =>
        Plus(new(-other.Units, -other.Active, -other.Parked, -other.Signal, -other.Null, -other.Undecided));

    internal UnitCounts WithoutOpen() => this with { Units = Units - Active - Parked, Active = 0, Parked = 0 };
}

/// <summary>The error rates of the decisions so far, expected under the latest model.</summary>
/// <param name="Fpr">The share of declared signals that are false.</param>
/// <param name="Mdr">The share of true signals that were declared null or left undecided.</param>
public sealed record ErrorRates(double Fpr, double Mdr)
{
    /// <summary>
    /// The upper end of the range of <see cref="Fpr"/>. A screen's own rates are under both upper ends in about nine
    /// screens of ten. Null before the first stage, and until a screen of an older release closes its next.
    /// </summary>
    public double? FprHigh { get; init; }

    /// <summary>The upper end of the range of <see cref="Mdr"/>, likewise.</summary>
    public double? MdrHigh { get; init; }

    /// <summary>
    /// The share of the upward signals that are missed. Null when that side is not sought, and wherever
    /// <see cref="MdrHigh"/> is. A side counts as having at least ten signals, unless the whole screen has fewer.
    /// </summary>
    public double? MdrUp { get; init; }

    /// <summary>The share of the downward signals that are missed, likewise.</summary>
    public double? MdrDown { get; init; }
}

/// <summary>Something that may make the results less reliable.</summary>
/// <param name="Code">A stable name, such as <c>poor-fit</c>.</param>
/// <param name="Message">What was seen, and what to do about it.</param>
public sealed record Warning(string Code, string Message)
{
    /// <summary>The warning as it stays in a manifest, once later stages have closed.</summary>
    internal Warning InStage(int stage) => this with { Message = $"Stage {stage}: {Message}" };
}

/// <summary>What is known about one unit, under the latest model.</summary>
/// <typeparam name="TUnit">The type of the units' ids.</typeparam>
/// <param name="Unit">Its id.</param>
/// <param name="Decision">Where it stands.</param>
/// <param name="Stage">The stage that decided it; for an open unit, the last closed stage.</param>
/// <param name="Measurements">How many values it has.</param>
/// <param name="NullProbability">The posterior probability that declaring it a signal would be false: that its effect
/// is under a third of <see cref="ScreenSettings.MinEffect"/>, or has the other sign.</param>
/// <param name="Effect">
/// The posterior mean of its distance from the null mean, in the measurements' units. NaN without a measurement.
/// </param>
/// <param name="EffectLow">The lower end of a 95% interval for the effect.</param>
/// <param name="EffectHigh">The upper end of that interval.</param>
public readonly record struct UnitResult<TUnit>(
    TUnit Unit,
    Decision Decision,
    int Stage,
    int Measurements,
    double NullProbability,
    double Effect,
    double EffectLow,
    double EffectHigh
)
{
    /// <summary>
    /// Whether it is a control that would have been declared a signal. A control itself ends as a null.
    /// </summary>
    public bool IsDeclaredControl { get; init; }

    /// <summary>
    /// Whether it is undecided, and its effect's standard error is over a third of
    /// <see cref="ScreenSettings.MinDifference"/>.
    /// </summary>
    public bool IsTooNoisy { get; init; }

    /// <summary>For a signal, how its effect has changed. Values that came after its decision count too.</summary>
    public Trend Trend { get; init; }

    /// <summary>The stage that brought its first row, which is 1 unless the screen is rolling.</summary>
    public int Joined { get; init; }

    /// <summary>The last stage whose values contradicted a decision on it. A rolling screen reopened it then.</summary>
    public int? Contradicted { get; init; }

    /// <summary>The decision that was contradicted.</summary>
    public Decision? EarlierDecision { get; init; }

    /// <summary>Whether it is undecided because it was retired, or because its values stopped coming.</summary>
    public bool IsRetired { get; init; }
}
