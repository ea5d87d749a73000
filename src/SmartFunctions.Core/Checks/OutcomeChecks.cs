using MathNet.Numerics.Distributions;
using SmartFunctions.Core.Engine;
using SmartFunctions.Core.Mixtures;
using SmartFunctions.Core.Policy;

namespace SmartFunctions.Core.Checks;

/// <summary>Says so when a study falls short of its limits.</summary>
internal static class OutcomeChecks
{
    /// <summary>
    /// Refitting moves the expected rates a little in every study. Half as much again is more than that.
    /// </summary>
    private const double MostOverLimit = 1.5;

    /// <summary>Units that the limit on misses does not cover get a warning when they are twice that limit.</summary>
    private const double MostNoisyOverLimit = 2;

    /// <summary>A forecast of the misses is worth a warning from this multiple of their limit on.</summary>
    private const double NotablyOverLimit = 1.2;

    /// <summary>The error that the expected rates may have, unless a warning says not to trust them.</summary>
    private const double TolerableError = 0.03;

    /// <summary>
    /// The excluded side is worth a warning with this many units, if they are this many times the signals.
    /// </summary>
    private const double FewestExcluded = 10;
    private const double ExcludedPerSignal = 3;

    /// <summary>The warnings that describe where the screen stands, and go when that changes.</summary>
    private static readonly string[] Current =
    [
        "undecided",
        "misses-in-doubt",
        "noisy-units",
        "over-budget",
        "limit-exceeded",
        "wrong-direction",
        "misses-ahead",
    ];

    /// <summary>The state with the counts, the rates and the warnings that follow from these decisions.</summary>
    public static ScreenState Conclude(Recipe recipe, ScreenState state, UnitCounts counts, ErrorLedger ledger)
    {
        state = state with
        {
            Counts = counts,
            Expected = ledger.Rates(),
            ExpectedIfStopped = ledger.Stopped().Rates(),
            Warnings = Array.FindAll(state.Warnings, warning => !Current.Contains(warning.Code)),
        };
        return state.Warn([
            .. Run(recipe, state, ledger),
            .. OfDirection(recipe.Settings, state),
            .. OfOutlook(recipe.Settings, state),
        ]);
    }

    /// <summary>
    /// A policy that does not plan misses what measuring everything would, and about half of its limit besides.
    /// </summary>
    private static IEnumerable<Warning> OfOutlook(ScreenSettings settings, ScreenState state)
    {
        if (state.IsComplete() || !state.Model!.SignalsEvident || settings.Method != Method.Adaptive)
        {
            yield break;
        }

        var values = Math.Ceiling(
            state.Precision * (state.Depth + ((settings.MaxStages - state.Stage) * state.Replicates.Mean))
        );
        var mdr = state.PlannedMdr
            ?? (FixedDesign.MissedShare(state.Model, (int)values, settings.Alpha) + (settings.Gamma / 2));
        if (mdr > NotablyOverLimit * settings.Gamma)
        {
            yield return Warning.Of(
                "misses-ahead",
                $"Both limits cannot be met within maxStages, maxRepeats, the budget and the capacity. False discoveries stay",
                $"under their limit, and about {mdr:0%} of signals are expected to be missed. Raise one of those (smart amend)."
            );
        }
    }

    private static IEnumerable<Warning> OfDirection(ScreenSettings settings, ScreenState state)
    {
        var model = state.Model!;
        var excluded = model.Atoms.Where(atom => atom is { IsSignal: false, Width: > 0 }).Sum(atom => atom.Weight);
        var units = excluded * state.Counts.Units;
        if (units >= FewestExcluded && excluded > ExcludedPerSignal * model.SignalShare())
        {
            var (sought, other, side) =
                settings.Direction == Direction.Up ? ("up", "down", "below") : ("down", "up", "above");
            yield return Warning.Of(
                "wrong-direction",
                $"About {units:N0} units seem to have effects {side} the null, and far fewer in the direction {sought}, which",
                $"is the one sought. If those are the signals, run again with direction {other} or both."
            );
        }
    }

    private static IEnumerable<Warning> Run(Recipe recipe, ScreenState state, ErrorLedger ledger)
    {
        var settings = recipe.Settings;
        var (fpr, mdr) = state.Expected;
        if (state.Counts.Undecided > 0)
        {
            var limit = recipe.Limits.Binding(state);

            yield return Warning.Of(
                "undecided",
                $"The limit {limit} left {state.Counts.Undecided:N0} unit(s) undecided, with about",
                $"{ledger.Undecided.Signals:N1} signals among them. Counting those as missed, {mdr:0.0%} of signals are",
                $"expected to be missed. Change it to decide them (smart amend), or rank them by null_probability."
            );
        }

        if (
            state.IsComplete()
            && state.Counts.Signal > 0
            && ShareTooNoisy(state.Model!, settings) is var noisy
            && noisy > MostNoisyOverLimit * settings.Gamma
        )
        {
            yield return Warning.Of(
                "noisy-units",
                $"About {noisy:0%} of units are so noisy that a typical signal's effect is under minEffect of their own",
                $"standard deviations. The data say little about signals among them, so the expected miss rate cannot be",
                $"trusted. If they matter, lower minEffect and measure more."
            );
        }

        // Additions to the noise and weak signals can stand in for each other, until more values tell them apart.
        if (
            state.Model!.Features != NoiseFeatures.None
            && ledger.Undecided.Signals > TolerableError * ledger.AllSignals()
        )
        {
            yield return Warning.Of(
                "misses-in-doubt",
                $"The noise is not Gaussian, and the undecided units have too few values to tell it from weak signals.",
                $"So the expected miss rate is rough, and cannot be trusted. Measure those units further."
            );
        }

        if (state.Measurements > settings.Budget)
        {
            yield return Warning.Of(
                "over-budget",
                $"{state.Measurements:N0} values were sent, over the budget of {settings.Budget:N0}. All are used. The",
                $"active set is sized for as many values per unit as the stage before it had."
            );
        }

        var declaredNull = ledger.Null.Signals / ledger.AllSignals();
        var tooManyFalse = fpr > MostOverLimit * settings.Alpha && ledger.Signal.Nulls > 1;
        var tooManyMissed = declaredNull > MostOverLimit * settings.Gamma && ledger.Null.Signals > 1;
        if (state.IsComplete() && (tooManyFalse || tooManyMissed))
        {
            yield return Warning.Of(
                "limit-exceeded",
                $"Later stages changed the model, and early decisions cannot be undone: {fpr:0.0%} of discoveries are",
                $"expected to be false, and {declaredNull:0.0%} of signals to have been declared null. Confirm the",
                $"units whose null_probability disagrees with their decision."
            );
        }
    }

    private static double ShareTooNoisy(Model model, ScreenSettings settings)
    {
        if (model.Noise.ScaleVariance == 0)
        {
            return 0;
        }

        var signals = Array.FindAll(model.Effects!, atom => atom.IsSignal);
        var typical = signals.Sum(atom => atom.Weight * Math.Abs(atom.Effect)) / signals.Sum(atom => atom.Weight);
        var logLimit = Math.Log(typical / settings.MinEffect / model.Noise.CoreSd());
        return Normal.CDF(0, Math.Sqrt(model.Noise.ScaleVariance), -logLimit);
    }
}
