using SmartFunctions.Core.Mixtures;
using SmartFunctions.Core.Summaries;

namespace SmartFunctions.Core.Scoring;

/// <summary>
/// Posterior means and 95% intervals of effects. Shrinking toward the fitted mixture corrects for having picked the
/// winners. The mixture is smoothed first, because its few sharp atoms would make the intervals far too narrow.
/// </summary>
internal sealed class EffectEstimator
{
    private const double Quantile = 1.959963984540054;

    private readonly Model model;
    private readonly Scale scale;
    private readonly Scorer scorer;
    private readonly Atom[] prior;
    private readonly double[] logs;

    public EffectEstimator(Model model, Scale scale)
    {
        this.model = model;
        this.scale = scale;
        scorer = new Scorer(model);
        var smallest = model.Atoms.Where(atom => atom.IsSignal).Min(atom => Math.Abs(atom.Effect));
        prior =
        [
            .. model.Atoms.Select(atom =>
                atom with
                {
                    Width = double.Hypot(atom.Width, Math.Max(smallest, 1.5 * Math.Abs(atom.Effect)) / 9),
                }
            ),
            // A faint, wide component lets strong evidence overrule a mixture that has no weight near it.
            new Atom(0, 100 * model.Noise.Sd, IsSignal: true, 1e-6),
        ];
        logs = new double[prior.Length];
    }

    /// <summary>
    /// The result for one unit. <paramref name="unitScale"/> converts from the unit's measurements to what its owner
    /// calls an effect.
    /// </summary>
    public UnitResult<TUnit> Describe<TUnit>(
        TUnit unit,
        Decision decision,
        int stage,
        ReadOnlySpan<double> values,
        ReadOnlySpan<double> errors,
        double unitScale = 1
    )
    {
        var nullProbability = 1 / (1 + Math.Exp(-scorer.NullLogOdds(values, errors, scale)));
        if (values.IsEmpty)
        {
            return new(unit, decision, stage, 0, nullProbability, double.NaN, double.NaN, double.NaN);
        }

        var pooled = model.Features.HasFlag(NoiseFeatures.Tails)
            ? PoolRobustly(values, errors)
            : scale.Pool(values, errors, out _);
        var (mean, variance) = Posterior(pooled);
        if (Math.Abs(pooled.Value) >= Scale.Limit * (1 - 1e-9))
        {
            // The values were clipped, so only the raw ones know the effect.
            mean =
                (((double)System.Numerics.Tensors.TensorPrimitives.Average(values) - scale.Centre) / scale.Spread)
                - model.Noise.Mean;
        }

        var effect = mean * scale.Spread * unitScale;
        var margin = Quantile * Math.Sqrt(variance) * scale.Spread * unitScale;
        return new(unit, decision, stage, values.Length, nullProbability, effect, effect - margin, effect + margin);
    }

    /// <summary>The mean and variance of a unit's effect on the standard scale, given its pooled measurement.</summary>
    public (double Mean, double Variance) Posterior(Observation pooled)
    {
        var seen = pooled.Value - model.Noise.Mean;
        var inflation = Math.Pow(model.Noise.CoreSd() / model.Noise.Sd, 2) * (1 + model.Noise.Tail) / pooled.Precision;
        var largest = double.NegativeInfinity;
        for (var k = 0; k < prior.Length; k++)
        {
            var total = (model.Noise.ErrorVariance(prior[k].Effect) * inflation) + (prior[k].Width * prior[k].Width);
            logs[k] = -(seen - prior[k].Effect) * (seen - prior[k].Effect) / (2 * total);
            largest = Math.Max(largest, logs[k]);
        }

        double mass = 0,
            first = 0,
            second = 0;
        for (var k = 0; k < prior.Length; k++)
        {
            if (logs[k] > largest - 60)
            {
                var noise = model.Noise.ErrorVariance(prior[k].Effect) * inflation;
                var spread = prior[k].Width * prior[k].Width;
                var weight = prior[k].Weight * Math.Exp(logs[k] - largest) / Math.Sqrt(noise + spread);
                var shrinkage = (prior[k].Effect - seen) * noise / (noise + spread);
                mass += weight;
                first += weight * shrinkage;
                second += weight * ((shrinkage * shrinkage) + (noise * spread / (noise + spread)));
            }
        }

        return (seen + (first / mass), Math.Max(0, (second / mass) - Math.Pow(first / mass, 2)));
    }

    /// <summary>
    /// A weighted mean that discounts values far from the others. It starts at the median, or the middle value nearer
    /// the null.
    /// </summary>
    private Observation PoolRobustly(ReadOnlySpan<double> values, ReadOnlySpan<double> errors)
    {
        if (values.Length == 1)
        {
            return scale.Observe(values, errors, 0);
        }

        double[] sorted = [.. values];
        Array.Sort(sorted);
        var centre = double.MinMagnitude(
            scale.Standardise(sorted[(sorted.Length - 1) / 2]),
            scale.Standardise(sorted[sorted.Length / 2])
        );
        var precision = 0.0;
        for (var round = 0; round < 8; round++)
        {
            var sum = precision = 0;
            for (var row = 0; row < values.Length; row++)
            {
                const double FullWeightWithin = 2.5;
                var (value, weight) = scale.Observe(values, errors, row);
                var squared =
                    weight * (value - centre) * (value - centre) / model.Noise.ErrorVariance(centre - model.Noise.Mean);
                weight *= Math.Min(1, FullWeightWithin * FullWeightWithin / squared);
                sum = sum + (weight * value);
                precision = precision + weight;
            }

            centre = sum / precision;
        }

        return new Observation(centre, precision);
    }
}
