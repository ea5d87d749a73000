using SmartFunctions.Core.Mixtures;

namespace SmartFunctions.Core.Priors;

/// <summary>The atoms that the adaptive method may use, in null standard deviations.</summary>
internal static class EffectGrid
{
    /// <summary>
    /// Effects up to this many times <c>minEffect</c> are always on the grid, even when no value shows one.
    /// </summary>
    public const double ModerateEffect = 3;

    /// <summary>A mean of 16 values has this standard error, and few units get more.</summary>
    private const double UsualStep = 0.25;

    /// <summary>Beyond this, one value makes a signal wherever its atom lies, so the steps may widen faster.</summary>
    private const double ObviousEffect = 5;

    /// <summary>Atoms this wide, as a share of their step, overlap into a smooth distribution.</summary>
    private const double WidthPerStep = 0.4;

    /// <summary>Small effects lie at these fifths of <c>minEffect</c>. One fifth cannot be told from zero.</summary>
    private static readonly int[] SmallEffectFifths = [2, 3, 4];

    /// <summary>
    /// An atom at zero, and atoms from <c>minEffect</c> outward as far as the data reach. On a side that the direction
    /// excludes they are nulls, and half as dense. Small effects are null atoms between zero and <c>minEffect</c>.
    /// </summary>
    public static Atom[] Build(ScreenSettings settings, double lowest, double highest, bool smallEffects)
    {
        Atom[] atoms =
        [
            new(0, 0, IsSignal: false),
            .. Side(settings, -1, -lowest, smallEffects),
            .. Side(settings, 1, highest, smallEffects),
        ];
        return [.. atoms.OrderBy(atom => atom.Effect)];
    }

    private static IEnumerable<Atom> Side(ScreenSettings settings, int side, double farthest, bool smallEffects)
    {
        foreach (var fifths in smallEffects ? SmallEffectFifths : [])
        {
            yield return new Atom(side * fifths * settings.MinEffect / 5, 0, IsSignal: false);
        }

        var allowed = settings.Allows(side);
        var reach = Math.Max(farthest, ModerateEffect * settings.MinEffect);
        var effect = settings.MinEffect;
        while (true)
        {
            var step = Step(effect) * (allowed ? 1 : 2);
            yield return new Atom(side * effect, step * WidthPerStep, allowed);
            if (effect >= reach)
            {
                yield break;
            }

            effect += step;
        }
    }

    /// <summary>
    /// The usual step, but no more than a third of the effect, and no less than a ninth or a fifth of it.
    /// </summary>
    private static double Step(double effect) =>
        Math.Clamp(UsualStep, effect / (effect < ObviousEffect ? 9 : 5), effect / 3);
}
