namespace SmartFunctions.Core.Auditing;

/// <summary>
/// How likely a unit's fresh mean is at each size of the <see cref="SizeMixture"/>'s grid. It rests on the mean, which
/// is unbiased whatever the errors' shape. The unit's standard deviation is integrated out.
/// </summary>
/// <param name="noise">The law of standard deviations.</param>
/// <param name="signal">The smallest signal, on the standard scale.</param>
/// <param name="isAbsolute">Whether that is a difference, and not a number of standard deviations.</param>
internal sealed class SizeLikelihood(FreshNoise noise, double signal, bool isAbsolute)
{
    /// <summary>A mean of few values is not quite Gaussian, so it gets Student's tails with this freedom.</summary>
    private const double Freedom = 20;

    /// <summary>Standard deviations with less chance than this are passed over.</summary>
    private const double NegligibleChance = 1e-6;

    /// <summary>The likelihood, up to a factor. A signal's sizes count toward its declared side.</summary>
    public double[] Of(FreshUnit unit, double level)
    {
        var likelihood = new double[SizeMixture.Sizes.Length];
        foreach (var (sd, chance) in noise.Sds.Zip(noise.Posterior(unit)).Where(each => each.Second > NegligibleChance))
        {
            var smallest = SignalOf(sd);
            var seen = Math.Clamp(Effect(unit, level) / smallest, -SizeMixture.Largest, SizeMixture.Largest);

            // No likelihood is narrower than the grid.
            var error = double.Hypot(sd / Math.Sqrt(unit.Precision) / smallest, SizeMixture.Step / 2);
            for (var at = 0; at < likelihood.Length; at++)
            {
                var distance = (seen - SizeMixture.Sizes[at]) / error;
                var density = Math.Pow(1 + (distance * distance / Freedom), -(Freedom + 1) / 2);
                likelihood[at] += chance * density / (error * smallest);
            }
        }

        return likelihood;
    }

    /// <summary>The unit's size as its fresh mean shows it, in smallest signals.</summary>
    public double Apparent(FreshUnit unit, double level) =>
        Effect(unit, level) / noise.Sds.Zip(noise.Posterior(unit), (sd, chance) => chance * SignalOf(sd)).Sum();

    private static double Effect(FreshUnit unit, double level) => unit.Drawn.Side * (unit.Mean - level);

    private double SignalOf(double sd) => isAbsolute ? signal : signal * Math.Max(sd, noise.Typical);
}
