using SmartFunctions.Core.Mixtures;

namespace SmartFunctions.Core.Policy;

/// <summary>The rates to aim for now: the user's limits, less a reserve for errors that the ledger cannot see yet.</summary>
internal delegate ErrorRates Reserve(ScreenSettings settings, Position position);

/// <summary>The reserve that goes with each noise model.</summary>
internal static class Reserves
{
    /// <summary>Gaussian noise declares most nulls on one value each, and so its fit loses some weak signals.</summary>
    private const double GaussianMissShare = 0.96;

    /// <summary>Additions to the noise absorb more of them.</summary>
    private const double AdditionsMissShare = 0.8;

    /// <summary>The tails of a bias are learned late and roughly, which moves both rates by a quarter of their limits.</summary>
    private const double BiasShare = 0.75;

    /// <summary>When the last stage binds, a false discovery buys more signals there. At most half of α waits for it.</summary>
    private const double LeastShareOfAlpha = 0.5;

    /// <summary>An effect of this many standard errors is never missed, so the last stage cannot bind.</summary>
    private const double UnmissableEffect = 8;

    public static ErrorRates ForGaussianNoise(ScreenSettings settings, Position position)
    {
        var beyond = position.IsLast ? 0 : ShareBeyondLastStage(settings, position.Model);
        var alpha = settings.Alpha * Math.Max(1 - (beyond / settings.Gamma), LeastShareOfAlpha);
        var gamma = (GaussianMissShare * settings.Gamma) - beyond;
        return new(alpha, Math.Max(gamma, AdaptivePolicy.LeastShareOfLimit * settings.Gamma));
    }

    public static ErrorRates ForLearnedNoise(ScreenSettings settings, Position position)
    {
        if (position.Model.Features == NoiseFeatures.None)
        {
            return new(settings.Alpha, settings.Gamma);
        }

        // Signals that a bias or a loud null mimics stay in doubt to the end, and can be declared only on credit.
        var leastAlpha = LeastShareOfAlpha * settings.Alpha;
        var inDoubt =
            position.IsLast || !position.Model.SignalsEvident
                ? 0
                : FixedDesign.MissedShare(position.Model, settings.MaxStages, leastAlpha);
        var isBiased = position.Model.Features.HasFlag(NoiseFeatures.Bias);
        var share = Math.Min(1 - (inDoubt / settings.Gamma), isBiased && !position.IsLast ? BiasShare : 1);
        return new(
            Math.Max(share * settings.Alpha, leastAlpha),
            (isBiased ? BiasShare : 1) * AdditionsMissShare * settings.Gamma
        );
    }

    /// <summary>The share of signals that even every stage up to <c>maxStages</c> cannot reveal.</summary>
    private static double ShareBeyondLastStage(ScreenSettings settings, Model model)
    {
        var canBind = settings.MinEffect * Math.Sqrt(settings.MaxStages) < UnmissableEffect;
        return model.SignalsEvident && canBind ? FixedDesign.MissedShare(model, settings.MaxStages, settings.Alpha) : 0;
    }
}
