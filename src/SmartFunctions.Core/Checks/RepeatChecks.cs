using SmartFunctions.Core.Engine;
using SmartFunctions.Core.Mixtures;
using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Summaries;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Checks;

/// <summary>A unit's pooled earlier values beside its pooled values of this stage.</summary>
internal readonly record struct Repeat(ulong Hash, Observation Earlier, Observation Fresh) : IHashed<Repeat>
{
    private const int SampleSize = 4096;

    public static Repeat[] Sample(MeasuredUnits units, Scale scale)
    {
        var sample = new HashSample<Repeat>(SampleSize);
        var histories = units.Histories;
        for (var unit = 0; unit < histories.Count; unit++)
        {
            var earlier = histories.MeasurementsOf(unit) - units.Fresh[unit];
            if (
                earlier > 0
                && units.Fresh[unit] > 0
                && UnitHash.Of(histories.Keys[unit]) is var hash
                && sample.Admits(hash)
            )
            {
                var values = histories.ValuesOf(unit);
                var errors = histories.ErrorsOf(unit);
                var split = errors.IsEmpty ? 0 : earlier;
                sample.Add(
                    new Repeat(
                        hash,
                        scale.Pool(values[..earlier], errors[..split], out _),
                        scale.Pool(values[earlier..], errors[split..], out _)
                    )
                );
            }
        }

        return sample.ToArray();
    }

    public static Repeat[] Merge(Repeat[] first, Repeat[] second) => [.. first.Concat(second).Order().Take(SampleSize)];

    public int CompareTo(Repeat other) => Hash.CompareTo(other.Hash);
}

/// <summary>
/// Compares a stage's values with what the earlier model predicted for them. Selection cannot bias these residuals,
/// because units were selected on earlier values only. A warning needs a departure that is both large and beyond
/// chance.
/// </summary>
internal static class RepeatChecks
{
    private const int FewestUnits = 30;

    public static IEnumerable<Warning> Run(Repeat[] repeats, Model? earlierModel, ScreenState state)
    {
        if (earlierModel is null || repeats.Length < FewestUnits)
        {
            yield break;
        }

        var estimator = new EffectEstimator(earlierModel, state.Scale!);
        var sd = earlierModel.Noise.CoreSd();
        var residuals = Array.ConvertAll(repeats, repeat =>
        {
            var (effect, variance) = estimator.Posterior(repeat.Earlier);
            var expected = earlierModel.Noise.Mean + effect;
            return (
                Effect: effect / sd,
                Earlier: (repeat.Earlier.Value - expected) / sd,
                Fresh: (repeat.Fresh.Value - expected) / sd,
                Z: (repeat.Fresh.Value - expected) / Math.Sqrt(variance + (sd * sd / repeat.Fresh.Precision))
            );
        });

        var wild = residuals.Count(residual => Math.Abs(residual.Z) > 4);
        if (!earlierModel.SeparateValues && wild >= 5 && wild > 0.003 * residuals.Length)
        {
            yield return Warning.Of(
                "poor-fit",
                $"In stage {state.Stage}, {(double)wild / residuals.Length:0.0%} of repeats lie over 4 standard deviations from their prediction, where Gaussian noise allows 0.01%. The true error rates may be far above their limits: run again with method adaptive and noise learned."
            );
        }

        // Apparent nulls have the surest predictions, so they show drift and correlation best.
        var quiet = Array.FindAll(residuals, residual => Math.Abs(residual.Effect) < 0.5);
        if (quiet.Length < FewestUnits)
        {
            yield break;
        }

        double[] earlier = [.. quiet.Select(residual => Math.Clamp(residual.Earlier, -5, 5))];
        double[] fresh = [.. quiet.Select(residual => Math.Clamp(residual.Fresh, -5, 5))];
        var (intercept, slope) = MathNet.Numerics.Fit.Line(earlier, fresh);
        var scatter = Math.Sqrt(earlier.Zip(fresh, (x, y) => Math.Pow(y - intercept - (slope * x), 2)).Average());
        var slopeError =
            scatter
            / (
                MathNet.Numerics.Statistics.ArrayStatistics.PopulationStandardDeviation(earlier)
                * Math.Sqrt(quiet.Length)
            );
        var correlated = slope > 0.35 && slope > 4 * slopeError;
        if (correlated)
        {
            yield return Warning.Of(
                "correlated-repeats",
                $"In stage {state.Stage}, apparent nulls repeat {slope:0%} of their earlier deviation. If these values are running totals or means, send only each stage's new measurements, or use input ab-cumulative. If units have a lasting bias, keep noise learned."
            );
        }

        var shift = correlated ? intercept : fresh.Average();
        var shiftError = double.Hypot(
            scatter / Math.Sqrt(quiet.Length),
            correlated ? slopeError * earlier.Average() : 0
        );
        var spread =
            MathNet.Numerics.Statistics.ArrayStatistics.InterquartileRangeInplace([
                .. quiet.Select(residual => residual.Z),
            ]) / 1.349;
        if (Math.Abs(shift) > Math.Max(0.25, 4.5 * shiftError))
        {
            yield return Warning.Of(
                "drift",
                $"Stage {state.Stage} is shifted by {shift:+0.00;-0.00} null standard deviations against the earlier stages, which makes false signals or hides true ones. Centre each stage on its controls, and run again."
            );
        }
        else if (!correlated && Math.Abs(Math.Log(spread)) > Math.Max(0.35, 5.5 / Math.Sqrt(quiet.Length)))
        {
            yield return Warning.Of(
                "drift",
                $"The noise in stage {state.Stage} is {spread:G2} times that of the earlier stages. Check its units, or give a standard error with each value, and run again."
            );
        }
    }
}
