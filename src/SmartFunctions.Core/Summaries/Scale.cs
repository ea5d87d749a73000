using MathNet.Numerics.Statistics;

namespace SmartFunctions.Core.Summaries;

/// <summary>A measurement, or the weighted mean of several, on the standard scale.</summary>
/// <param name="Value">The value.</param>
/// <param name="Precision">Its weight: 1 for one typical measurement, n for the mean of n.</param>
internal readonly record struct Observation(double Value, double Precision)
{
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
internal sealed record Scale(double Centre, double Spread, double TypicalError)
{
    /// <summary>Standard values are clipped here, which keeps every likelihood finite.</summary>
    public const double Limit = 1000;

    /// <summary>The standard deviation of a Gaussian over its median absolute deviation: 1/Φ⁻¹(3/4).</summary>
    public const double MadToSd = 1.482602218505602;

    /// <summary>Precisions are clipped to this range, which the bins of a summary can hold.</summary>
    private const double LeastPrecision = 1e-12;

    private const double MostPrecision = 1e8;

    /// <summary>The most precise twentieth is clipped, so that a few tiny standard errors cannot set the scale.</summary>
    private const int ClippedOneIn = 20;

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

        const string Remedy = "Give the null's mean and sd in the settings.";
        if (sample.Length < 3)
        {
            throw new InputException(
                $"{sample.Length} value(s) are too few to estimate the null distribution. {Remedy}"
            );
        }

        var centre = ArrayStatistics.MedianInplace([.. sample.Select(row => row.Value)]);
        var spread =
            MadToSd
            * ArrayStatistics.MedianInplace([
                .. sample.Select(row => Math.Abs(row.Value - centre) * (typical / row.Error)),
            ]);
        return spread > 0 && double.IsFinite(spread)
            ? new Scale(centre, spread, typical)
            : throw InputException.Of(
                $"half or more of the values are constant at {centre:G6}, so the spread of the null cannot be",
                $"estimated. Check the value column. {Remedy}"
            );
    }

    public double Standardise(double value) => Math.Clamp((value - Centre) / Spread, -Limit, Limit);

    public double Precision(double error) =>
        Math.Clamp(TypicalError / error * (TypicalError / error), LeastPrecision, MostPrecision);

    public Observation Observe(ReadOnlySpan<double> values, ReadOnlySpan<double> errors, int row) =>
        new(Standardise(values[row]), errors.IsEmpty ? 1 : Precision(errors[row]));

    /// <summary>
    /// The weighted mean, which is all that Gaussian noise needs of a unit, and the weighted squares around it.
    /// </summary>
    public Observation Pool(ReadOnlySpan<double> values, ReadOnlySpan<double> errors, out double squares)
    {
        var mean = 0.0;
        var precision = 0.0;
        squares = 0;
        for (var row = 0; row < values.Length; row++)
        {
            var (value, weight) = Observe(values, errors, row);
            var gap = value - mean;
            precision += weight;
            mean += gap * (weight / precision);
            squares += weight * gap * (value - mean);
        }

        return new Observation(mean, precision);
    }

    private static double AveragePrecisionError(double[] errors)
    {
        var floor = ArrayStatistics.OrderStatisticInplace([.. errors], 1 + (errors.Length / ClippedOneIn));
        return floor / Math.Sqrt(errors.Average(error => Math.Pow(floor / Math.Max(error, floor), 2)));
    }
}
