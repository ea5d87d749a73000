using SmartFunctions.Core.Checks;
using SmartFunctions.Core.Models;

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
    /// <summary>Scales that hold under a thousandth of the units would not show.</summary>
    public static ScaleShare[] Of(Model model) =>
        [
            .. model
                .Scales()
                .Where(point => point.Weight > 0.001)
                .Select(point => new ScaleShare(
                    (float)Math.Sqrt(model.Noise.ErrorVariance(0, point.LogScale) / model.Noise.ErrorVariance(0)),
                    (float)point.Weight
                )),
        ];
}
