using SmartFunctions.Core.Mixtures;

namespace SmartFunctions.Core.NoiseModels;

/// <summary>
/// The distribution of a measurement x with precision w, given its unit's effect η: x = Mean + η + s·e, with s² =
/// Sd²(1 + Growth·η²)/w + width². The error e is Student t with 1/Tail degrees of freedom, except that with probability
/// Outliers it comes from a wide Cauchy distribution. A null unit's η is not quite zero, but Gaussian with variance
/// Bias. All zeros is the plain Gaussian model.
/// </summary>
internal readonly record struct NoiseShape(
    double Mean,
    double Sd,
    double Tail = 0,
    double Outliers = 0,
    double Growth = 0,
    double Bias = 0
)
{
    /// <summary>Nine points this far apart follow a Gaussian bias out to 3.2 standard deviations.</summary>
    private static readonly double[] BiasPoints = [.. Enumerable.Range(-4, 9).Select(i => 0.8 * i)];

    /// <summary>N(0, 1).</summary>
    public static NoiseShape Standard => new(0, 1);

    /// <summary>Half the central 68% of the error: the standard deviation of a Gaussian, and stable under any tails.</summary>
    public double CoreSd() => Sd * (1 + (Tail / 2) + (Tail * Tail / 4));

    /// <summary>The kinds of unit that an atom stands for, which share its weight. A bias spreads the atom at zero.</summary>
    public Atom[] Expand(Atom atom)
    {
        if (atom.Effect != 0 || Bias == 0)
        {
            return [atom];
        }

        var sd = Math.Sqrt(Bias);
        var total = BiasPoints.Sum(z => Math.Exp(-z * z / 2));
        return Array.ConvertAll(BiasPoints, z =>
            atom with
            {
                Effect = z * sd,
                Weight = atom.Weight * Math.Exp(-z * z / 2) / total,
            }
        );
    }

    /// <summary>The law of one value, for each of these kinds of unit.</summary>
    public ValueLaw Law(Atom[] atoms) => new ContinuousLaw(this, atoms);

    public double ErrorVariance(double effect) => Sd * Sd * (1 + (Growth * effect * effect));

    public double Variance(Atom atom, double precision) =>
        (ErrorVariance(atom.Effect) / precision) + (atom.Width * atom.Width);
}
