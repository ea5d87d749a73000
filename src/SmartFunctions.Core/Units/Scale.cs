using System.Runtime.CompilerServices;
using System.Text.Json.Serialization;
using MathNet.Numerics.Statistics;

namespace SmartFunctions.Core.Units;

/// <summary>A measurement, or the weighted mean of several, on the standard scale.</summary>
/// <param name="Value">The value.</param>
/// <param name="Precision">Its weight: 1 for one typical measurement, n for the mean of n.</param>
/// <param name="Stage">The number of stages before its own.</param>
/// <param name="Stratum">The stratum of its unit.</param>
internal readonly record struct Observation(double Value, double Precision, int Stage = 0, int Stratum = 0)
{
    /// <summary>Whether it is from another batch than the value before it, which is of the same stage.</summary>
    public bool OpensBatch { get; init; }

    /// <summary>The part of its unit's effect that was taken out with the error that earlier values predict.</summary>
    public double Removed { get; init; }

    public double Z => Value * Math.Sqrt(Precision);
}

/// <summary>
/// The map from the input's units to the standard scale, on which a null measurement is roughly N(0, 1).
/// It is fixed at stage 1 and everything is binned on it, so a change of units changes no decision.
/// </summary>
/// <param name="Centre">The known null mean, or the median.</param>
/// <param name="Spread">
/// The known null standard deviation of a typical measurement, or its estimate from the median absolute deviation.
/// </param>
/// <param name="TypicalError">
/// The standard error of a measurement of average precision; 1 when the input has none.
/// </param>
internal sealed record Scale(
    [property: JsonPropertyName("centre")] double Centre,
    [property: JsonPropertyName("spread")] double Spread,
    [property: JsonPropertyName("typicalError")] double TypicalError
)
{
    /// <summary>Standard values are clipped here, which keeps every likelihood finite.</summary>
    public const double Limit = 1000;

    /// <summary>The standard deviation of a Gaussian over its median absolute deviation: 1/Φ⁻¹(3/4).</summary>
    public const double MadToSd = 1.482602218505602;

    /// <summary>Precisions are clipped to this range, which the bins of a summary can hold.</summary>
    private const double LeastPrecision = 1e-12;

    private const double MostPrecision = 1e8;

    /// <summary>
    /// The most precise twentieth is clipped, so that a few tiny standard errors cannot set the scale.
    /// </summary>
    private const int ClippedOneIn = 20;

    [JsonPropertyName("family")]
    public Family Family { get; init; }

    /// <summary>Overdispersion, as a part of every squared standard error that no exposure removes.</summary>
    [JsonPropertyName("floor")]
    public double Floor { get; init; }

    /// <summary>The setting <c>minDifference</c> on the standard scale, when it is given.</summary>
    [JsonPropertyName("minDifference")]
    public double? MinDifference { get; init; }

    /// <summary>Whether the values are whole numbers so coarse that the model takes them with a <see cref="Dither"/>.</summary>
    [JsonPropertyName("isDithered")]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool IsDithered { get; init; }

    public static Scale From(ScaleRow[] sample, NullDistribution? known)
    {
        if (sample.Length == 0)
        {
            throw new InputException("every value is missing, so there is nothing to fit.");
        }

        var typical = AveragePrecisionError([.. sample.Select(row => row.Error)]);
        if (known is not null)
        {
            return new Scale(known.Mean, known.Sd * typical, typical);
        }

        if (sample.Length < 3)
        {
            throw NeedsNull($"{sample.Length} value(s) are too few to estimate the null distribution.");
        }

        var centre = ArrayStatistics.MedianInplace([.. sample.Select(row => row.Value)]);
        double[] deviations = [.. sample.Select(row => Math.Abs(row.Value - centre) * (typical / row.Error))];
        var spread = MadToSd * ArrayStatistics.MedianInplace(deviations);
        if (spread == 0 && Dither.Suits(sample, centre))
        {
            spread = Math.Sqrt(sample.Average(row => Math.Pow(row.Value - centre, 2)) + Dither.Variance);
            return new Scale(centre, spread, typical) { IsDithered = true };
        }

        return spread > 0 && double.IsFinite(spread)
            ? new Scale(centre, spread, typical)
            : throw NeedsNull(
                $"half or more of the values are constant at {centre:G6}, so the spread of the null cannot be estimated. Check the value column."
            );
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Standardise(double value) => Math.Clamp((value - Centre) / Spread, -Limit, Limit);

    /// <summary>A standard value in the input's units.</summary>
    public double Restore(double standard) => Centre + (standard * Spread);

    public double Precision(double error)
    {
        var ratio =
            Floor == 0
                ? TypicalError / error
                : Math.Sqrt(((TypicalError * TypicalError) + Floor) / ((error * error) + Floor));
        return Math.Clamp(ratio * ratio, LeastPrecision, MostPrecision);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Observation Observe(Series series, int row) =>
        new(
            Standardise(series.Values[row]),
            series.Errors.IsEmpty ? 1 : Precision(series.Errors[row]),
            series.StageOf(row),
            series.Stratum
        )
        {
            OpensBatch = series.OpensBatch(row),
        };

    public Observation[] Observe(Series series)
    {
        var observations = new Observation[series.Count];
        for (var row = 0; row < observations.Length; row++)
        {
            observations[row] = Observe(series, row);
        }

        return observations;
    }

    /// <summary>
    /// The weighted mean, which is all that Gaussian noise needs of a unit, and the weighted squares around it.
    /// </summary>
    public Observation Pool(Series series, out double squares)
    {
        var mean = 0.0;
        var precision = 0.0;
        squares = 0;
        for (var row = 0; row < series.Count; row++)
        {
            var (value, weight, _, _) = Observe(series, row);
            var gap = value - mean;
            precision += weight;
            mean += gap * (weight / precision);
            squares += weight * gap * (value - mean);
        }

        return new Observation(mean, precision);
    }

    private static InputException NeedsNull(FormattableString cause) =>
        InputException.Of(cause, $"Give the null's mean and sd in the settings.");

    private static double AveragePrecisionError(double[] errors)
    {
        var floor = ArrayStatistics.OrderStatisticInplace([.. errors], 1 + (errors.Length / ClippedOneIn));
        return floor / Math.Sqrt(errors.Average(error => Math.Pow(floor / Math.Max(error, floor), 2)));
    }
}
