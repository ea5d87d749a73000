using SmartFunctions.Core.Models;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Scoring;

/// <summary>
/// Turns a unit's values into independent measurements of the null mean plus its effect, with their stages' levels
/// taken out. One instance serves one thread.
/// </summary>
internal sealed class EffectValues(NoiseShape noise, Scale scale)
{
    private Observation[] buffer = [];

    /// <summary>What one standardised error adds to the variance of a robust mean.</summary>
    public double MeanVariance { get; } = Math.Pow(ErrorShape.CoreWidth(noise), 2) * (1 + noise.Tail);

    /// <summary>The measurements, oldest first. They are valid until the next call.</summary>
    /// <param name="series">The unit's values.</param>
    /// <param name="logScale">The log of its noise scale.</param>
    public Span<Observation> Of(Series series, double logScale = 0)
    {
        buffer = buffer.Length < 2 * series.Count ? new Observation[2 * series.Count] : buffer;
        var seen = buffer.AsSpan(series.Count, series.Count);
        for (var row = 0; row < seen.Length; row++)
        {
            seen[row] = scale.Observe(series, row);
        }

        var varianceRatio = noise.ErrorVariance(0, logScale) / noise.ErrorVariance(0);
        var values = buffer.AsSpan(0, series.Count);
        StageCovariance.Decorrelate(noise, seen, values);
        for (var row = 0; row < values.Length; row++)
        {
            values[row] = AsEffect(values[row], varianceRatio) with
            {
                Stage = seen[row].Stage,
                Censoring = seen[row].Censoring,
            };
        }

        return values;
    }

    /// <summary>
    /// For each stage that gave a value, the unit's distance from the null mean, with one over its variance
    /// in a unit of the typical scale.
    /// </summary>
    public List<Observation> ByStage(Series series)
    {
        var values = Of(series);
        var variance = VarianceAt(Moments.Of(values).Mean - noise.Mean);
        var stages = new List<Observation>();
        for (var at = 0; at < values.Length; )
        {
            var stage = values[at].Stage;
            var own = default(Moments);
            for (; at < values.Length && values[at].Stage == stage; at++)
            {
                own = own.Plus(values[at]);
            }

            stages.Add(new Observation(own.Mean - noise.Mean, own.Weight / variance, stage));
        }

        return stages;
    }

    /// <summary>The variance of a typical measurement of this effect, or of none if that is more.</summary>
    public double VarianceAt(double effect) =>
        MeanVariance * Math.Max(noise.ErrorVariance(0), noise.ErrorVariance(effect));

    private Observation AsEffect(Observation value, double varianceRatio)
    {
        if (scale.Family != Family.Continuous)
        {
            var shift = noise.LevelOf(value.Stage).Shift;
            var level =
                scale.Family == Family.Counts
                    ? scale.Standardise(scale.Restore(value.Value) * Math.Exp(-shift * scale.LinkSlope()))
                    : value.Value - shift;
            return new Observation(level, noise.Weight(value) / varianceRatio);
        }

        var gain = 1 - value.Removed + double.Epsilon;
        var removed = (value.Value - noise.Mean) * value.Removed / gain;
        return new Observation(value.Value + removed, value.Precision * gain * gain / varianceRatio);
    }
}
