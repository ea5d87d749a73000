using System.Numerics.Tensors;
using System.Text.Json.Serialization;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Scoring;

/// <summary>
/// What later values did to some apparent signals. Each unit's later values follow the model's forecast for that unit,
/// or from one of their stages on the law of a null of its scale. The share of the second kind is fitted by maximum
/// likelihood. The forecast already allows for the winner's curse, and for the false signals that the model expects.
/// </summary>
/// <param name="Signals">The apparent signals that got later values.</param>
/// <param name="Share">The share of them that fell back to the null, beyond the forecast.</param>
/// <param name="Gain">By how much that share raises the log-likelihood, over a share of α.</param>
internal sealed record Fall(
    [property: JsonPropertyName("signals")] long Signals,
    [property: JsonPropertyName("share")] double Share,
    [property: JsonPropertyName("gain")] double Gain
)
{
    /// <summary>The share is fitted to one part in this many.</summary>
    private const int Shares = 100;

    /// <summary>With a true share of α, a gain passes this once in 140 retests.</summary>
    private const double EvidentGain = 3;

    public bool IsEvident() => Gain > EvidentGain;

    /// <summary>Compares the values from a stage on with earlier ones. Null if no apparent signal has both.</summary>
    public static Fall? Of(Model model, Summary all, int fromStage, double alpha)
    {
        bool IsLater(Observation value) => value.Stage + 1 >= fromStage;
        var cells = all.MeasuredCells()
            .FindAll(cell => !IsLater(cell.Observations[0]) && IsLater(cell.Observations[^1]));
        var logRatios = Cores.Map<double>(cells.Count, () =>
        {
            var judge = new Judge(model);
            return at => judge.LogRatio(cells[at].Observations, Array.FindIndex(cells[at].Observations, IsLater));
        });
        (double Units, double LogRatio)[] signals =
        [
            .. cells.Zip(logRatios, (cell, ratio) => (cell.Units, ratio)).Where(cell => !double.IsNaN(cell.ratio)),
        ];
        if (signals.Length == 0)
        {
            return null;
        }

        // An example may stand for many units, so the evidence is that of the effective sample size (Kish 1965).
        var units = signals.Sum(signal => signal.Units);
        var worth = units / signals.Sum(signal => signal.Units * signal.Units);
        double LogLikelihood(double share) =>
            worth * signals.Sum(signal => signal.Units * Math.Log(1 - share + (share * Math.Exp(signal.LogRatio))));
        var best = Enumerable.Range(0, Shares + 1).Select(step => (double)step / Shares).MaxBy(LogLikelihood);
        return new((long)Math.Round(units), best, LogLikelihood(best) - LogLikelihood(Math.Min(best, alpha)));
    }

    /// <summary>Weighs one unit's later values. One instance serves one thread.</summary>
    private sealed class Judge
    {
        /// <summary>One unit may be an outlier or a mistake, so its log ratio counts only up to this.</summary>
        private const double MostLogRatio = 8;

        private readonly Model model;
        private readonly Scorer scorer;
        private readonly DensityRows asNull;

        public Judge(Model model)
        {
            this.model = model;
            scorer = new(model);
            asNull = new(
                model.Noise,
                Array.ConvertAll(scorer.Kinds, kind => kind with { Effect = 0, Width = 0 }),
                new()
            );
        }

        /// <summary>The log odds that the later values give for a fall. NaN unless it was an apparent signal.</summary>
        public double LogRatio(Observation[] values, int earlier)
        {
            if (!scorer.ChancesOf(values.AsSpan(0, earlier)).IsApparentSignal)
            {
                return double.NaN;
            }

            var lasting = scorer.LogLikelihood(values);
            var ratio = Enumerable
                .Range(earlier, values.Length - earlier)
                .Where(at => values[at].Stage > values[at - 1].Stage)
                .Average(at => Math.Exp(Math.Min(LogFallenAt(values, at) - lasting, MostLogRatio)));
            return Math.Log(ratio);
        }

        /// <summary>The log-likelihood if the values from this place on are those of a null.</summary>
        private double LogFallenAt(Observation[] values, int place)
        {
            var earlier = values.AsSpan(0, place);
            double[] logs = [.. scorer.Posterior(earlier)];
            TensorPrimitives.Log<double>(logs, logs);
            foreach (var value in StageCovariance.Decorrelate(model.Noise, values.AsSpan(place)))
            {
                TensorPrimitives.Add<double>(logs, asNull.Of(value), logs);
            }

            var largest = ValueLaw.Exponentiate(logs);
            return scorer.LogLikelihood(earlier) + largest + Math.Log(TensorPrimitives.Sum<double>(logs));
        }
    }
}
