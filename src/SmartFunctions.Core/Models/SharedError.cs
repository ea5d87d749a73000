namespace SmartFunctions.Core.Models;

/// <summary>A value of a unit's effect, with the variance of its error.</summary>
internal readonly record struct NoisyValue(double Value, double Variance)
{
    /// <summary>The best mean of values whose errors are independent.</summary>
    public static NoisyValue MeanOf(ReadOnlySpan<NoisyValue> values)
    {
        var sum = (Score: 0.0, Information: 0.0);
        foreach (var (value, variance) in values)
        {
            sum = (sum.Score + (value / variance), sum.Information + (1 / variance));
        }

        return new(sum.Score / sum.Information, 1 / sum.Information);
    }
}

/// <summary>
/// An error of known variance that several values of a unit share, such as that of a reference sample or of a well. It
/// is no effect, and no number of such values averages it away. They are replaced by as many independent ones, whose
/// mean is the generalised least-squares estimate (Aitken 1936, Proc. R. Soc. Edinburgh 55, 42). Their scatter still
/// shows the unit's own noise.
/// </summary>
internal static class SharedError
{
    /// <summary>Independent values in place of some that share one error.</summary>
    /// <param name="values">The values, each with the variance of its own error alone.</param>
    /// <param name="variance">The variance of the error that they share.</param>
    /// <param name="earlier">
    /// The mean of any values of earlier stages that have the same error, with the variance of their own errors alone.
    /// </param>
    public static NoisyValue[] Separate(ReadOnlySpan<NoisyValue> values, double variance, NoisyValue? earlier = null)
    {
        var mean = NoisyValue.MeanOf(values);
        var whole = mean with { Variance = mean.Variance + variance };
        return Around(
            earlier is { } known ? Beyond(whole, known with { Variance = known.Variance + variance }, variance) : whole,
            values
        );
    }

    /// <summary>
    /// The part of a value that an earlier one does not foretell, scaled so that its mean is the effect again. Its
    /// error is independent of the earlier one's.
    /// </summary>
    /// <param name="value">The new value.</param>
    /// <param name="earlier">The earlier one.</param>
    /// <param name="covariance">That of their errors. It must be under the earlier one's variance.</param>
    public static NoisyValue Beyond(NoisyValue value, NoisyValue earlier, double covariance)
    {
        var foretold = covariance / earlier.Variance;
        var gain = 1 - foretold;
        return new(
            (value.Value - (foretold * earlier.Value)) / gain,
            (value.Variance - (foretold * covariance)) / (gain * gain)
        );
    }

    /// <summary>Independent values, moved and stretched so that their mean is this one, with its variance.</summary>
    public static NoisyValue[] Around(NoisyValue mean, ReadOnlySpan<NoisyValue> values)
    {
        var own = NoisyValue.MeanOf(values);
        var factor = mean.Variance / own.Variance;
        var moved = new NoisyValue[values.Length];
        for (var at = 0; at < moved.Length; at++)
        {
            moved[at] = new(
                mean.Value + (Math.Sqrt(factor) * (values[at].Value - own.Value)),
                factor * values[at].Variance
            );
        }

        return moved;
    }
}
