using SmartFunctions.Core.Models;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Fitting;

/// <summary>
/// The fit to a first stage. One value of a unit cannot tell a small effect or a noisy unit from chance, so it has one
/// noise for all, an atom at zero, and atoms from <c>minEffect</c> outward (Kiefer and Wolfowitz 1956).
/// </summary>
internal sealed class TwoGroupFit
{
    private readonly ScreenSettings settings;
    private readonly CellLikelihood data;
    private readonly NoiseParameter[] free;
    private readonly ProfileLikelihood likelihood;

    /// <summary>Fits the mixture, and the null unless it is known.</summary>
    public TwoGroupFit(ScreenSettings settings, CellLikelihood data, NoiseShape start)
    {
        this.settings = settings;
        this.data = data;
        free = settings.Null is not null
            ? []
            : [NoiseParameter.Mean, start.Counted is null ? NoiseParameter.LogSd : NoiseParameter.Dispersion];
        var grid = EffectGrid.TwoGroups(settings, data.Lowest, data.Highest);
        grid = EffectGrid.WithinReach(grid, settings, start, sd: 1);
        likelihood = new ProfileLikelihood(data, grid);
        Best = GaussNewton.Maximise(likelihood, start, free);
    }

    public MixtureFit Best { get; }

    /// <summary>How much better the mixture fits than no signal at all.</summary>
    public double GainFromSignals()
    {
        var nulls = new ProfileLikelihood(data, Array.FindAll(likelihood.Grid, atom => !atom.IsSignal));
        return Best.LogLikelihood - GaussNewton.Maximise(nulls, Best.Noise, free).LogLikelihood;
    }

    /// <summary>
    /// The atoms in use, with the signals that the data cannot yet rule out, so that finding none is not taken for
    /// proof of none: one unit's worth of moderate effects, and a share at <c>minEffect</c> that is about its own
    /// standard error, and vanishes as that gets small.
    /// </summary>
    public Atom[] WithUnseenSignals()
    {
        var atoms = data.OverAllStrata(Best.Atoms);
        var weakest = SignalsUpTo(settings.MinEffect);
        var error = data.MeanRichness * likelihood.ShareError(Best, weakest, free);

        // Sources grow more common as they get fainter, so on the sky the allowance never vanishes.
        Spread(
            atoms,
            weakest,
            settings.TileUnits > 1 ? Math.Min(UnseenShare.Most, error) : UnseenShare.Allowance(error)
        );
        Spread(atoms, SignalsUpTo(EffectGrid.ModerateEffect * settings.MinEffect), 1 / data.Units);
        var total = atoms.Sum(atom => atom.Weight);
        return
        [
            .. atoms
                .Where(atom => atom.Weight > 0 || atom.Effect == 0)
                .Select(atom => atom with { Weight = Math.Max(atom.Weight / total, Math.Exp(Tolerances.LogFloor)) }),
        ];
    }

    private static void Spread(Atom[] atoms, int[] over, double share)
    {
        foreach (var k in over)
        {
            atoms[k] = atoms[k] with { Weight = atoms[k].Weight + (share / over.Length) };
        }
    }

    private int[] SignalsUpTo(double effect) =>
        [
            .. likelihood
                .Grid.Index()
                .Where(at => at.Item.IsSignal && Math.Abs(at.Item.Effect) <= effect)
                .Select(at => at.Index),
        ];
}
