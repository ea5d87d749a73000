using MathNet.Numerics.Statistics;
using SmartFunctions.Inputs.Samples.Design;

namespace SmartFunctions.Inputs.Samples.Quality;

/// <summary>
/// A gene that was abundant in stage 1 is abundant in every stage. That shows a fault which all of a later stage's
/// samples share, and which comparing them with each other cannot.
/// </summary>
internal static class EarlierLevels
{
    private const int FewestUnits = 50;

    /// <summary>Units have levels of their own if those spread by this many standard errors of one pair.</summary>
    private const double LeastSpread = 2;

    /// <summary>Such levels correlate by over 0.9 from stage to stage, unless something is wrong.</summary>
    private const double LeastCorrelation = 0.5;

    public static Finding? Compare(Normalised stage, SampleMemory known)
    {
        var matrix = stage.Matrix;
        (double Then, double Now)[] levels =
        [
            .. from unit in matrix.Units.Keys.Index()
            where known.Units.ContainsKey(unit.Item)
            let both = (Then: known.Units[unit.Item].Level, Now: stage.LevelOfUnit(unit.Index))
            where double.IsFinite(both.Then + both.Now)
            select both,
        ];
        var spread = levels.Select(unit => unit.Then).StandardDeviation();
        if (levels.Length < FewestUnits || spread < LeastSpread * known.TypicalError)
        {
            return null;
        }

        var correlation = Correlation.Spearman(levels.Select(unit => unit.Then), levels.Select(unit => unit.Now));
        if (correlation < LeastCorrelation)
        {
            return new(
                [],
                $"its rows' levels correlate with those of stage 1 by only {correlation:0.00}",
                "Check that the values stand beside their own ids, and are of the same study."
            );
        }

        var ratio = levels.Select(unit => unit.Now).StandardDeviation() / spread;
        return FailedSamples.IsOtherScale(ratio)
            ? new(
                [],
                $"its rows' levels spread {ratio:G2} times as widely as in stage 1, as if logged once more or less",
                "Send the values in the form that stage 1 had."
            )
            : null;
    }
}
