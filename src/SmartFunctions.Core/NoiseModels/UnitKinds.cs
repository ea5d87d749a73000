using MathNet.Numerics;
using SmartFunctions.Core.Mixtures;

namespace SmartFunctions.Core.NoiseModels;

/// <summary>
/// What stays with a unit through all its values: its noise scale, and if it is null, its bias. Both are integrated
/// over a few points, so that a unit is one of finitely many kinds.
/// </summary>
internal static class UnitKinds
{
    /// <summary>Nine points this far apart follow a Gaussian bias out to 3.2 standard deviations.</summary>
    private static readonly (double At, double Weight)[] GaussianBias = Normalised(
        Enumerable.Range(-4, 9).Select(i => 0.8 * i).Select(z => (z, Math.Exp(-z * z / 2)))
    );

    /// <summary>
    /// Points for log σ. They reach further up, because it is the rare loud units that pass for signals.
    /// </summary>
    private static readonly (double At, double Weight)[] ScalePoints = Normalised(
        Enumerable.Range(0, 9).Select(i => -2.4 + (0.85 * i)).Select(z => (z, Math.Exp(-z * z / 2)))
    );

    /// <summary>
    /// A heavy-tailed bias has eight points a side, which start 0.8 apart and widen by a third, out to 16.
    /// </summary>
    private const int HeavyPoints = 8;

    private const double HeavyKnee = 2.5;
    private const double HeavyStep = 0.32;

    public static Atom[] Of(NoiseShape noise, Atom atom)
    {
        var kinds = WithBias(noise, atom);
        return noise.ScaleVariance == 0
            ? kinds
            : [.. LogScales(noise).SelectMany(scale => kinds.Select(kind => AtScale(noise, kind, scale)))];
    }

    /// <summary>The kinds at the typical scale. A bias spreads the atom at zero.</summary>
    public static Atom[] WithBias(NoiseShape noise, Atom atom)
    {
        if (atom.Effect != 0 || noise.Bias == 0)
        {
            return [atom];
        }

        return Array.ConvertAll(noise.BiasTail == 0 ? GaussianBias : HeavyBias(noise.BiasTail), point =>
            atom with
            {
                Effect = point.At * Math.Sqrt(noise.Bias),
                Weight = atom.Weight * point.Weight,
                IsBias = true,
            }
        );
    }

    /// <summary>The values of log σ, with mean zero, and the share of units at each.</summary>
    public static (double At, double Weight)[] LogScales(NoiseShape noise)
    {
        var skew = noise.ScaleSkew;
        var bent = Array.ConvertAll(ScalePoints, point =>
            point with
            {
                At = skew == 0 ? point.At : SpecialFunctions.Expm1(skew * point.At) / skew,
            }
        );
        var mean = bent.Sum(point => point.At * point.Weight);
        return Array.ConvertAll(bent, point => point with { At = (point.At - mean) * Math.Sqrt(noise.ScaleVariance) });
    }

    private static Atom AtScale(NoiseShape noise, Atom kind, (double Log, double Weight) scale)
    {
        var factor = kind.IsBias
            ? Math.Pow(noise.ErrorVariance(0, scale.Log) / noise.ErrorVariance(0), noise.BiasPower / 2)
            : noise.EffectFactor(scale.Log);
        return kind with
        {
            Effect = kind.Effect * factor,
            Width = kind.Width * factor,
            Weight = kind.Weight * scale.Weight,
            LogScale = scale.Log,
        };
    }

    /// <summary>
    /// The points stay put and only their weights follow the tail, so none can be moved onto the signals.
    /// </summary>
    private static (double At, double Weight)[] HeavyBias(double tail) =>
        Normalised(
            Enumerable
                .Range(-HeavyPoints, (2 * HeavyPoints) + 1)
                .Select(i =>
                {
                    var at = HeavyKnee * Math.Sinh(HeavyStep * i);
                    return (at, Math.Cosh(HeavyStep * i) * Math.Pow(1 + (tail * at * at), -((1 / tail) + 1) / 2));
                })
        );

    private static (double At, double Weight)[] Normalised(IEnumerable<(double At, double Weight)> points)
    {
        var all = points.ToArray();
        var total = all.Sum(point => point.Weight);
        return Array.ConvertAll(all, point => point with { Weight = point.Weight / total });
    }
}
