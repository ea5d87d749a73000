using SmartFunctions.Core.Mixtures;
using SmartFunctions.Core.Summaries;

namespace SmartFunctions.Core.Scoring;

/// <summary>
/// Posterior means and 95% intervals of effects. Shrinking toward the fitted mixture corrects for having picked the
/// winners. The mixture is smoothed first, because its few sharp atoms would make the intervals far too narrow.
/// </summary>
internal sealed class EffectEstimator
{
    /// <summary>The share of the posterior beyond each end of an interval.</summary>
    private const double TailShare = 0.025;

    /// <summary>Each atom is smoothed over this share of its effect, about the distance to the next that a fit keeps.</summary>
    private const double SmoothingPerEffect = 1.0 / 6;

    /// <summary>Atoms near zero are smoothed over this share of the smallest signal, which keeps them apart from it.</summary>
    private const double LeastSmoothing = 1.0 / 9;

    /// <summary>A faint, wide component lets strong evidence overrule a mixture that has no weight near it.</summary>
    private const double FaintWeight = 1e-6;

    private const double FaintWidth = 100;

    /// <summary>No weight can make up for a likelihood whose log is this far under the best.</summary>
    private const double NegligibleLog = 60;

    /// <summary>Intervals are shared by means within 1/64 of a standard error, and precisions within 2%.</summary>
    private const double StepsPerZ = 64;

    private const double StepsPerLogPrecision = 50;

    /// <summary>A value this many standard deviations from the others still has its full weight.</summary>
    private const double FullWeightWithin = 2.5;

    /// <summary>Reweighting from the median settles within this many rounds.</summary>
    private const int ReweightingRounds = 8;

    private readonly Dictionary<(double Z, double LogPrecision), (double Below, double Above)> margins = [];
    private readonly GaussianMixture shift = new();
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
                    Width = double.Hypot(
                        atom.Width,
                        Math.Max(LeastSmoothing * smallest, SmoothingPerEffect * Math.Abs(atom.Effect))
                    ),
                }
            ),
            new Atom(0, FaintWidth * model.Noise.Sd, IsSignal: true, FaintWeight),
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
        var (mean, _) = Posterior(pooled);
        if (Math.Abs((float)pooled.Value) >= Scale.Limit)
        {
            // The values were clipped, so only the raw ones know the effect.
            mean =
                (((double)System.Numerics.Tensors.TensorPrimitives.Average(values) - scale.Centre) / scale.Spread)
                - model.Noise.Mean;
        }

        var (below, above) = Margins(pooled);
        var size = scale.Spread * unitScale;
        return new(
            unit,
            decision,
            stage,
            values.Length,
            nullProbability,
            mean * size,
            (mean - below) * size,
            (mean + above) * size
        );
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

        shift.Clear();
        for (var k = 0; k < prior.Length; k++)
        {
            if (logs[k] > largest - NegligibleLog)
            {
                var noise = model.Noise.ErrorVariance(prior[k].Effect) * inflation;
                var spread = prior[k].Width * prior[k].Width;
                var weight = prior[k].Weight * Math.Exp(logs[k] - largest) / Math.Sqrt(noise + spread);
                var shrinkage = (prior[k].Effect - seen) * noise / (noise + spread);
                shift.Add(weight, shrinkage, noise * spread / (noise + spread));
            }
        }

        return (seen + shift.Mean, shift.Variance);
    }

    /// <summary>
    /// How far the posterior's 2.5% and 97.5% points lie from its mean. A spike at zero beside some signals makes it
    /// lopsided, so these are not a multiple of its standard deviation.
    /// </summary>
    private (double Below, double Above) Margins(Observation pooled)
    {
        var z = Math.Round(pooled.Z * StepsPerZ) / StepsPerZ;
        var logPrecision = Math.Round(Math.Log(pooled.Precision) * StepsPerLogPrecision) / StepsPerLogPrecision;
        if (!margins.TryGetValue((z, logPrecision), out var found))
        {
            Posterior(new Observation(z * Math.Exp(-logPrecision / 2), Math.Exp(logPrecision)));
            var below = shift.Mean - shift.Quantile(TailShare);
            var above = shift.Quantile(1 - TailShare) - shift.Mean;
            found = (Math.Max(0, below), Math.Max(0, above));
            margins[(z, logPrecision)] = found;
        }

        return found;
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
        for (var round = 0; round < ReweightingRounds; round++)
        {
            var sum = 0.0;
            precision = 0;
            for (var row = 0; row < values.Length; row++)
            {
                var (value, weight) = scale.Observe(values, errors, row);
                var squared =
                    weight * (value - centre) * (value - centre) / model.Noise.ErrorVariance(centre - model.Noise.Mean);
                weight *= Math.Min(1, FullWeightWithin * FullWeightWithin / squared);
                sum += weight * value;
                precision += weight;
            }

            centre = sum / precision;
        }

        return new Observation(centre, precision);
    }
}
