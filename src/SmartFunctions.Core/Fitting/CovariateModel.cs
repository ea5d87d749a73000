using System.Text.Json.Serialization;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Fitting;

/// <summary>What a covariate may tell about a unit.</summary>
internal enum CovariateRole
{
    /// <summary>Its log odds of being a signal.</summary>
    [JsonStringEnumMemberName("chance")]
    Chance,

    /// <summary>The log of its noise scale.</summary>
    [JsonStringEnumMemberName("noise")]
    Noise,
}

/// <summary>One covariate in one role.</summary>
/// <param name="Covariate">Its place among the covariates.</param>
/// <param name="Role">Its role.</param>
/// <param name="Levels">Its levels.</param>
/// <param name="ByFold">
/// For the units of each fold, each level's term, fitted without them (Ignatiadis et al. 2016).
/// </param>
internal sealed record CovariateTerm(int Covariate, CovariateRole Role, Levels Levels, double[][] ByFold);

/// <summary>What one covariate was worth in one role.</summary>
/// <param name="Covariate">Its place among the covariates.</param>
/// <param name="Role">The role.</param>
/// <param name="Gain">The log-likelihood that it adds, or would add, to the others.</param>
/// <param name="Ratio">
/// The odds or the noise of its highest level over its lowest. It is 1 when the covariate is not used.
/// </param>
internal sealed record CovariateWorth(
    [property: JsonPropertyName("covariate")] int Covariate,
    [property: JsonPropertyName("role")] CovariateRole Role,
    [property: JsonPropertyName("gain")] double Gain,
    [property: JsonPropertyName("ratio")] double Ratio
);

/// <summary>An additive model of each unit's odds and noise, whose terms are zero for the average unit.</summary>
internal sealed record CovariateModel(CovariateTerm[] Terms, CovariateWorth[] Worth)
{
    /// <summary>
    /// Noisy units also have heavy tails, which one value cannot tell from signals. So a unit whose covariates predict
    /// more noise gets no better odds of being a signal than the average unit.
    /// </summary>
    public static double AllowedLift(double lift, double logScale) =>
        Traits.LogErrorScaleAt(logScale) > 0 ? Math.Min(lift, 0) : lift;

    /// <summary>The units of stage 1 with their traits, and with their noise scales in their standard errors.</summary>
    public MeasuredUnits Apply(MeasuredUnits measured)
    {
        var units = measured.Histories;
        var ofChance = Array.FindAll(Terms, term => term.Role == CovariateRole.Chance);
        var ofNoise = Array.FindAll(Terms, term => term.Role == CovariateRole.Noise);
        var traits = new Traits[units.Count];
        for (var unit = 0; unit < traits.Length; unit++)
        {
            var fold = UnitHash.Fold(units.Keys[unit]);
            var logScale = Sum(ofNoise, measured.Covariates, unit, fold);
            var lift = AllowedLift(Sum(ofChance, measured.Covariates, unit, fold), logScale);
            traits[unit] = new Traits(
                Covariate.Mark(measured.Covariates, unit),
                ofChance.Length == 0 ? default : Traits.StratumAt(lift),
                Traits.LogErrorScaleAt(logScale)
            );
        }

        var errors =
            ofNoise.Length == 0 ? units.Errors
            : units.Errors.Length > 0 ? [.. units.Errors]
            : Array.ConvertAll(units.Values, _ => 1.0);
        return (
            measured with
            {
                Histories = units with { Traits = traits, Errors = errors },
                Covariates = [],
            }
        ).WithErrorScales();
    }

    private static double Sum(CovariateTerm[] terms, double[][] covariates, int unit, int fold)
    {
        var sum = 0.0;
        foreach (var term in terms)
        {
            sum += term.ByFold[fold][term.Levels.LevelOf(covariates[term.Covariate][unit])];
        }

        return sum;
    }
}
