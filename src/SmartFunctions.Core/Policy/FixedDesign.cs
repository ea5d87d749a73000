using MathNet.Numerics.Distributions;
using SmartFunctions.Core.Mixtures;

namespace SmartFunctions.Core.Policy;

/// <summary>
/// The fair comparison for a multistage screen: measure every unit n times, and cut the means at the best threshold for
/// the known model. The means are taken to be Gaussian.
/// </summary>
internal static class FixedDesign
{
    /// <summary>Nobody would run a fixed design of more repeats.</summary>
    public const int MostRepeats = 200;

    /// <summary>Means are binned to a fiftieth of a standard deviation, out to where any effect is obvious.</summary>
    private const int Points = 1200;

    private const double Reach = 12;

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
        var core = model.Noise.CoreSd() / model.Noise.Sd;
        var reach = Reach * model.Noise.Sd;
        var nulls = new double[Points];
        var signals = new double[Points];
        foreach (var atom in model.Atoms)
        {
            var sd = core * Math.Sqrt(model.Noise.ErrorVariance(atom.Effect) / repeats);
            var below = 0.0;
            for (var i = 0; i < Points; i++)
            {
                var upTo = i == Points - 1 ? 1 : Normal.CDF(atom.Effect, sd, reach * ((2.0 * (i + 1) / Points) - 1));
                (atom.IsSignal ? signals : nulls)[i] += atom.Weight * (upTo - below);
                below = upTo;
            }
        }

        var found = 0.0;
        var wrong = 0.0;
        foreach (var i in Enumerable.Range(0, Points).Where(i => signals[i] > 0).OrderBy(i => nulls[i] / signals[i]))
        {
            if (wrong + nulls[i] > alpha * (found + wrong + signals[i] + nulls[i]))
            {
                break;
            }

            found += signals[i];
            wrong += nulls[i];
        }

        return 1 - (found / model.SignalShare());
    }
}
