using System.Runtime.CompilerServices;
using System.Text.Json.Serialization;

namespace SmartFunctions.Core.Units;

/// <summary>A measurement, or the weighted mean of several, on the standard scale.</summary>
/// <param name="Value">The value.</param>
/// <param name="Precision">Its weight: 1 for one typical measurement, n for the mean of n.</param>
/// <param name="Stage">The number of stages before its own.</param>
/// <param name="Stratum">The stratum of its unit.</param>
internal readonly record struct Observation(double Value, double Precision, int Stage = 0, int Stratum = 0)
{
    /// <summary>Whether it is from another batch than the value before it, which is of the same stage.</summary>
    public bool OpensBatch { get; init; }

    public Censoring Censoring { get; init; }

    /// <summary>The part of its unit's effect that was taken out with the error that earlier values predict.</summary>
    public double Removed { get; init; }

    public double Z => Value * Math.Sqrt(Precision);

    /// <summary>Its distance from zero, over the larger of its own standard error and the typical one.</summary>
    public double Size => Math.Abs(Value) * Math.Min(1, Math.Sqrt(Precision));
}

/// <summary>
/// The map from the input's units to the standard scale, on which a null measurement is roughly N(0, 1).
/// It is fixed at stage 1 and everything is binned on it, so a change of units changes no decision.
/// </summary>
/// <param name="Centre">The known null mean, or the median.</param>
/// <param name="Spread">
/// The known null standard deviation of a typical measurement, or its estimate from the median absolute deviation.
/// </param>
/// <param name="TypicalError">
/// The standard error of a typical measurement; 1 when the input has none.
/// </param>
internal sealed record Scale(
    [property: JsonPropertyName("centre")] double Centre,
    [property: JsonPropertyName("spread")] double Spread,
    [property: JsonPropertyName("typicalError")] double TypicalError
)
{
    /// <summary>No value's <see cref="Observation.Size"/> passes this, which keeps every likelihood finite.</summary>
    public const double Limit = 1000;

    /// <summary>The standard deviation of a Gaussian over its median absolute deviation: 1/Φ⁻¹(3/4).</summary>
    public const double MadToSd = 1.482602218505602;

    /// <summary>Precisions are clipped to this range, which the bins of a summary can hold.</summary>
    private const double LeastPrecision = 1e-12;

    private const double MostPrecision = 1e8;

    [JsonPropertyName("family")]
    public Family Family { get; init; }

    /// <summary>Overdispersion, as a part of every squared standard error that no exposure removes.</summary>
    [JsonPropertyName("floor")]
    public double Floor { get; init; }

    /// <summary>The setting <c>minDifference</c> on the standard scale, when it is given.</summary>
    [JsonPropertyName("minDifference")]
    public double? MinDifference { get; init; }

    /// <summary>
    /// The step to which readings are rounded, in the input's units. Zero if it is too fine to matter.
    /// </summary>
    [JsonPropertyName("grain")]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public double Grain { get; init; }

    /// <summary>The outermost values so far. Absent where a pile of them would not be taken as censored.</summary>
    [JsonPropertyName("ends")]
    public Ends? Ends { get; init; }

    /// <summary>1 or −1 if most values lie at a ceiling or a floor, so that no effect can show on that side.</summary>
    [JsonPropertyName("closedSide")]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public int ClosedSide { get; init; }

    /// <summary>Where that pile begins, in the input's units.</summary>
    [JsonPropertyName("closedAt")]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public double ClosedAt { get; init; }

    /// <summary>
    /// Whether standard errors differ so widely that a value is divided by its own, where that is over the typical one.
    /// </summary>
    [JsonPropertyName("dividesByErrors")]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool DividesByErrors { get; init; }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Standardise(double value) => Math.Clamp((value - Centre) / Spread, -Limit, Limit);

    /// <summary>A standard value in the input's units.</summary>
    public double Restore(double standard) => Centre + (standard * Spread);

    public double Precision(double error)
    {
        var ratio =
            Floor == 0
                ? TypicalError / error
                : Math.Sqrt(((TypicalError * TypicalError) + Floor) / ((error * error) + Floor));
        return Math.Clamp(ratio * ratio, LeastPrecision, MostPrecision);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Observation Observe(Series series, int row)
    {
        var (value, precision) = series.Errors.IsEmpty
            ? (Standardise(series.Values[row]), 1)
            : Weigh(series.Values[row], Precision(series.Errors[row]));
        return new(value, precision, series.StageOf(row), series.Stratum)
        {
            OpensBatch = series.OpensBatch(row),
            Censoring = series.CensoringOf(row),
        };
    }

    /// <summary>What an effect on the standard scale is multiplied by for this unit, apart from the spread.</summary>
    public double ErrorFactor(Series series)
    {
        var weights = 0.0;
        var divided = 0.0;
        foreach (var error in DividesByErrors ? series.Errors : [])
        {
            var precision = Precision(error);
            weights += Math.Max(1, precision);
            divided += precision < 1 ? Math.Sqrt(precision) : precision;
        }

        return weights == 0 ? 1 : weights / divided;
    }

    public Observation[] Observe(Series series)
    {
        var observations = new Observation[series.Count];
        for (var row = 0; row < observations.Length; row++)
        {
            observations[row] = Observe(series, row);
        }

        return observations;
    }

    /// <summary>
    /// The weighted mean, which is all that Gaussian noise needs of a unit, and the weighted squares around it.
    /// </summary>
    public Observation Pool(Series series, out double squares)
    {
        var mean = 0.0;
        var precision = 0.0;
        squares = 0;
        for (var row = 0; row < series.Count; row++)
        {
            var (value, weight, _, _) = Observe(series, row);
            var gap = value - mean;
            precision += weight;
            mean += gap * (weight / precision);
            squares += weight * gap * (value - mean);
        }

        return new Observation(mean, precision);
    }

    private (double Value, double Precision) Weigh(double value, double precision)
    {
        if (precision >= 1)
        {
            return (Standardise(value), precision);
        }

        var root = Math.Sqrt(precision);
        var standard = Math.Clamp((value - Centre) / Spread, -Limit / root, Limit / root);
        return DividesByErrors ? (standard * root, 1) : (standard, precision);
    }
}
