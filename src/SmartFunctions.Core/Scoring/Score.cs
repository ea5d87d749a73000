using System.Numerics.Tensors;

namespace SmartFunctions.Core.Scoring;

/// <summary>
/// A unit's log-odds of being null, log(T / (1 − T)), as a small non-negative integer: low for signals, high for nulls.
/// Integer scores can be counted in a histogram, so the cuts need no sort. Rounding moves the odds by at most 0.013%.
/// </summary>
internal static class Score
{
    public const int Even = Range * PerUnit;
    public const int Highest = 2 * Even;

    private const int PerUnit = 4096;
    private const int Range = 32;

    public static int Of(double nullLogOdds) =>
        (int)((Math.Clamp(nullLogOdds, -Range, Range) * PerUnit) + (Even + 0.5));

    /// <summary>The scores of many log-odds, with vector instructions. It overwrites the log-odds.</summary>
    public static void Of(Span<double> nullLogOdds, Span<int> scores)
    {
        TensorPrimitives.Clamp<double>(nullLogOdds, -Range, Range, nullLogOdds);
        TensorPrimitives.Multiply<double>(nullLogOdds, PerUnit, nullLogOdds);
        TensorPrimitives.Add<double>(nullLogOdds, Even + 0.5, nullLogOdds);
        for (var at = 0; at < nullLogOdds.Length; at++)
        {
            scores[at] = double.IsNaN(nullLogOdds[at]) ? 0 : double.ConvertToIntegerNative<int>(nullLogOdds[at]);
        }
    }

    public static double NullLogOdds(int score) => (double)(score - Even) / PerUnit;

    /// <summary>The paper's T.</summary>
    public static double NullProbability(int score) => 1 / (1 + Math.Exp((double)(Even - score) / PerUnit));

    /// <summary>1 − T, without the loss of digits that subtracting would bring.</summary>
    public static double SignalProbability(int score) => NullProbability(Highest - score);
}
