using System.Text.Json.Serialization;

namespace SmartFunctions.Core;

/// <summary>A screen's error rates, as fresh values of a sample of its units have measured them.</summary>
/// <param name="Measurements">The fresh values that were used.</param>
/// <param name="Fpr">The share of the declared signals that are false. Zero if none is declared.</param>
/// <param name="Mdr">The share of the true signals that were declared null or left undecided.</param>
public sealed record AuditResult(long Measurements, double Fpr, double Mdr)
{
    /// <summary>
    /// The share of the audited signals that held: their fresh mean lies on the declared side, by at least a third of
    /// <see cref="ScreenSettings.MinEffect"/>. Null if no signal is declared.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.Never)]
    public double? Confirmed { get; init; }

    /// <summary>The one-sided 99% lower bound on <see cref="Fpr"/>, by which the audit objects.</summary>
    public double FprLow { get; init; }

    /// <summary>Its one-sided 95% upper bound.</summary>
    public double FprHigh { get; init; }

    /// <summary>The lower bound on <see cref="Mdr"/>, likewise.</summary>
    public double MdrLow { get; init; }

    /// <summary>The upper bound on <see cref="Mdr"/>, likewise.</summary>
    public double MdrHigh { get; init; }

    /// <summary>The number of missed signals, which means something even where none was found.</summary>
    public long Missed { get; init; }

    /// <summary>Its lower bound.</summary>
    public long MissedLow { get; init; }

    /// <summary>Its upper bound.</summary>
    public long MissedHigh { get; init; }

    /// <summary>False when the measured rates contradict the expected ones, which are then not trusted.</summary>
    public bool Agrees { get; init; }
}
