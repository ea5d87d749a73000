using SmartFunctions.Core.Fitting;
using SmartFunctions.Core.Mixtures;

namespace SmartFunctions.Core.Priors;

/// <summary>
/// Adds the signals that the data cannot yet rule out, so that finding none is not taken for proof of none.
/// </summary>
internal static class UnseenSignals
{
    /// <summary>A share of weak signals whose standard error is well under this needs no allowance.</summary>
    private const double TolerableShareError = 0.03;

    /// <summary>However little is known, the allowance leaves most units null.</summary>
    private const double MostUnseenShare = 0.2;

    /// <summary>
    /// Atoms that expect under this many units change no score that matters, and are dropped for speed.
    /// </summary>
    private const double NegligibleUnits = 1e-4;

    /// <summary>Keeps the log of the null's weight finite.</summary>
    private const double LeastWeight = 1e-300;

    /// <summary>
    /// The trial's atoms, with two additions: one unit's worth of moderate effects, and a share at <c>minEffect</c>
    /// that is about its own standard error, and vanishes as that gets small.
    /// </summary>
    public static IEnumerable<Atom> AddTo(Trial trial, ScreenSettings settings)
    {
        var minEffect = settings.MinEffect;
        var richness = trial.Likelihood.MeanRichness;
        var diluted = (1 - richness) * trial.Fit.Atoms.Where(atom => atom.IsSignal).Sum(atom => atom.Weight);
        var atoms = Array.ConvertAll(trial.Fit.Atoms, atom =>
            atom with
            {
                Weight = atom.IsSignal ? richness * atom.Weight : atom.Weight + (atom.Effect == 0 ? diluted : 0),
            }
        );
        var units = trial.Likelihood.Units;
        var weakest = SignalsUpTo(trial, minEffect);
        var error = richness * trial.Likelihood.ShareError(trial.Fit, weakest, trial.FreeLocationAndSpread());

        // Sources grow more common as they get fainter, so on the sky the allowance never vanishes.
        var tolerable = settings.TileUnits > 1 ? 0 : TolerableShareError;
        Spread(atoms, weakest, Math.Min(MostUnseenShare, error / (1 + Math.Pow(tolerable / error, 2))));
        Spread(atoms, SignalsUpTo(trial, EffectGrid.ModerateEffect * minEffect), 1 / units);

        var total = atoms.Sum(atom => atom.Weight);
        return atoms
            .Where(atom => atom.Weight > NegligibleUnits / units || atom.Effect == 0)
            .Select(atom => atom with { Weight = Math.Max(atom.Weight / total, LeastWeight) });
    }

    private static int[] SignalsUpTo(Trial trial, double effect) =>
        [
            .. trial
                .Likelihood.Grid.Index()
                .Where(at => at.Item.IsSignal && Math.Abs(at.Item.Effect) <= effect)
                .Select(at => at.Index),
        ];

    private static void Spread(Atom[] atoms, int[] over, double share)
    {
        foreach (var k in over)
        {
            atoms[k] = atoms[k] with { Weight = atoms[k].Weight + (share / over.Length) };
        }
    }
}
