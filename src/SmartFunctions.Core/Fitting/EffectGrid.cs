using SmartFunctions.Core.Models;

namespace SmartFunctions.Core.Fitting;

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

    /// <summary>
    /// An atom at zero, and atoms from <c>minEffect</c> outward as far as the data reach. On a side that the direction
    /// excludes they are nulls, and half as dense.
    /// </summary>
    public static Atom[] TwoGroups(ScreenSettings settings, double lowest, double highest)
    {
        return BothSides(lowest, highest, Side);

        IEnumerable<Atom> Side(int side, double farthest)
        {
            var allowed = settings.Allows(side);
            var reach = Math.Max(farthest, ModerateEffect * settings.MinEffect);
            for (var effect = settings.MinEffect; ; )
            {
                var step =
                    Math.Clamp(UsualStep, effect / (effect < ObviousEffect ? 9 : 5), effect / 3) * (allowed ? 1 : 2);
                yield return new Atom(side * effect, step * WidthPerStep, allowed);
                if (effect >= reach)
                {
                    yield break;
                }

                effect += step;
            }
        }
    }

    /// <summary>
    /// An atom at zero, and one in the middle of each of a row of bins on either side. The bins are 2/9 of
    /// <c>minEffect</c> wide, so that one ends at a third of it and another at the whole. Then they widen.
    /// </summary>
    public static Atom[] Sizes(ScreenSettings settings, double lowest, double highest)
    {
        return BothSides(lowest, highest, Side);

        IEnumerable<Atom> Side(int side, double farthest)
        {
            var least = settings.MinEffect;
            var reach = Math.Max(farthest, ModerateEffect * least);
            for (var edge = least / 9; edge < reach; )
            {
                var step = Math.Max(
                    2 * least / 9,
                    edge / (edge < Math.Max(ObviousEffect, ModerateEffect * least) ? 6 : 2)
                );
                var size = edge + (step / 2);
                yield return new Atom(side * size, step * WidthPerStep, IsSignal: settings.Allows(side) && size > least)
                {
                    IsSmall = settings.Allows(side) && size > least / 3 && size < least,
                };
                edge += step;
            }
        }
    }

    /// <summary>
    /// The sizes that a unit can show. If that leaves no signal, the nearest one stays, so that a
    /// model has one wherever its fit has moved the null.
    /// </summary>
    /// <param name="sizes">The sizes.</param>
    /// <param name="settings">The sides that are sought.</param>
    /// <param name="noise">The noise.</param>
    /// <param name="sd">The effect of size 1.</param>
    public static Atom[] WithinReach(Atom[] sizes, ScreenSettings settings, NoiseShape noise, double sd)
    {
        bool IsReached(Atom size) => noise.Reaches(sd * (size.Effect - (Math.Sign(size.Effect) * size.Width)));
        if (sizes.Any(size => size.IsSignal && IsReached(size)))
        {
            return Array.FindAll(sizes, IsReached);
        }

        // A law takes an effect beyond the end of its range as lying at that end.
        var roomier = noise.Counted?.Centre < 0.5 || noise.Counted?.Family == Family.Counts ? 1 : -1;
        var side = settings.Allows(roomier) ? roomier : -roomier;
        var nearest = sizes.Where(size => size.IsSignal && size.Effect * side > 0).MinBy(size => Math.Abs(size.Effect));
        return Array.FindAll(sizes, size => size == nearest || IsReached(size));
    }

    private static Atom[] BothSides(double lowest, double highest, Func<int, double, IEnumerable<Atom>> side) =>
        [.. side(-1, -lowest).Reverse(), new(0, 0, IsSignal: false), .. side(1, highest)];
}
