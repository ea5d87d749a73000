using MathNet.Numerics.Statistics;
using SmartFunctions.Core.Mixtures;
using SmartFunctions.Core.Summaries;

namespace SmartFunctions.Core.NoiseModels;

/// <summary>Gaussian errors, with whichever departures from them the repeats support.</summary>
internal class LearnedNoise(NullDistribution? known) : NoiseModel(known)
{
    /// <summary>An addition with two parameters needs twice the usual evidence.</summary>
    protected const double GoodEvidence = 2;

    /// <summary>One that a few examples can fake, by their order or their side, needs three times as much.</summary>
    protected const double StrongEvidence = 3;

    /// <summary>
    /// One that can move the null or change what a signal is must gain more than the slight misfit of any real noise
    /// can give it.
    /// </summary>
    protected const double DecisiveEvidence = 10;

    /// <summary>Above this mean, whole numbers are fine enough to be taken as continuous, skew and all.</summary>
    private const double MostLowCount = 20;

    /// <summary>Whole numbers with under this share of a count's variance, such as ratings, are not counts.</summary>
    private const double LeastShareOfVariance = 0.7;

    public override bool LearnsFromRepeats => true;

    // Under growth, a wide atom at minEffect fits small effects as well as their own atoms do, and would turn them into
    // signals. So those come along.
    public override IReadOnlyList<Addition[]> Tiers { get; } =
    [
        [
            .. OfAnyFamily,
            new(NoiseFeatures.Skew, StrongEvidence),
            new(NoiseFeatures.Lean, DecisiveEvidence, Needs: NoiseFeatures.Skew),
            new(NoiseFeatures.Moderation, StrongEvidence),
        ],
        [
            new(NoiseFeatures.Growth | NoiseFeatures.SmallEffects, DecisiveEvidence),
            new(NoiseFeatures.SmallEffects, DecisiveEvidence),
        ],
    ];

    protected static Addition[] OfAnyFamily =>
        [
            new(NoiseFeatures.Tails, Evidence: 1),
            new(NoiseFeatures.Bias, Evidence: 1),
            new(NoiseFeatures.Scales, GoodEvidence),
            new(NoiseFeatures.SecondShift, StrongEvidence),
            new(NoiseFeatures.SecondScale, StrongEvidence),
            new(NoiseFeatures.UnscaledEffects, DecisiveEvidence, Needs: NoiseFeatures.Scales),
        ];

    /// <summary>Yes/no outcomes and low counts are recognised, because no continuous law describes them.</summary>
    public override Scale ScaleOf(SampledRows sample)
    {
        double[] values = [.. sample.Rows.Select(row => row.Value)];
        var mayBeCounts = Known is null && sample.Family != Family.Continuous && values.Distinct().Skip(1).Any();
        var areCounts =
            mayBeCounts
            && (
                sample.Family == Family.YesNo
                || (values.Mean() <= MostLowCount && values.Variance() >= LeastShareOfVariance * values.Mean())
            );
        return areCounts ? Counting.From(sample.Rows, sample.Family, known: null) : base.ScaleOf(sample);
    }

    public override NoiseModel On(Scale scale) =>
        scale.Family == Family.Continuous ? this : new CountNoise(Known, scale.Family, scale);
}
