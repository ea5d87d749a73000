using System.Numerics.Tensors;
using MathNet.Numerics.Distributions;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Scoring;

/// <summary>
/// Posterior means and 95% intervals of effects. Shrinking toward the fitted mixture corrects for having picked the
/// winners. The mixture is smoothed first, because its few sharp atoms would make the intervals far too narrow.
/// </summary>
internal sealed class EffectEstimator
{
    /// <summary>The share of the posterior beyond each end of an interval.</summary>
    private const double TailShare = 0.025;

    /// <summary>
    /// Each atom is smoothed over this share of its effect, about the distance to the next that a fit keeps.
    /// </summary>
    private const double SmoothingPerEffect = 1.0 / 6;

    /// <summary>
    /// Atoms near zero are smoothed over this share of the smallest signal, which keeps them apart from it.
    /// </summary>
    private const double LeastSmoothing = 1.0 / 9;

    /// <summary>A faint, wide component lets strong evidence overrule a mixture that has no weight near it.</summary>
    private const double FaintWeight = 1e-6;

    private const double FaintWidth = 100;

    /// <summary>No weight can make up for a likelihood whose log is this far under the best.</summary>
    private const double NegligibleLog = 60;

    private readonly Dictionary<Pooled, (double Below, double Above)> margins = [];
    private readonly GaussianMixture shift = new();
    private readonly Model model;
    private readonly Scale scale;
    private readonly ScoreTable table;
    private readonly Atom[] prior;
    private readonly double[] logs;

    private readonly EffectValues effects;

    public EffectEstimator(Model model, Scale scale)
    {
        this.model = model;
        this.scale = scale;
        table = new ScoreTable(model, scale);
        effects = new EffectValues(model.Noise, scale);
        var atoms = model.Sizes();
        var smallest = model.SmallestSignal();
        prior =
        [
            .. atoms.Select(atom =>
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
        Series series,
        double unitScale = 1
    )
    {
        var chances = table.ChancesOf(series);
        var nullProbability = chances.False;
        if (series.Count == 0)
        {
            return new(unit, decision, stage, 0, nullProbability, double.NaN, double.NaN, double.NaN);
        }

        // A noisy unit's effects are those of a typical one, enlarged.
        var logScale = chances.LogScale;
        var factor = model.Noise.EffectFactor(logScale);
        var pooled = Pool(series, logScale);
        var error = Math.Sqrt(effects.MeanVariance * model.Noise.ErrorVariance(0) / pooled.Precision);
        var isClipped = (float)pooled.Exact.Size >= Scale.Limit;
        pooled = pooled.Map(value =>
            new(model.Noise.Mean + ((value.Value - model.Noise.Mean) / factor), value.Precision * factor * factor)
        );
        var mean = Posterior(pooled);
        factor *= scale.ErrorFactor(series);
        if (isClipped)
        {
            // The values were clipped, so only the raw ones know the effect.
            mean =
                (((TensorPrimitives.Average(series.Values) - scale.Centre) / scale.Spread) - model.Noise.Mean) / factor;
        }

        var (below, above) = Margins(pooled);
        var size = scale.Spread * unitScale * factor;
        return new(
            unit,
            decision,
            stage,
            series.Count,
            nullProbability,
            mean * size,
            (mean - below) * size,
            (mean + above) * size
        )
        {
            IsTooNoisy = decision == Decision.Undecided && 3 * error > scale.MinDifference,
        };
    }

    /// <summary>The mean and variance of a unit's effect on the standard scale, given its pooled measurement.</summary>
    public (double Mean, double Variance) Posterior(Observation pooled) =>
        (Posterior(new Pooled(pooled)), shift.Variance);

    /// <summary>
    /// Fills <see cref="shift"/> with the effect less the exact values' mean, and returns the effect's mean.
    /// </summary>
    private double Posterior(Pooled pooled)
    {
        var seen = pooled.Exact.Value - model.Noise.Mean;
        var inflation = effects.MeanVariance / pooled.Exact.Precision;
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
                var part = (
                    Weight: prior[k].Weight * Math.Exp(logs[k] - largest) / Math.Sqrt(noise + spread),
                    Mean: seen + ((prior[k].Effect - seen) * noise / (noise + spread)),
                    Variance: noise * spread / (noise + spread)
                );
                part = Beyond(Beyond(part, pooled.AtFloor, side: -1), pooled.AtCeiling, side: 1);
                shift.Add(part.Weight, part.Mean - seen, part.Variance);
            }
        }

        return seen + shift.Mean;
    }

