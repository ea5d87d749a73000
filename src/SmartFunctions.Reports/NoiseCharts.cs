using SmartFunctions.Core.NoiseModels;
using SmartFunctions.Core.Prediction;

namespace SmartFunctions.Reports;

/// <summary>
/// A stage's predictive check: its values in each part of their forecasts, over what a right model gives.
/// </summary>
internal sealed record CheckChart(int Stage, int Values, float[] Ratios)
{
    public static CheckChart Of(PredictiveCheck check)
    {
        var values = check.Counts.Sum();
        return new(
            check.Stage,
            values,
            Array.ConvertAll(check.Counts, count => (float)count * check.Counts.Length / values)
        );
    }
}

/// <summary>The share of units at one noise scale, which is a multiple of the typical unit's.</summary>
internal sealed record ScaleShare(float Scale, float Share)
{
    public static ScaleShare[] Of(NoiseShape noise) =>
        noise.ScaleVariance == 0
            ? [new(Scale: 1, Share: 1)]
            : Array.ConvertAll(UnitKinds.LogScales(noise), point => new ScaleShare(
                (float)Math.Sqrt(noise.ErrorVariance(0, point.At) / noise.ErrorVariance(0)),
                (float)point.Weight
            ));
}
