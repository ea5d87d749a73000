using SmartFunctions.Core.Mixtures;

namespace SmartFunctions.Core.Policy;

/// <summary>
/// The rates to aim for now: the user's limits, less a reserve for errors that the ledger cannot see yet.
/// </summary>
internal static class Reserves
{
    /// <summary>
    /// A model fitted to the same data flatters its own discoveries. This many false ones are charged in advance, which
    /// matters only in small studies.
    /// </summary>
    public const double PlugInOptimism = 0.3;

    /// <summary>A debt lowers a level to no less than this share of its limit, or the screen would never end.</summary>
    public const double LeastShareOfLimit = 0.25;

    /// <summary>Most nulls are declared on one value each, and so the fit loses some weak signals.</summary>
    private const double GaussianMissShare = 0.96;

    /// <summary>Additions to the noise absorb more of them.</summary>
    private const double AdditionsMissShare = 0.8;

    /// <summary>
    /// The tails of a bias are learned late and roughly, which moves both rates by a quarter of their limits.
    /// </summary>
    private const double BiasShare = 0.75;

    /// <summary>
    /// When the last stage binds, a false discovery buys more signals there. At most half of α waits for it.
    /// </summary>
    private const double LeastShareOfAlpha = 0.5;

    /// <summary>A policy that looks ahead keeps what the last stage needs by itself.</summary>
    public static ErrorRates ForLookahead(ScreenSettings settings, Position position)
    {
        var features = position.Model.Features;
        var ofBias = features.HasFlag(NoiseFeatures.Bias) ? BiasShare : 1;
        var ofMisses = features == NoiseFeatures.None ? GaussianMissShare : AdditionsMissShare;
        return new((position.IsLast ? 1 : ofBias) * settings.Alpha, ofBias * ofMisses * settings.Gamma);
    }

    public static ErrorRates ForStepwise(ScreenSettings settings, Position position)
    {
        if (!position.Model.SeparateValues)
        {
            return WhenLastStageBinds(settings, position);
        }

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

    /// <summary>Signals that even every stage cannot reveal come out of the limit on misses.</summary>
    private static ErrorRates WhenLastStageBinds(ScreenSettings settings, Position position)
    {
        var values = (int)Math.Ceiling(settings.MaxStages * position.State.Precision * position.State.Replicates.Mean);
        var beyond =
            position.IsLast || !position.Model.SignalsEvident
                ? 0
                : FixedDesign.MissedShare(position.Model, values, settings.Alpha);
        var alpha = settings.Alpha * Math.Max(1 - (beyond / settings.Gamma), LeastShareOfAlpha);
        return new(alpha, Math.Max((GaussianMissShare * settings.Gamma) - beyond, LeastShareOfLimit * settings.Gamma));
    }
}
