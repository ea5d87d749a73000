using System.Text.Json.Serialization;

namespace SmartFunctions.Core.Scoring;

/// <summary>A number of units, and what is expected of them.</summary>
/// <param name="Units">Their number.</param>
/// <param name="Signals">Those that must be found.</param>
/// <param name="Nulls">Those that it would be false to declare.</param>
internal readonly record struct Mass(
    [property: JsonPropertyName("units")] double Units,
    [property: JsonPropertyName("signals")] double Signals,
    [property: JsonPropertyName("nulls")] double Nulls
)
{
    /// <summary>The upward signals. A score does not tell the sides apart, and leaves both at zero.</summary>
    [JsonPropertyName("up")]
    public double Up { get; init; }

    [JsonPropertyName("down")]
    public double Down { get; init; }

    /// <summary>What missing the signals is charged beyond their number; see <see cref="Models.Sides"/>.</summary>
    [JsonPropertyName("surcharge")]
    public double Surcharge { get; init; }

    public static Mass Of(int score, double units) =>
        new(units, units * Score.SignalProbability(score), units * Score.NullProbability(score));

    /// <summary>What missing the signals is charged in all.</summary>
    public double Charge() => Signals + Surcharge;

    /// <summary>
    /// The same units at the same charge, once their signals and the upward share of those are known.
    /// </summary>
    public Mass WithSignals(double signals, double upwardShare) =>
        this with
        {
            Signals = signals,
            Up = signals * upwardShare,
            Down = signals * (1 - upwardShare),
            Surcharge = Charge() - signals,
        };

    /// <summary>The two may have been priced by different models, so no count falls under zero.</summary>
    public Mass Less(Mass some) =>
        new(Math.Max(0, Units - some.Units), Math.Max(0, Signals - some.Signals), Math.Max(0, Nulls - some.Nulls))
        {
            Up = Math.Max(0, Up - some.Up),
            Down = Math.Max(0, Down - some.Down),
            Surcharge = Surcharge - some.Surcharge,
        };

    public static Mass operator +(Mass left, Mass right) =>
        new(left.Units + right.Units, left.Signals + right.Signals, left.Nulls + right.Nulls)
        {
            Up = left.Up + right.Up,
            Down = left.Down + right.Down,
            Surcharge = left.Surcharge + right.Surcharge,
        };
}
