using SmartFunctions.Core.Mixtures;

namespace SmartFunctions.Core.Fitting;

/// <summary>The atoms that the adaptive method may use, in null standard deviations.</summary>
internal static class EffectGrid
{
    /// <summary>
    /// An atom at zero, and atoms from <c>minEffect</c> outward as far as the data reach. On a side that the direction
    /// excludes they are nulls, and half as dense. Small effects are null atoms between zero and <c>minEffect</c>.
    /// </summary>
    public static Atom[] Build(ScreenSettings settings, double lowest, double highest, bool smallEffects)
    {
        List<Atom> atoms = [new(0, 0, IsSignal: false)];
        foreach (var side in (ReadOnlySpan<int>)[-1, 1])
        {
            var allowed = settings.Allows(side);
            var reach = Math.Max(side > 0 ? highest : -lowest, 3 * settings.MinEffect);
            for (var effect = settings.MinEffect; ; )
            {
                var step =
                    Math.Max(Math.Min(effect / 3, 0.25), effect < 5 ? effect / 9 : effect / 5) * (allowed ? 1 : 2);
                atoms.Add(new Atom(side * effect, step * 0.4, allowed));
                if (effect >= reach)
                {
                    break;
                }

                effect += step;
            }

            for (var i = 2; smallEffects && i <= 4; i++)
            {
                atoms.Add(new Atom(side * i * settings.MinEffect / 5, 0, IsSignal: false));
            }
        }

        return [.. atoms.OrderBy(atom => atom.Effect)];
    }
}
