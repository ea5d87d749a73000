using SmartFunctions.Core.Models;
using SmartFunctions.Core.Policy;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Checks;

/// <summary>Looks for signs that the fitted model does not describe the data, or rests on too little.</summary>
internal static class ModelChecks
{
    /// <summary>No noise and no plausible effect reaches this many null standard deviations.</summary>
    private const double ExtremeValue = Scale.Limit / 4;

    /// <summary>
    /// Under this many units, simulated rates pass their limits by a quarter. Their ranges allow for that.
    /// </summary>
    private const int FewUnits = 300;

    /// <summary>With more units than this at zero, it is a place where effects really lie.</summary>
    private const double LeastShareAtZero = 0.001;

    /// <summary>
    /// A cluster has this share of its side's effects within so many standard deviations of its place.
    /// </summary>
    private const double ClusterShare = 0.75;

    private const double ClusterReach = 0.6;

    /// <summary>
    /// One or two extreme values may be slips. This many mean that the units' scales are beyond the model.
    /// </summary>
    private const int FewestBeyondModel = 3;

    /// <summary>Whether the model describes these units well enough for its forecasts to refuse a stage.</summary>
    public static bool CanJudge(UnitForecast[] units) =>
        units.Count(unit => unit.Earlier.Any(value => value.Size > ExtremeValue)) < FewestBeyondModel;

    /// <summary>
    /// A screen that has ended without two different values cannot be told from a column that is broken.
    /// </summary>
    public static IEnumerable<Warning> OfConstant(PolicyState state) =>
        state.IsComplete() && state.Scale!.Ends is { Lowest: [var only] }
            ?
            [
                Concern.NullInDoubt.Raise(
                    $"Every value is {only.Value}. If outcomes can differ at all, check the value column."
                ),
            ]
            : [];

    /// <summary>The checks that hold for every prior.</summary>
    public static IEnumerable<Warning> Run(Summary all)
    {
        var cells = all.MeasuredCells();
        var extreme = cells.Where(cell => cell.Observations.Any(x => x.Size > ExtremeValue)).Sum(cell => cell.Units);
        if (extreme > 0)
        {
            yield return Concern.ExtremeValues.Raise(
                $"{extreme:N0} unit(s) have a value hundreds of null standard deviations from the rest. They do not",
                $"move the fit, but may be declared signals. Check them for a slip, or a wrong unit."
            );
        }
    }

    /// <summary>The checks of a prior that stage 1 has estimated, or any stage of a rolling screen.</summary>
    public static IEnumerable<Warning> OfEstimatedPrior(ScreenSettings settings, PolicyState state, Summary all)
    {
        if ((state.Stage > 1 && !state.Rolling) || settings.Method == Method.Oracle)
        {
            yield break;
        }

        var units = all.MeasuredCells().Sum(cell => cell.Units);
        if (units < FewUnits)
        {
            yield return Concern.FewUnits.Raise(
                $"{units:N0} units are too few to learn the model well, so the error rates have wide ranges. Screen more units",
                $"together, or give the null and a prior and use method oracle."
            );
        }

        var share = state.Model!.SignalShare();
        if (settings.Null is not null && share > Model.MostShareOutsideNull)
        {
            yield return Concern.NullInDoubt.Raise(
                $"About {share:0%} of units look like signals. If that is not plausible, the given null does not match",
                $"the values: check its mean and sd, or leave it to be estimated."
            );
        }
    }

    /// <summary>
    /// The checks of an estimated null, in the first two stages, or once learned noise has had its panel.
    /// </summary>
    public static IEnumerable<Warning> OfNull(
        ScreenSettings settings,
        PolicyState before,
        PolicyState state,
        Summary all
    )
    {
        // Until the noise is learned, its skew and tails look like signals.
        var isEarly = state.Model!.SeparateValues
            ? !Calibration.IsOver(before) && (Calibration.IsOver(state) || state.Stage == settings.MaxStages)
            : state.Stage <= 2;
        var isDue = isEarly && !state.Calibrating && state.FittedAt == state.Measurements;
        var isEstimated = settings.Null is null && state.Model.Controls != ControlUse.Used;
        if (isDue && isEstimated && DoubtAboutNull(settings, state, all) is { } doubt)
        {
            yield return Concern.NullInDoubt.Raise(
                doubt,
                $"The null is estimated from the bulk of the units, which fails when most are signals. If you know",
                $"the null's mean and sd, give them and run again."
            );
        }
    }

    private static FormattableString? DoubtAboutNull(ScreenSettings settings, PolicyState state, Summary all)
    {
        var model = state.Model!;
        var scale = state.Scale!;
        var cells = all.MeasuredCells();
        var units = cells.Sum(cell => cell.Units);

        if (model.LacksNulls() && units >= FewUnits)
        {
            return $"About {model.LargeShare():0%} of units lie outside the estimated null.";
        }

        // If the null were at zero, the bulk would be signals on the far side, which the direction must then allow.
        // The nulls would be a cluster at zero, and most of what lies out on that side.
        var sd = model.Noise.Sd;
        var zero = (-scale.Centre / scale.Spread) - model.Noise.Mean;
        var outside = Array.FindAll(model.Sizes(), size => size.Effect * Math.Sign(zero) > sd);
        var atZero = outside.Where(size => Math.Abs(size.Effect - zero) < ClusterReach * sd).Sum(size => size.Weight);
        var isCluster =
            atZero > Math.Max(LeastShareAtZero, Budgets.ChanceSignals / units)
            && atZero > ClusterShare * outside.Sum(size => size.Weight);
        var isReading = scale.Family == Family.Continuous && scale.Ends?.Floor() != 0;
        if (isReading && isCluster && settings.Allows(-zero))
        {
            return $"The estimated null is {Math.Abs(zero) / sd:F1} standard deviations from zero, yet some units lie there.";
        }

        return null;
    }
}
