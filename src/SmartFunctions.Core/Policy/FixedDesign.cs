using MathNet.Numerics.Distributions;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Policy;

/// <summary>
/// The fair comparison for a multistage screen: measure every unit n times, and cut the means at the best threshold for
/// the known model. The means are taken to be Gaussian, and each unit's noise scale to be known.
/// </summary>
internal static class FixedDesign
{
    /// <summary>Nobody would run a fixed design of more repeats.</summary>
    public const int MostRepeats = 200;

    /// <summary>Under one mean in 10¹⁵ lies this many standard errors from its effect.</summary>
    private const double Tail = 8;

    /// <summary>The least n that reaches both rates, or null when <see cref="MostRepeats"/> does not.</summary>
    public static int? Repeats(Model model, double alpha, double gamma)
    {
        var failing = 0;
        var reaching = MostRepeats + 1;
        while (reaching - failing > 1)
        {
            var middle = (failing + reaching) / 2;
            if (MissedShare(model, middle, alpha) <= gamma)
            {
                reaching = middle;
            }
            else
            {
                failing = middle;
            }
        }

        return reaching <= MostRepeats ? reaching : null;
    }

    /// <summary>
    /// The share of signals that n repeats miss, at the threshold where a share α of discoveries is false.
    /// </summary>
    public static double MissedShare(Model model, int repeats, double alpha)
    {
        var found = 0.0;
        var excess = 0.0;
        var bins = model
            .Atoms.GroupBy(atom => atom.LogScale)
            .SelectMany(kinds => BinsOfMeans(model.Noise, kinds, repeats));
        foreach (
            var (nulls, signals, units) in bins.Where(bin => bin.Signals > 0).OrderBy(bin => bin.Nulls / bin.Signals)
        )
        {
            excess += nulls - (alpha * units);
            if (excess > 0)
            {
                break;
            }

            found += signals;
        }

        return 1 - (found / model.SignalShare());
    }

    /// <summary>
    /// The shares of all units that are nulls, signals and any unit of one noise scale, in each bin of their mean.
    /// </summary>
    private static IEnumerable<(double Nulls, double Signals, double Units)> BinsOfMeans(
        NoiseShape noise,
        IGrouping<double, Atom> kinds,
        int repeats
    )
    {
        var core = ErrorShape.CoreWidth(noise) * StageCovariance.TypicalSd(noise);
        var reach = Bins.LinearRange * Math.Sqrt(noise.ErrorVariance(0, kinds.Key));
        var points = 2 * Bins.LinearBins;
        var nulls = new double[points];
        var signals = new double[points];
        var units = new double[points];
        foreach (var atom in kinds)
        {
            var sd = core * Math.Sqrt(noise.ErrorVariance(atom.Effect, kinds.Key) / repeats);
            var below = 0.0;
            int BinOf(double mean) => (int)Math.Clamp(((mean / reach) + 1) * points / 2, 0, points - 1);
            var last = BinOf(atom.Effect + (Tail * sd));
            for (var i = BinOf(atom.Effect - (Tail * sd)); i <= last; i++)
            {
                var upTo = i == last ? 1 : Normal.CDF(atom.Effect, sd, reach * ((2.0 * (i + 1) / points) - 1));
                var share = atom.Weight * (upTo - below);
                units[i] += share;
                signals[i] += atom.IsSignal ? share : 0;
                nulls[i] += atom.IsSignal || atom.IsSmall ? 0 : share;
                below = upTo;
            }
        }

        return nulls.Zip(signals, units);
    }
}
