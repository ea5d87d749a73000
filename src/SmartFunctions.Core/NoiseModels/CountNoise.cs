using SmartFunctions.Core.Mixtures;
using SmartFunctions.Core.Summaries;

namespace SmartFunctions.Core.NoiseModels;

/// <summary>Poisson or binomial sampling with overdispersion, and whichever departures the repeats support.</summary>
/// <param name="known">The null, when the user gave it.</param>
/// <param name="family">Counts, or yes/no outcomes.</param>
/// <param name="scale">The standard scale, once stage 1 has set it.</param>
internal sealed class CountNoise(NullDistribution? known, Family family, Scale? scale = null) : LearnedNoise(known)
{
    public override IReadOnlyList<Addition[]> Tiers { get; } =
    [OfAnyFamily, [new(NoiseFeatures.SmallEffects, DecisiveEvidence)]];

    public override NoiseShape Plain =>
        NoiseShape.Standard with
        {
            Counted = scale,
            Dispersion = Math.Max(NoiseParameter.Dispersion.Low, 1 - scale!.SamplingVariance(0)),
        };

    public override Scale ScaleOf(SampledRows sample) => Counting.From(sample.Rows, family, Known);

    public override IEnumerable<NoiseParameter> FreeParameters(NoiseFeatures features) =>
        base.FreeParameters(features)
            .Where(parameter => parameter != NoiseParameter.Tail)
            .Select(parameter => parameter == NoiseParameter.LogSd ? NoiseParameter.Dispersion : parameter);
}
