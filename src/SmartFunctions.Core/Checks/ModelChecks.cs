using SmartFunctions.Core.Models;
using SmartFunctions.Core.Policy;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Checks;

/// <summary>Looks for signs that the fitted model does not describe the data, or rests on too little.</summary>
internal static class ModelChecks
{
    /// <summary>No noise and no plausible effect reaches this many null standard deviations.</summary>
    private const double ExtremeValue = Scale.Limit / 4;

    /// <summary>Under this many units, simulated rates pass their limits by a quarter.</summary>
    private const int FewUnits = 300;

    /// <summary>With more units than this at zero or beyond, zero is a place where values really lie.</summary>
    private const double LeastShareAtZero = 0.0005;

    /// <summary>One or two extreme values may be slips. This many mean that the units' scales are beyond the model.</summary>
    private const int FewestBeyondModel = 3;

    /// <summary>Whether the model describes these units well enough for its forecasts to refuse a stage.</summary>
    public static bool CanJudge(UnitForecast[] units) =>
        units.Count(unit => unit.Earlier.Any(value => Math.Abs(value.Value) > ExtremeValue)) < FewestBeyondModel;

    /// <summary>The checks that hold for every prior.</summary>
    public static IEnumerable<Warning> Run(Summary all)
    {
        var cells = all.MeasuredCells();
        var extreme = cells
            .Where(cell => cell.Observations.Any(x => Math.Abs(x.Value) > ExtremeValue))
            .Sum(cell => cell.Units);
        if (extreme > 0)
        {
            yield return Concern.ExtremeValues.Raise(
                $"{extreme:N0} unit(s) have a value hundreds of null standard deviations from the rest. They do not",
                $"move the fit, but may be declared signals. Check them for a slip, or a wrong unit."
            );
        }
    }

    /// <summary>The checks of a prior that stage 1 has estimated, or any stage of a rolling screen.</summary>
    public static IEnumerable<Warning> OfEstimatedPrior(ScreenSettings settings, Standing state, Summary all)
    {
        if ((state.Stage > 1 && !settings.Rolling) || settings.Method == Method.Oracle)
        {
            yield break;
        }

        var units = all.MeasuredCells().Sum(cell => cell.Units);
        if (units < FewUnits)
        {
            yield return Concern.FewUnits.Raise(
                $"{units:N0} units are too few to learn the model well, so the error rates are rough. Screen more units",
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
    public static IEnumerable<Warning> OfNull(ScreenSettings settings, Standing before, Standing state, Summary all)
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

    private static FormattableString? DoubtAboutNull(ScreenSettings settings, Standing state, Summary all)
    {
        var model = state.Model!;
        var scale = state.Scale!;
        var cells = all.MeasuredCells();
        var units = cells.Sum(cell => cell.Units);

        if (model.LacksNulls() && units >= FewUnits)
        {
            return $"About {model.LargeShare():0%} of units lie outside the estimated null.";
        }

        var zero = -scale.Centre / scale.Spread;
        var offset = (model.Noise.Mean - zero) / model.Noise.Sd;
        var pastZero = cells.Where(cell => (cell.Observations[0].Value - zero) * offset <= 0).Sum(cell => cell.Units);

        // If the null were at zero, the bulk would be signals on the far side, which the direction must then allow.
        var mayBeSignals = scale.Family == Family.Continuous && Math.Abs(offset) > 1 && settings.Allows(offset);
        if (mayBeSignals && pastZero > LeastShareAtZero * units)
        {
            return $"The estimated null is {Math.Abs(offset):F1} standard deviations from zero, yet some units lie there.";
        }

        return null;
    }
}
