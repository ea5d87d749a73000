using SmartFunctions.Core.Models;

namespace SmartFunctions.Core.Fitting;

/// <summary>
/// The sizes and the noise scales that a fit may use, and the components that their distributions are made of.
/// </summary>
/// <param name="Sizes">The sizes, in standard deviations of one value.</param>
/// <param name="LogScales">The logs of the scales, evenly spaced.</param>
/// <param name="ScaleStep">Their spacing.</param>
internal sealed record KindGrid(Atom[] Sizes, double[] LogScales, double ScaleStep)
{
    /// <summary>
    /// About what a dozen values can tell of a log scale. Counts tell half as much of their dispersion.
    /// </summary>
    private const double UsualScaleStep = 0.35;

    /// <summary>Scales reach down to the noise over this, so that a few close values make no unit exact.</summary>
    private const double MostScaleDivisor = 6;

    /// <summary>They reach up to at least this many times the noise, since a few values hide a wide scale.</summary>
    private const double LeastTopScale = 4;

    /// <summary>The imaginary units of a component, which keep its weight above zero.</summary>
    private const double Imagined = 0.1;

    /// <summary>A single size has more, so that finding none is no proof of none. They fall as it grows.</summary>
    private const double ImaginedOfSize = 3 * Imagined;

    /// <summary>Imaginary nulls fit a size that is false, but not zero, this well, and so favour it less.</summary>
    private const double LikelihoodOfNearNull = 0.75;

    /// <summary>The standard deviations of the Gaussian components, as shares of <c>minEffect</c>.</summary>
    private static readonly double[] Spreads = [0.15, 0.3, 0.5, 0.8];

    /// <summary>The grid for some cells. Uneven scales reach up to half of the farthest value.</summary>
    public static KindGrid For(
        ScreenSettings settings,
        CellLikelihood data,
        NoiseShape noise,
        double sd,
        bool unevenScales
    )
    {
        var lowest = (data.Lowest - noise.Mean) / sd;
        var highest = (data.Highest - noise.Mean) / sd;
        var sizes = EffectGrid.WithinReach(EffectGrid.Sizes(settings, lowest, highest), settings, noise, sd);
        var step = noise.Counted is null ? UsualScaleStep : 2 * UsualScaleStep;
        var stepsDown = unevenScales
            ? (int)(Math.Log(Math.Clamp(noise.Sd / noise.LeastSd(), 1, MostScaleDivisor)) / step)
            : 0;
        var stepsUp = unevenScales
            ? (int)
                Math.Round(
                    Math.Log(Math.Clamp(Math.Max(highest, -lowest) / 2, LeastTopScale, Units.Scale.Limit)) / step
                )
            : 0;
        return new(sizes, [.. Enumerable.Range(-stepsDown, stepsDown + 1 + stepsUp).Select(at => at * step)], step);
    }

    /// <summary>
    /// Under <c>minEffect</c> the sizes thin out from zero alike on both sides, which is what places the null's mean.
    /// From there on, any may be common, and so may any real effect where repeats meet a known null. Imaginary nulls
    /// favour zero, and a little less the other sizes that are false.
    /// </summary>
    public KindWeights OfSizes(CellLikelihood data, double minEffect, bool errorsPersist, bool knowsNull)
    {
        var narrowest = Sizes.Where(size => size.Effect != 0).Min(size => size.Width);
        var gaussians =
            from spread in Spreads
            let heights = Sizes.Select(size =>
                Math.Max(size.Width, narrowest) * Math.Exp(-Math.Pow(size.Effect / minEffect / spread, 2) / 2)
            )
            select Component.Of(heights, Imagined);
        var singles =
            from point in Sizes
            let size = Math.Abs(point.Effect) / minEffect
            where size is 0 or > 1 || (knowsNull && 3 * size > 1)
            select Component.Of(Sizes.Select(other => other == point ? 1.0 : 0), ImaginedOfSize / (1 + (size * size)));
        var asNull = Array.ConvertAll(Sizes, size => size.Effect == 0 ? 1
            : 3 * Math.Abs(size.Effect) < minEffect ? LikelihoodOfNearNull
            : 0);

        // Repeats tell sizes apart better than single values, and need half the penalty. A persistence would
        // earn it by taking the place of real small effects, so beside one it is only a single unit.
        var nulls = errorsPersist ? 1 : data.ImaginedNulls / 2;
        return new KindWeights(data, [.. singles, .. gaussians], (asNull, nulls));
    }

    /// <summary>All units may have the one scale in the middle. Other components overlap, three points each.</summary>
    public KindWeights OfScales(CellLikelihood data)
    {
        Component Around(double centre, double reach) =>
            Component.Of(
                LogScales.Select(logScale => Math.Max(0, 1 - (Math.Abs(logScale - centre) / ScaleStep / reach))),
                Imagined
            );
        return new KindWeights(
            data,
            [
                Around(0, reach: 1),
                .. LogScales.Where(_ => LogScales.Length > 1).Select(centre => Around(centre, reach: 2)),
            ],
            (Array.ConvertAll(LogScales, _ => 1.0), Units: 1)
        );
    }

    /// <summary>The median of the log scales, with each point's weight spread over its step.</summary>
    public double MedianLogScale(double[] weights)
    {
        var below = 0.0;
        var at = 0;
        while (below + weights[at] < 0.5)
        {
            below += weights[at++];
        }

        return LogScales[at] + (ScaleStep * (((0.5 - below) / weights[at]) - 0.5));
    }

    /// <summary>
    /// The kinds of unit, by scale and then by size, when the typical unit has this log scale and this sd.
    /// </summary>
    public Atom[] Kinds(NoiseShape noise, double typicalLogScale, double typicalSd)
    {
        noise = noise with { ScaleVariance = 1, TypicalVariance = noise.ErrorVariance(0, typicalLogScale) };
        return
        [
            .. from logScale in LogScales
            let factor = typicalSd * noise.EffectFactor(logScale)
            from size in Sizes
            select size with
            {
                Effect = size.Effect * factor,
                Width = size.Width * factor,
                LogScale = logScale,
            },
        ];
    }
}
