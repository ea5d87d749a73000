using System.Numerics.Tensors;
using MathNet.Numerics.Distributions;
using SmartFunctions.Core.Mixtures;
using SmartFunctions.Core.NoiseModels;
using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Summaries;

namespace SmartFunctions.Core.Prediction;

/// <summary>
/// What a model predicts for each sampled value of a stage, from its unit's earlier values. Units were selected on
/// those alone, so selection cannot bias a comparison with what came.
/// </summary>
internal sealed class Forecasts
{
    /// <summary>A value beyond this share of its prediction, 4.3 standard deviations out, is just "very far".</summary>
    private const double LeastChance = 1e-5;

    private readonly Model model;

    /// <summary>For each repeat, the chance that its unit is of each kind.</summary>
    private readonly double[][] posteriors;

    private readonly ILookup<Observation, int> byFreshValue;

    public Forecasts(Model model, Repeat[] repeats)
    {
        this.model = model;
        Repeats = repeats;
        var scorer = new Scorer(model);
        Kinds = scorer.Kinds;
        double[] prior = [.. scorer.Posterior([])];
        posteriors = Array.ConvertAll(repeats, repeat =>
            repeat.Earlier.Length == 0 ? prior : [.. scorer.Posterior(repeat.Earlier)]
        );
        byFreshValue = Enumerable
            .Range(0, repeats.Length)
            .ToLookup(at => model.Noise.Counted is null ? Bins.Round(repeats[at].Fresh) : repeats[at].Fresh);
    }

    public Repeat[] Repeats { get; }

    private Atom[] Kinds { get; }

    /// <summary>The log-likelihood of the fresh values if their stage has this level.</summary>
    public double LogLikelihood(StageLevel level)
    {
        var law = model.Noise.WithLevel(Repeats[0].Fresh.Stage, level).Law(Kinds);
        var row = new double[Kinds.Length];
        var sum = 0.0;
        foreach (var group in byFreshValue)
        {
            law.LogDensities(group.Key, row);
            var largest = ValueLaw.Exponentiate(row);
            foreach (var at in group)
            {
                sum += largest + Math.Log(TensorPrimitives.Dot<double>(row, posteriors[at]) + double.Epsilon);
            }
        }

        return sum;
    }

    /// <summary>
    /// Each fresh value's place in its prediction, as a normal score. They are N(0, 1) if the model is right.
    /// </summary>
    public double[] Residuals()
    {
        var law = model.Noise.Law(Kinds);
        return
        [
            .. Repeats.Select(
                (repeat, at) =>
                {
                    var (below, tied) = law.Chances(repeat.Fresh, posteriors[at]);
                    return Normal.InvCDF(
                        0,
                        1,
                        Math.Clamp(below + (repeat.TieBreak() * tied), LeastChance, 1 - LeastChance)
                    );
                }
            ),
        ];
    }

    /// <summary>The chance that a repeat's unit is a signal, on its earlier values.</summary>
    public double SignalProbability(int at) =>
        TensorPrimitives.Sum<double>(posteriors[at].AsSpan(Array.FindIndex(Kinds, kind => kind.IsSignal)));
}
