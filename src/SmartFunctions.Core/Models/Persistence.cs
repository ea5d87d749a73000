using System.Numerics.Tensors;
using System.Text.Json.Serialization;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Models;

/// <summary>
/// The part of a unit's error that carries over from stage to stage, and fades with the lag: a first-order
/// autoregression, seen through the rest of the error (Diggle 1988, Biometrics 44, 959). An effect is the same at every
/// lag, which is what tells the two apart.
/// </summary>
/// <param name="Share">Its share of the error's variance.</param>
/// <param name="Retention">What is left of it after one stage.</param>
internal readonly record struct Persistence(
    [property: JsonPropertyName("share")] double Share,
    [property: JsonPropertyName("retention")] double Retention
)
{
    /// <summary>A correlation of neighbouring stages under this adds less than a tenth to a mean's variance.</summary>
    public const double LeastCorrelation = 0.05;

    public bool IsNotable() => CorrelationAt(1) > LeastCorrelation;

    /// <summary>The correlation of errors that lie so many stages apart.</summary>
    public double CorrelationAt(int lag) => Share * Math.Pow(Retention, lag);

    /// <summary>
    /// Writes the regression of this part on the unit's mean error at each lag, by the filter of Kalman (1960), and
    /// returns the variance that those leave of it. A stage without a value gets no weight.
    /// </summary>
    /// <param name="before">The unit's earlier values.</param>
    /// <param name="stage">The stage whose error is to be predicted.</param>
    /// <param name="byLag">Receives the coefficients, up to the longest lag that it has room for.</param>
    public double Regress(ReadOnlySpan<Observation> before, int stage, Span<double> byLag)
    {
        // Each place first holds its stage's number of values.
        byLag.Clear();
        for (var at = before.Length - 1; at >= 0 && stage - before[at].Stage < byLag.Length; at--)
        {
            byLag[stage - before[at].Stage]++;
        }

        var unknown = Share;
        for (var lag = byLag.Length - 1; lag > 0; lag--)
        {
            var gain = unknown * byLag[lag] / ((unknown * byLag[lag]) + 1 - Share);
            var older = byLag[(lag + 1)..];
            TensorPrimitives.Multiply<double>(older, (1 - gain) * Retention, older);
            byLag[lag] = gain * Retention;
            unknown = Share + (Retention * Retention * (((1 - gain) * unknown) - Share));
        }

        byLag[0] = 0;
        return unknown;
    }
}
