using SmartFunctions.Core.Mixtures;

namespace SmartFunctions.Core.NoiseModels;

/// <summary>Gaussian errors, with whichever departures from them the repeats support.</summary>
internal sealed class LearnedNoise(NullDistribution? known) : NoiseModel(known)
{
    /// <summary>Tails start at 50 degrees of freedom, and rare outliers, where both still have a slope to follow.</summary>
    private const double FirstTail = 0.02;

    private const double FirstOutliers = 1e-4;

    /// <summary>Additions that can turn signals into nulls need three times the usual evidence.</summary>
    private const double StrongEvidence = 3;

    public override bool LearnsFromRepeats => true;

    // Under growth, a wide atom at minEffect fits small effects as well as their own atoms do, and would turn them into
    // signals. So those come along.
    public override IReadOnlyList<AdditionTier> Additions { get; } =
    [
        new(Evidence: 1, NoiseFeatures.Tails, NoiseFeatures.Bias),
        new(StrongEvidence, NoiseFeatures.Growth | NoiseFeatures.SmallEffects, NoiseFeatures.SmallEffects),
    ];

    public override IEnumerable<NoiseParameter> FreeParameters(NoiseFeatures features) =>
        base.FreeParameters(features)
            .Concat(NoiseParameter.OfAdditions.Where(parameter => features.HasFlag(parameter.Feature)));

    public override NoiseShape Start(NoiseFeatures features, NoiseShape near) =>
        features.HasFlag(NoiseFeatures.Tails) && near.Outliers == 0
            ? near with
            {
                Tail = FirstTail,
                Outliers = FirstOutliers,
            }
            : near;
}
