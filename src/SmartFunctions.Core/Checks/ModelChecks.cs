using MathNet.Numerics.Distributions;
using SmartFunctions.Core.Fitting;
using SmartFunctions.Core.Mixtures;
using SmartFunctions.Core.Stages;
using SmartFunctions.Core.Summaries;

namespace SmartFunctions.Core.Checks;

/// <summary>Looks for signs that the fitted model does not describe the data, or rests on too little.</summary>
internal static class ModelChecks
{
    public static IEnumerable<Warning> Run(ScreenSettings settings, ScreenState state, Summary all)
    {
        var model = state.Model!;
        var scale = state.Scale!;
        var cells = all.Cells().FindAll(cell => cell.Observations.Length > 0);
        var units = cells.Sum(cell => cell.Units);
        var extreme = cells
            .Where(cell => cell.Observations.Any(x => Math.Abs(x.Value) > Scale.Limit / 4))
            .Sum(cell => cell.Units);
        if (extreme > 0)
        {
            yield return Warning.Of(
                "extreme-values",
                $"{extreme:N0} unit(s) have a value hundreds of null standard deviations from the rest. They do not move the fit, but may be declared signals. Check them for a wrong unit, or a code that means missing."
            );
        }

        if (
            settings.Method == Method.Adaptive
            && state.Stage is 2 or 4
            && state.FittedAt == state.Measurements
            && new AdaptiveFit(settings, all, model).ShareUnderMinEffect(model) is var small
            && small > model.SignalShare() / 4
        )
        {
            yield return Warning.Of(
                "small-effects",
                $"About {small:0.0%} of units have a lasting effect under minEffect ({settings.MinEffect:G3} null standard deviations). The limit on misses does not cover them. If they matter, lower minEffect and run again."
            );
        }

        if (state.Stage > 1)
        {
            yield break;
        }

        if (settings.Method != Method.Oracle && units < 300)
        {
            yield return Warning.Of(
                "few-units",
                $"{units:N0} units are too few to learn the model well, so the error rates are rough. Screen more units together, or give the null and a prior and use method oracle."
            );
        }

        if (settings.Null is null && DoubtAboutNull(model, scale, cells, units) is { } doubt)
        {
            yield return Warning.Of(
                "null-in-doubt",
                $"{doubt} The null is estimated from the bulk of the units, which fails when most are signals. If you know the null's mean and sd, give them and run again."
            );
        }

        if (settings.Null is not null && settings.Method != Method.Oracle && model.SignalShare() > 0.45)
        {
            yield return Warning.Of(
                "mostly-signal",
                $"About {model.SignalShare():0%} of units look like signals. If that is not plausible, the given null does not match the values: check its mean and sd, or leave it to be estimated."
            );
        }

        var distance = cells.TrueForAll(cell => cell.Observations.Length == 1) ? Distance(model, cells, units) : 0;
        if (distance > 0.02 + (1.6 / Math.Sqrt(units)))
        {
            yield return Warning.Of(
                "poor-fit",
                $"The fitted distribution is up to {distance:0%} away from that of the stage-1 values, so the error rates may be wrong. Check any null or prior that you gave; for skewed values or counts, take logs first."
            );
        }
    }

    private static string? DoubtAboutNull(Model model, Scale scale, List<Cell> cells, double units)
    {
        var offCentre = model.Atoms.Where(atom => atom.IsSignal || atom.Width > 0).Sum(atom => atom.Weight);
        var zero = -scale.Centre / scale.Spread;
        var distance = (model.Noise.Mean - zero) / model.Noise.Sd;
        var pastZero = cells.Where(cell => (cell.Observations[0].Value - zero) * distance <= 0).Sum(cell => cell.Units);
        return offCentre > 0.4 && units >= 100
                ? FormattableString.Invariant($"About {offCentre:0%} of units lie outside the estimated null.")
            : Math.Abs(distance) > 1 && pastZero > 0.0005 * units
                ? FormattableString.Invariant(
                    $"The estimated null is centred {Math.Abs(distance):F1} standard deviations from zero, yet some units lie around zero."
                )
            : null;
    }

    /// <summary>
    /// The Kolmogorov distance between the z-values and the fitted mixture, read at points between bins.
    /// </summary>
    private static double Distance(Model model, List<Cell> cells, double units)
    {
        var byPrecision = cells
            .GroupBy(cell => cell.Observations[0].Precision, cell => cell.Units)
            .Select(group => (Precision: group.Key, Units: group.Sum()))
            .ToArray();
        var largest = 0.0;
        for (var z = -6 + (0.5 / Bins.PerUnit); z < 6; z += 0.25)
        {
            var gap = -cells.Where(cell => cell.Observations[0].Z < z).Sum(cell => cell.Units);
            foreach (var (precision, count) in byPrecision)
            {
                gap +=
                    count
                    * model.Atoms.Sum(atom =>
                        atom.Weight
                        * Normal.CDF(
                            model.Noise.Mean + atom.Effect,
                            Math.Sqrt(model.Noise.Variance(atom, precision)),
                            z / Math.Sqrt(precision)
                        )
                    );
            }

            largest = Math.Max(largest, Math.Abs(gap) / units);
        }

        return largest;
    }
}
