using System.Numerics.Tensors;
using MathNet.Numerics.Distributions;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Scoring;

/// <summary>A sampled value of a stage, beside what the model predicts from its unit's earlier values.</summary>
/// <param name="Residual">Its place in that prediction, as a normal score. It is N(0, 1) if the model is right.</param>
/// <param name="SignalProbability">The chance that its unit must be found, on the earlier values.</param>
internal readonly record struct ValueForecast(double Residual, double SignalProbability)
{
    /// <summary>A value beyond this share of its prediction, 4.3 standard deviations out, is just "very far".</summary>
    private const double LeastChance = 1e-5;

    /// <summary>Units were selected on their earlier values alone, so selection cannot bias the comparison.</summary>
    public static ValueForecast[] Of(Model model, Repeat[] repeats) =>
        Cores.Map(repeats.Length, () => Forecaster(model, repeats));

    private static Func<int, ValueForecast> Forecaster(Model model, Repeat[] repeats)
    {
        var scorer = new Scorer(model);
        var law = model.Noise.Law(scorer.Kinds);
        var nulls = Array.FindIndex(scorer.Kinds, kind => kind.IsSignal);
        double[][] priors = [.. Enumerable.Range(0, Traits.Strata).Select(scorer.PriorOf)];
        return at =>
        {
            var repeat = repeats[at];
            var posterior =
                repeat.Earlier.Length == 0 ? priors[repeat.Fresh.Stratum] : scorer.Posterior(repeat.Earlier);
            var fresh = StageCovariance.Decorrelate(model.Noise, [.. repeat.Earlier, repeat.Fresh])[^1];
            var (below, tied) = law.Chances(fresh, posterior);
            var place = Math.Clamp(below + (repeat.TieBreak() * tied), LeastChance, 1 - LeastChance);
            return new ValueForecast(Normal.InvCDF(0, 1, place), TensorPrimitives.Sum(posterior[nulls..]));
        };
    }
}
