using System.Numerics.Tensors;
using MathNet.Numerics;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Fitting;

/// <summary>
/// The share of signals among the units that joined a rolling screen in each era. Its log odds take a random walk from
/// era to era, and are smoothed on a grid by the forward–backward algorithm (Rabiner 1989, Proc. IEEE 77, 257).
/// </summary>
internal static class EraShares
{
    /// <summary>The walk's steps are Laplace with this scale, so a share drifts by a third, and may jump.</summary>
    private const double StepScale = 0.4;

    /// <summary>An era's log odds lie within this of those of all eras.</summary>
    private const int Reach = 5;

    private const int PointsPerLog = 10;

    /// <summary>Most units are null, in every era.</summary>
    private const double MostShare = 0.6;

    /// <summary>The model with each era's expected log odds, over those of the whole.</summary>
    /// <param name="model">The model of all eras together.</param>
    /// <param name="all">Their units.</param>
    /// <param name="strata">The stratum of each era, oldest first.</param>
    public static Model Fit(Model model, Summary all, int[] strata)
    {
        var share = model.SignalShare();
        var logOdds = SpecialFunctions.Logit(share);
        double[] lifts =
        [
            .. Enumerable
                .Range(-Reach * PointsPerLog, (2 * Reach * PointsPerLog) + 1)
                .Select(point => (double)point / PointsPerLog)
                .Where(lift => lift <= 0 || SpecialFunctions.Logistic(logOdds + lift) <= MostShare),
        ];
        var scorer = new Scorer(model with { Lifts = null });
        var cells = all.MeasuredCells()
            .ToLookup(
                cell => cell.Observations[0].Stratum,
                cell => (cell.Units, scorer.ChancesOf(cell.Observations).Signal)
            );
        var likelihoods = Array.ConvertAll(strata, stratum => Likelihood([.. cells[stratum]], share, lifts));

        var fromBefore = Walk(likelihoods, lifts);
        var fromAfter = Walk([.. likelihoods.Reverse()], lifts);
        var result = new double[Traits.Strata];
        foreach (var (era, stratum) in strata.Index())
        {
            var posterior = Product(Product(fromBefore[era], fromAfter[^(era + 1)]), likelihoods[era]);
            var expected = lifts.Zip(posterior, (lift, chance) => chance * SpecialFunctions.Logistic(logOdds + lift));
            result[stratum] = SpecialFunctions.Logit(expected.Sum()) - logOdds;
        }

        return model with
        {
            Lifts = result,
        };
    }

    /// <summary>An era's likelihood at each lift, up to a factor.</summary>
    private static double[] Likelihood((double Units, double Signal)[] cells, double share, double[] lifts)
    {
        var units = cells.Sum(cell => cell.Units);
        var counts = Array.ConvertAll(cells, cell => cell.Units);
        var signals = Array.ConvertAll(cells, cell => Math.Min(cell.Signal, 1));
        var terms = new double[cells.Length];
        var logs = Array.ConvertAll(lifts, lift =>
        {
            var gain = Math.Exp(lift) - 1;
            TensorPrimitives.Multiply<double>(signals, gain, terms);
            TensorPrimitives.LogP1<double>(terms, terms);
            return (units == 0 ? 0 : TensorPrimitives.Dot<double>(counts, terms))
                - (units * Math.Log(1 + (share * gain)));
        });
        ValueLaw.Exponentiate(logs);
        return logs;
    }

    /// <summary>For each era, the chance of each lift given the eras before it.</summary>
    private static double[][] Walk(double[][] likelihoods, double[] lifts)
    {
        var steps = Array.ConvertAll(lifts, to =>
            Array.ConvertAll(lifts, from => Math.Exp(-Math.Abs(to - from) / StepScale))
        );
        var chances = new double[likelihoods.Length][];

        // An era on its own is expected near the whole, within a factor of a few.
        chances[0] = Array.ConvertAll(lifts, lift => Math.Exp(-Math.Abs(lift) / 2));
        for (var era = 1; era < chances.Length; era++)
        {
            var known = Product(chances[era - 1], likelihoods[era - 1]);
            chances[era] = Array.ConvertAll(steps, step => TensorPrimitives.Dot<double>(step, known));
        }

        return chances;
    }

    private static double[] Product(double[] one, double[] other)
    {
        var product = new double[one.Length];
        TensorPrimitives.Multiply<double>(one, other, product);
        TensorPrimitives.Divide<double>(product, product.Sum(), product);
        return product;
    }
}