    /// <summary>
    /// One Gaussian part of the posterior, after values that lay beyond a limit. Each gives the part the moments that
    /// it would have exactly (assumed-density filtering; Minka 2001).
    /// </summary>
    private (double Weight, double Mean, double Variance) Beyond(
        (double Weight, double Mean, double Variance) part,
        Pile pile,
        int side
    )
    {
        var (weight, mean, variance) = part;
        for (var value = 0; value < pile.Count; value++)
        {
            var sd = Math.Sqrt(
                variance + (effects.MeanVariance * model.Noise.ErrorVariance(mean) / pile.Each.Precision)
            );
            var z = Math.Max(side * (model.Noise.Mean + mean - pile.Each.Value) / sd, -Bins.LinearRange);
            var chance = Normal.CDF(0, 1, z);
            var hazard = Normal.PDF(0, 1, z) / chance;
            weight = Math.Max(weight * chance, Math.Exp(Tolerances.LogFloor));
            mean += side * variance * hazard / sd;
            variance *= 1 - (variance * hazard * (hazard + z) / (sd * sd));
        }

        return (weight, mean, variance);
    }

    /// <summary>
    /// How far the posterior's 2.5% and 97.5% points lie from its mean. A spike at zero beside some signals makes it
    /// lopsided, so these are not a multiple of its standard deviation.
    /// </summary>
    private (double Below, double Above) Margins(Pooled pooled)
    {
        pooled = pooled.Map(value =>
        {
            var logPrecision = Math.Round(Math.Log(value.Precision) * Tolerances.Steps) / Tolerances.Steps;
            var z = Math.Round(value.Z * Tolerances.Steps) / Tolerances.Steps;
            return new(z * Math.Exp(-logPrecision / 2), Math.Exp(logPrecision));
        });
        if (!margins.TryGetValue(pooled, out var found))
        {
            Posterior(pooled);
            var below = shift.Mean - shift.Quantile(TailShare);
            var above = shift.Quantile(1 - TailShare) - shift.Mean;
            found = (Math.Max(0, below), Math.Max(0, above));
            margins[pooled] = found;
        }

        return found;
    }

    /// <summary>A unit's values with their stages' levels taken out, pooled by how they are censored.</summary>
    private Pooled Pool(Series series, double logScale)
    {
        var values = effects.Of(series, logScale);
        var floor = default(Moments);
        var ceiling = default(Moments);
        var exact = 0;
        foreach (var value in values)
        {
            floor = value.Censoring == Censoring.AtMost ? floor.Plus(value) : floor;
            ceiling = value.Censoring == Censoring.AtLeast ? ceiling.Plus(value) : ceiling;
            if (value.Censoring == Censoring.None)
            {
                values[exact++] = value;
            }
        }

        // A rounded value is at a pile from half a step before it on.
        Pile PileOf(Moments all, int side) =>
            all.Count == 0
                ? default
                : new(all.Count, new(all.Mean - (side * model.Noise.Grain / 2), all.Weight / all.Count));
        return new(
            exact == 0 ? new(0, Tolerances.Rounding) : RobustMean(values[..exact]),
            PileOf(floor, -1),
            PileOf(ceiling, 1)
        );
    }

    /// <summary>
    /// The weighted mean. Under heavy tails it discounts values far from the others, starting at the median, or the
    /// middle value nearer the null.
    /// </summary>
    private Observation RobustMean(Span<Observation> values)
    {
        if (values.Length == 1)
        {
            return values[0];
        }

        values.Sort((a, b) => a.Value.CompareTo(b.Value));
        var isRobust = model.Noise.Outliers > 0 && model.Noise.Counted is null;
        var centre = double.MinMagnitude(values[(values.Length - 1) / 2].Value, values[values.Length / 2].Value);
        var precision = 0.0;
        for (var round = 0; round < (isRobust ? Tolerances.Reweightings : 1); round++)
        {
            var sum = 0.0;
            var variance = model.Noise.ErrorVariance(centre - model.Noise.Mean);
            precision = 0;
            foreach (var (value, given, _, _) in values)
            {
                var squared = given * (value - centre) * (value - centre) / variance;
                var weight = isRobust
                    ? given * Math.Min(1, Influence.ClipAtSds * Influence.ClipAtSds / squared)
                    : given;
                sum += weight * value;
                precision += weight;
            }

            centre = sum / precision;
        }

        return new Observation(centre, precision);
    }

    /// <summary>So many values at one limit, each with this place and precision.</summary>
    private readonly record struct Pile(int Count, Observation Each);

    /// <summary>The mean of a unit's exact values, and those that are censored.</summary>
    private readonly record struct Pooled(Observation Exact, Pile AtFloor = default, Pile AtCeiling = default)
    {
        public double Precision =>
            Exact.Precision + (AtFloor.Count * AtFloor.Each.Precision) + (AtCeiling.Count * AtCeiling.Each.Precision);

        public Pooled Map(Func<Observation, Observation> change)
        {
            Pile Changed(Pile pile) => pile.Count == 0 ? pile : pile with { Each = change(pile.Each) };
            return new(change(Exact), Changed(AtFloor), Changed(AtCeiling));
        }
    }
}
