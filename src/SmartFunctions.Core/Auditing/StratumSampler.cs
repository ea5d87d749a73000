using System.Numerics.Tensors;
using MathNet.Numerics.Distributions;

namespace SmartFunctions.Core.Auditing;

/// <summary>
/// Draws how many units of a whole stratum are in each <see cref="SizeClass"/>, by Gibbs sampling of a mixture's
/// weights and its units' components (Diebolt and Robert 1994). The measured units count as what they are, and the
/// others are drawn from the mixture (Ericson 1969). So a stratum that was measured whole has no error of sampling.
/// </summary>
internal sealed class StratumSampler
{
    /// <summary>The first turns are not kept, and then only one in so many.</summary>
    private const int WarmUp = 200;
    private const int Thinning = 3;

    /// <summary>A component is an error if this share of it is.</summary>
    private const double NearlyAll = 0.9;

    /// <summary>Up to this many trials, a binomial is drawn trial by trial.</summary>
    private const int FewTrials = 16;

    private readonly SizeMixture mixture;
    private readonly double[][][] byClass;
    private readonly double[][] byComponent;
    private readonly bool[] isError;

    /// <param name="mixture">The components.</param>
    /// <param name="likelihoods">For each measured unit, its likelihood at each size.</param>
    /// <param name="errors">The classes in which a unit of this stratum is an error.</param>
    public StratumSampler(SizeMixture mixture, IEnumerable<double[]> likelihoods, SizeClass[] errors)
    {
        this.mixture = mixture;
        byClass = [.. likelihoods.Select(mixture.Split)];
        byComponent = Array.ConvertAll(byClass, unit => Array.ConvertAll(unit, classes => classes.Sum()));
        isError = Array.ConvertAll(mixture.Shares, shares => errors.Sum(error => shares[(int)error]) > NearlyAll);
    }

    /// <summary>An endless series of draws.</summary>
    /// <param name="units">The units of the stratum, the measured ones among them.</param>
    /// <param name="imaginaryErrors">The prior's units that are errors. It has one more that is none.</param>
    /// <param name="random">The source of chance.</param>
    public IEnumerable<long[]> Draw(long units, double imaginaryErrors, Random random)
    {
        var prior = Array.ConvertAll(isError, kind => (kind ? imaginaryErrors : 1) / isError.Count(kind));
        var weights = Array.ConvertAll(prior, _ => 1.0 / prior.Length);
        var components = new int[byComponent.Length];
        var chances = new double[prior.Length];
        for (var turn = -WarmUp; ; turn++)
        {
            double[] counts = [.. prior];
            for (var unit = 0; unit < components.Length; unit++)
            {
                TensorPrimitives.Multiply<double>(byComponent[unit], weights, chances);
                components[unit] = Pick(chances, random);
                counts[components[unit]]++;
            }

            weights = Dirichlet.Sample(random, counts);
            if (turn >= 0 && turn % Thinning == 0)
            {
                var totals = Unmeasured(units - components.Length, weights, random);
                for (var unit = 0; unit < components.Length; unit++)
                {
                    totals[Pick(byClass[unit][components[unit]], random)]++;
                }

                yield return totals;
            }
        }
    }

    private static int Pick(double[] chances, Random random)
    {
        var left = random.NextDouble() * TensorPrimitives.Sum<double>(chances);
        var at = 0;
        while (at < chances.Length - 1 && (left -= chances[at]) >= 0)
        {
            at++;
        }

        return at;
    }

    /// <summary>
    /// A binomial draw in logarithmic time. The middle one of n uniform numbers has a beta law, and settles half of the
    /// trials (Devroye 1986, X.4).
    /// </summary>
    private static long Successes(long trials, double chance, Random random)
    {
        if (trials <= FewTrials)
        {
            return Binomial.Sample(random, Math.Clamp(chance, 0, 1), (int)trials);
        }

        var rank = (trials + 1) / 2;
        var middle = Beta.Sample(random, rank, trials + 1 - rank);
        return middle < chance
            ? rank + Successes(trials - rank, (chance - middle) / (1 - middle), random)
            : Successes(rank - 1, chance / middle, random);
    }

    /// <summary>A multinomial draw, one class after the other.</summary>
    private long[] Unmeasured(long units, double[] weights, Random random)
    {
        var shares = new double[SizeMixture.Classes];
        foreach (var (ofComponent, weight) in mixture.Shares.Zip(weights))
        {
            TensorPrimitives.MultiplyAdd<double>(ofComponent, weight, shares, shares);
        }

        var totals = new long[shares.Length];
        for (var at = 0; at < shares.Length && units > 0; at++)
        {
            totals[at] = Successes(units, shares[at] / shares[at..].Sum(), random);
            units -= totals[at];
        }

        return totals;
    }
}
