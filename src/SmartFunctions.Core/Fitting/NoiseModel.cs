using MathNet.Numerics.Statistics;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Fitting;

/// <summary>What is assumed about how a value scatters about its unit's effect.</summary>
/// <param name="Known">The null, when the user gave it.</param>
/// <param name="LearnsFromRepeats">
/// Whether the errors' shape, scales and covariance are fitted. Otherwise they are independent and Gaussian, and a
/// unit's weighted mean says all there is to know.
/// </param>
/// <param name="Family">The kind of number that the user says values are.</param>
internal sealed record NoiseModel(NullDistribution? Known, bool LearnsFromRepeats, Family Family = Family.Continuous)
{
    /// <summary>Above this mean, whole numbers are fine enough to be taken as continuous, skew and all.</summary>
    private const double MostLowCount = 20;

    /// <summary>Whole numbers with under this share of a count's variance, such as ratings, are not counts.</summary>
    private const double LeastShareOfVariance = 0.7;

    /// <summary>Where the first fit starts.</summary>
    public static NoiseShape Plain(Scale scale) =>
        scale.Family == Family.Continuous
            ? NoiseShape.Standard
            : NoiseShape.Standard with
            {
                Counted = scale,
                Dispersion = Math.Max(NoiseParameter.Dispersion.Low, 1 - scale.SamplingVariance(0)),
            };

    /// <summary>
    /// The standard scale, from some rows of stage 1. Learned noise recognises yes/no outcomes and low counts, because
    /// no continuous law describes them.
    /// </summary>
    public Scale ScaleOf(SampledRows sample)
    {
        var family = sample.Recognised ?? (Family == Family.Continuous && AreCounts(sample) ? sample.Family : Family);
        return family != Family.Continuous ? Counting.From(sample.Rows, family, Known)
            : Known is null ? ControlCentre.Move(Scale.From(sample.Rows, known: null), sample)
            : Scale.From(sample.Rows, Known);
    }

    private bool AreCounts(SampledRows sample)
    {
        double[] values = [.. sample.Rows.Select(row => row.Value)];
        var mayBe = LearnsFromRepeats && Known is null && values.Distinct().Skip(1).Any();
        return mayBe
            && (
                sample.Family == Family.YesNo
                || (values.Mean() <= MostLowCount && values.Variance() >= LeastShareOfVariance * values.Mean())
            );
    }
}
