using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearRegression;
using SmartFunctions.Core.Models;

namespace SmartFunctions.Core.Checks;

/// <summary>
/// Half the variance of the difference between a unit's values in two stages, by their lag (Diggle 1988, Biometrics 44,
/// 959). Differences hold no effect, so it is flat unless errors carry over. It is read from the fitted covariance,
/// which is free of the bias of measuring only some units again.
/// </summary>
/// <param name="Rise">What it gains from the shortest lag to the longest, as a share of its height there.</param>
/// <param name="Chance">The chance of so steep a rise, if the stages had come in any order.</param>
internal readonly record struct Variogram(double Rise, double Chance)
{
    /// <summary>Fewer stages cannot show both a line and the scatter about it.</summary>
    private const int FewestStages = 3;

    /// <summary>Every stage looks again, so that a few more sound screens than this pass it once.</summary>
    private const double Level = 0.03;

    private const double LevelOfHint = 0.2;

    public bool Rises => Rise > Persistence.LeastCorrelation && Chance < Level;

    /// <summary>Whether it leans that way enough to be worth another stage's look.</summary>
    public bool MayRise => Rise > 2 * Persistence.LeastCorrelation && Chance < LevelOfHint;

    /// <summary>Whether it leans that way so far that errors would decide the list, if it were right.</summary>
    public bool MayRiseSteeply => Rise > 4 * Persistence.LeastCorrelation && MayRise;

    /// <summary>
    /// Regresses one minus each pair's correlation on the log of its lag. Units share hidden factors, which move each
    /// pair by more than the number of units would suggest. So the slope is judged by the pairs' own scatter.
    /// </summary>
    public static Variogram Of(in NoiseShape noise)
    {
        var pairs = StageCovariance.Pairs(noise);
        if (noise.Levels is not { Length: >= FewestStages } || pairs.Length == 0)
        {
            return new(Rise: 0, Chance: 1);
        }

        var lags = Array.ConvertAll(pairs, pair => Math.Log(pair.Lag));
        var heights = Array.ConvertAll(pairs, pair => 1 - pair.Correlation);
        var (start, slope) = SimpleRegression.Fit(lags, heights);
        var freedom = pairs.Length - 2;
        var scatter = lags.Zip(heights, (lag, height) => Math.Pow(height - start - (slope * lag), 2)).Sum() / freedom;
        var centre = lags.Average();
        var error = Math.Sqrt(scatter / lags.Sum(lag => Math.Pow(lag - centre, 2)));
        var rise = slope * lags.Max();
        return new(rise / (start + rise), error > 0 ? StudentT.CDF(0, 1, freedom, -slope / error) : 1);
    }
}
