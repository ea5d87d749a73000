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
    /// <summary>The share of all events that the nulls have at the second start.</summary>
    private const double RarerShare = 0.1;

    /// <summary>Where the first fit starts.</summary>
    public static NoiseShape Plain(Scale scale) =>
        scale.Family == Family.Continuous
            ? NoiseShape.Standard with
            {
                Grain = scale.Grain / scale.Spread,
                ClosedSide = scale.ClosedSide,
                ClosedAt = scale.ClosedSide == 0 ? 0 : scale.Standardise(scale.ClosedAt),
            }
            : NoiseShape.Standard with
            {
                Counted = scale,
                Dispersion = Math.Max(NoiseParameter.LeastDispersion, 1 - scale.SamplingVariance(0)),
            };

    /// <summary>
    /// Another start, where counts have under one event a value. Single values cannot tell whether all units have those
    /// events in bursts, or a few have them all, and a fit that starts from the one seldom reaches the other.
    /// </summary>
    public static NoiseShape? Rarer(NoiseShape plain) =>
        plain.Counted is { Family: Family.Counts } scale && scale.Centre < scale.TypicalError * scale.TypicalError
            ? plain with
            {
                Mean = (RarerShare - 1) * scale.Centre / scale.Spread,
                Dispersion = NoiseParameter.LeastDispersion,
            }
            : null;
}
