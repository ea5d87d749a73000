using System.Numerics.Tensors;
using MathNet.Numerics;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Models;

/// <summary>
/// What the laws of counts share. An effect is added to the rate, while a stage's shift acts on its log or its log
/// odds, which keeps it in range. A unit's scale multiplies the overdispersion.
/// </summary>
internal abstract class CountLaw : ValueLaw
{
    /// <summary>
    /// Chances are summed up to this count. Beyond it a smooth law with the same two moments is as good.
    /// </summary>
    private const int MostSummed = 30;

    /// <summary>Stirling's series with two terms is good to eight digits from here on.</summary>
    private const double StirlingFrom = 10;

    /// <summary>
    /// No shift multiplies a rate by more than e to this power, which keeps every rate finite.
    /// </summary>
    private const double MostLogFactor = 20;

    private readonly NoiseShape noise;
    private readonly Scale scale;
    private readonly double[] links;
    private readonly double[] biases;
    private readonly double[] dispersions;
    private readonly double[] row;
    private int preparedStage = -1;

    protected CountLaw(NoiseShape noise, Atom[] atoms)
    {
        this.noise = noise;
        scale = noise.Counted!;
        var relative = scale.Spread * scale.LinkSlope() / (scale.Family == Family.Counts ? scale.Centre : 1);
        links = Array.ConvertAll(atoms, atom => Link(atom.IsBias ? 0 : atom.Effect));
        biases = Array.ConvertAll(atoms, atom => atom.IsBias ? atom.Effect * scale.LinkSlope() : 0);
        dispersions = Array.ConvertAll(atoms, atom => noise.Dispersion * relative * Math.Exp(2 * atom.LogScale));
        row = new double[atoms.Length];
        Rates = new double[atoms.Length];
        Shapes = new double[atoms.Length];
    }

    /// <summary>Each atom's rate, or its odds, for the value at hand.</summary>
    protected double[] Rates { get; }

    /// <summary>One over each atom's overdispersion: the shape of the gamma or beta distribution of its rate.</summary>
    protected double[] Shapes { get; }

    public override void LogDensities(Observation value, Span<double> byAtom)
    {
        var (count, size) = Prepare(value);
        LogChances(count, size, byAtom);
        if (noise.Outliers > 0)
        {
            TensorPrimitives.Max<double>(byAtom, Tolerances.LogFloor, byAtom);
            TensorPrimitives.Exp<double>(byAtom, byAtom);
            TensorPrimitives.Multiply<double>(byAtom, 1 - noise.Outliers, byAtom);
            TensorPrimitives.Add<double>(
                byAtom,
                noise.Outliers * (OutlierBelow(count + 1, size) - OutlierBelow(count, size)),
                byAtom
            );
            TensorPrimitives.Log<double>(byAtom, byAtom);
        }
    }

    public override (double Below, double At) Chances(Observation value, ReadOnlySpan<double> weights)
    {
        var (count, size) = Prepare(value);
        var at = Chance(count, size, weights);

        var below =
            scale.Family == Family.YesNo && size - count < Math.Min(count, MostSummed)
                ? 1 - at - Sum(size - count, size, weights, fewer => size - fewer)
            : count <= MostSummed ? Sum(count, size, weights, smaller => smaller)
            : SmoothBelow(count - 0.5, size, weights);
        var ordinary = 1 - noise.Outliers;
        var outliersBelow = OutlierBelow(count, size);
        var outliersAt = OutlierBelow(count + 1, size) - outliersBelow;
        return ((ordinary * below) + (noise.Outliers * outliersBelow), (ordinary * at) + (noise.Outliers * outliersAt));
    }

    /// <summary>log Γ(a + n) − log Γ(a), which keeps its digits when a is huge.</summary>
    protected static double LogRising(double a, double n)
    {
        var product = 1.0;
        while (n >= 1 && (a < StirlingFrom || n < 2))
        {
            product *= a++;
            n--;
        }

        if (n == 0)
        {
            return Math.Log(product);
        }

        if (a < StirlingFrom)
        {
            return Math.Log(product) + SpecialFunctions.GammaLn(a + n) - SpecialFunctions.GammaLn(a);
        }

        static double Series(double x) => (1 - (1 / (30 * x * x))) / (12 * x);
        return Math.Log(product)
            + ((a + n - 0.5) * SpecialFunctions.Log1p(n / a))
            + (n * (Math.Log(a) - 1))
            + Series(a + n)
            - Series(a);
    }

    protected abstract void LogChances(double count, double size, Span<double> byAtom);

    /// <summary>
    /// The chance of less than this under one atom, from a smooth law with the same mean and variance.
    /// </summary>
    protected abstract double SmoothBelow(double count, double size, int atom);

    /// <summary>The chance that a gross outlier is less than this count.</summary>
    protected abstract double OutlierBelow(double count, double size);

    /// <summary>
    /// The chances of under so many of one outcome. A batch leaves fractions, whose chances add up alike.
    /// </summary>
    private double Sum(double outcomes, double size, ReadOnlySpan<double> weights, Func<double, double> toCount)
    {
        var sum = 0.0;
        for (var fewer = outcomes - 1; fewer > -1; fewer--)
        {
            sum += Chance(toCount(Math.Max(0, fewer)), size, weights);
        }

        return sum;
    }

    private double SmoothBelow(double count, double size, ReadOnlySpan<double> weights)
    {
        var sum = 0.0;
        for (var k = 0; k < weights.Length; k++)
        {
            sum += weights[k] > Tolerances.NegligibleChance ? weights[k] * SmoothBelow(count, size, k) : 0;
        }

        return sum;
    }

    private double Chance(double count, double size, ReadOnlySpan<double> weights)
    {
        LogChances(count, size, row);
        TensorPrimitives.Max<double>(row, Tolerances.LogFloor, row);
        TensorPrimitives.Exp<double>(row, row);
        return TensorPrimitives.Dot<double>(row, weights);
    }

    private double Link(double effect)
    {
        var rate = Math.Max(
            scale.Centre + ((noise.Mean + effect) * scale.Spread),
            Counting.LeastShareOfRate * scale.Centre
        );
        var rest =
            scale.Family == Family.YesNo ? Math.Max(1 - rate, Counting.LeastShareOfRate * (1 - scale.Centre)) : 1;
        return Math.Log(rate / rest);
    }

    private (double Count, double Size) Prepare(Observation value)
    {
        if (value.Stage != preparedStage)
        {
            preparedStage = value.Stage;
            var level = noise.LevelOf(value.Stage);
            TensorPrimitives.Add<double>(biases, level.Shift * scale.LinkSlope(), Rates);
            TensorPrimitives.Clamp<double>(Rates, -MostLogFactor, MostLogFactor, Rates);
            TensorPrimitives.Add<double>(Rates, links, Rates);
            TensorPrimitives.Exp<double>(Rates, Rates);
            TensorPrimitives.Divide<double>(Math.Exp(-2 * level.LogScale), dispersions, Shapes);
        }

        return scale.CountOf(value);
    }
}
