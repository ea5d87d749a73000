using System.Runtime.InteropServices;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Fitting;

/// <summary>
/// For each batch of a stage, a histogram of how far its values lie from their forecasts. It holds integers only, so
/// shards' histograms add up exactly.
/// </summary>
/// <param name="Bins">The bins that hold a value, in order of batch.</param>
internal sealed record BatchResiduals(BatchResiduals.Bin[] Bins)
{
    /// <summary>
    /// More batches than this in one stage are a column of ids, and would not fit in one step's memory.
    /// </summary>
    public const int MostBatches = 100_000;

    /// <summary>Bins an eighth of a standard deviation wide add 0.1% to a residual's variance.</summary>
    private const double BinsPerUnit = 8;

    public static BatchResiduals Of(MeasuredUnits units, double[] residuals)
    {
        var counts = new Dictionary<(long Batch, long Place), long>();
        for (var unit = 0; unit < units.Fresh.Length; unit++)
        {
            for (var row = units.FirstFresh(unit); row < units.Histories.Starts[unit + 1]; row++)
            {
                var place = (long)Math.Round(residuals[row] * BinsPerUnit);
                CollectionsMarshal.GetValueRefOrAddDefault(counts, (units.Batches[row], place), out _)++;
            }
        }

        return From(counts);
    }

    /// <summary>
    /// Each of this stage's values minus its forecast, on the standard scale and in step with the values.
    /// </summary>
    public static double[] Residuals(MeasuredUnits units, Model? model, Scale scale)
    {
        var histories = units.Histories;
        var estimator = model is null ? null : new EffectEstimator(model, scale);
        var residuals = new double[histories.Values.Length];
        for (var unit = 0; unit < histories.Count; unit++)
        {
            var first = units.FirstFresh(unit);
            var earlier = units.EarlierOf(unit);
            var effect =
                units.Fresh[unit] > 0 && earlier.Count > 0
                    ? estimator!.Describe(unit, Decision.Active, 0, earlier).Effect
                    : 0;
            for (var row = first; row < histories.Starts[unit + 1]; row++)
            {
                // A batch multiplies a count's whole rate, its effect included.
                var value = histories.Values[row];
                residuals[row] = scale.Standardise(
                    scale.Family == Family.Counts && effect > 0
                        ? value * scale.Centre / (scale.Centre + effect)
                        : value - effect
                );
            }
        }

        return residuals;
    }

    public BatchResiduals Plus(BatchResiduals other) =>
        From(Bins.Concat(other.Bins).AggregateBy(bin => (bin.Batch, bin.Place), 0L, (sum, bin) => sum + bin.Values));

    private static BatchResiduals From(IEnumerable<KeyValuePair<(long Batch, long Place), long>> counts)
    {
        Bin[] bins =
        [
            .. counts.OrderBy(bin => bin.Key).Select(bin => new Bin(bin.Key.Batch, bin.Key.Place, bin.Value)),
        ];
        return bins.DistinctBy(bin => bin.Batch).Count() <= MostBatches
            ? new(bins)
            : throw InputException.Of(
                $"the stage has over {MostBatches:N0} batches. Name a column whose batches many values share."
            );
    }

    /// <summary>The number of a batch's values that lie this many bins from their forecasts.</summary>
    internal readonly record struct Bin(long Batch, long Place, long Values)
    {
        public double Residual => Place / BinsPerUnit;
    }
}
